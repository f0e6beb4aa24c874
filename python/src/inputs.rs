//! Models and surveys, to and from arrays. Samples are stored with z fastest, and points are `[x, y, z]`.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pprks::{Grid, Point};
use pprks_case::Tables;
use pyo3::prelude::*;

use crate::worker::{Worker, exception};

/// A flat array that Python hands over.
pub(crate) type Given<'py, T = f64> = PyReadonlyArray1<'py, T>;
/// A flat array that Python gets.
pub(crate) type Flat<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// A copy, which Python cannot change while the work runs.
pub(crate) fn owned<T: Element + Clone>(array: Given<T>) -> Vec<T> {
    array.as_array().to_vec()
}

#[pyclass(frozen, module = "pprks._native")]
pub(crate) struct Model(pub(crate) pprks::Model);

#[pymethods]
impl Model {
    /// `grid` has the dimension, the shape, the origin and the spacing.
    #[new]
    fn new(
        grid: (usize, [usize; 3], Point, [f64; 3]),
        speed: Given,
        density: Option<Given>,
        q: Option<Given>,
        reference_frequency: Option<f64>,
    ) -> PyResult<Self> {
        let (dimension, shape, origin, spacing) = grid;
        let mut model = pprks::Model::new(Grid { dimension, shape, origin, spacing }, owned(speed));
        (model.density, model.q) = (density.map(owned), q.map(owned));
        if let Some(hertz) = reference_frequency {
            model = model.with_reference_frequency(hertz);
        }
        model.check().map_err(exception)?;
        // As in a case, an infinite Q is no Q.
        model.q = model.q.take().filter(|q| q.iter().any(|q| q.is_finite()));
        Ok(Self(model))
    }

    /// The model of a case's tables, and the reader's warnings.
    #[staticmethod]
    fn read(py: Python, tables: String) -> PyResult<(Self, Vec<String>)> {
        let (model, warnings) = Worker::default().run(py, move |_| Tables::new(&tables)?.model())?;
        Ok((Self(model), warnings))
    }

    fn grid(&self) -> (usize, [usize; 3], Point, [f64; 3]) {
        let Grid { dimension, shape, origin, spacing } = self.0.grid;
        (dimension, shape, origin, spacing)
    }

    /// The speed, the density and Q.
    fn samples<'py>(&self, py: Python<'py>) -> (Flat<'py>, Option<Flat<'py>>, Option<Flat<'py>>) {
        let array = |values: &Vec<f64>| PyArray1::from_slice(py, values);
        (array(&self.0.speed), self.0.density.as_ref().map(array), self.0.q.as_ref().map(array))
    }

    fn reference_frequency(&self) -> f64 {
        self.0.reference_frequency()
    }
}

#[pyclass(frozen, module = "pprks._native")]
pub(crate) struct Survey(pub(crate) pprks::Survey);

#[pymethods]
impl Survey {
    /// With `channels`, the receivers are those of one shot after the other, so many for each.
    #[new]
    fn new(sources: Given, receivers: Given, channels: Option<Vec<usize>>) -> Self {
        let [sources, receivers] = [sources, receivers].map(|points| owned(points).as_chunks().0.to_vec());
        let Some(channels) = channels else { return Self(pprks::Survey::new(sources, receivers)) };
        let mut rest = receivers.into_iter();
        let spreads = channels.into_iter().map(|count| Vec::from_iter(rest.by_ref().take(count)));
        Self(pprks::Survey::by_shot(sources.into_iter().zip(spreads)))
    }

    /// The survey of a case's tables, for a model of this dimension, and the reader's warnings.
    #[staticmethod]
    fn read(py: Python, tables: String, dimension: usize) -> PyResult<(Self, Vec<String>)> {
        let grid = Grid { dimension, shape: [1; 3], origin: [0.0; 3], spacing: [1.0; 3] };
        let (survey, warnings) = Worker::default().run(py, move |_| Tables::new(&tables)?.survey(&grid))?;
        Ok((Self(survey), warnings))
    }

    /// What it can be made from.
    fn points<'py>(&self, py: Python<'py>) -> (Flat<'py>, Flat<'py>, Option<Vec<usize>>) {
        let (survey, array) = (&self.0, |points: &[Point]| points.concat().into_pyarray(py));
        if survey.is_fixed() {
            return (array(&survey.sources), array(&survey.receivers), None);
        }
        let receivers = Vec::from_iter(survey.pairs().map(|[_, receiver]| receiver));
        (
            array(&survey.sources),
            array(&receivers),
            Some(survey.gathers().map(|gather| gather.len()).collect()),
        )
    }
}
