//! Models and surveys, to and from arrays. Samples are stored with z fastest, and points are `[x, y, z]`.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pprks::{Absorption, Grid, Law, Point, Transducer};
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

/// Tables that refuse to make more than fits the memory.
fn within_memory(tables: &str) -> Result<Tables, pprks::Error> {
    Ok(Tables::new(tables)?.within(pprks::command::allowance().1))
}

#[pyclass(frozen, module = "pprks._native")]
pub(crate) struct Model(pub(crate) pprks::Model);

#[pymethods]
impl Model {
    /// `grid` has the dimension, the shape, the origin and the spacing. An absorption comes with a `[model]` table
    /// that has its law.
    #[new]
    fn new(
        grid: (usize, [usize; 3], Point, [f64; 3]),
        speed: Given,
        density: Option<Given>,
        q: Option<Given>,
        reference_frequency: Option<f64>,
        absorption: Option<(Given, String)>,
    ) -> PyResult<Self> {
        let (dimension, shape, origin, spacing) = grid;
        let mut model = pprks::Model::new(Grid { dimension, shape, origin, spacing }, owned(speed));
        (model.density, model.q) = (density.map(owned), q.map(owned));
        if let Some((values, tables)) = absorption {
            let law = Tables::new(&tables).and_then(|tables| tables.law()).map_err(exception)?;
            model = model.with_reference_frequency(Absorption::usual_reference(law));
            model.absorption = Some(Absorption { law, values: owned(values) });
        }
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
        let (model, warnings) = Worker::default().run(py, move |_| within_memory(&tables)?.model())?;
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

    /// Its values, and the power of the frequency unless they are in dB a wavelength.
    fn absorption<'py>(&self, py: Python<'py>) -> Option<(Flat<'py>, Option<f64>)> {
        let Absorption { law, values } = self.0.absorption.as_ref()?;
        Some((PyArray1::from_slice(py, values), if let Law::Power(y) = *law { Some(y) } else { None }))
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
        let (survey, warnings) = Worker::default().run(py, move |_| within_memory(&tables)?.survey(&grid))?;
        Ok((Self(survey), warnings))
    }

    /// From a fixed spread: the survey whose receivers are those of one shot after the other, so many for each.
    fn regrouped(&self, channels: Vec<usize>) -> Self {
        let [sources, mut receivers] = self
            .0
            .sides()
            .map(|side| (0..side.count()).map(move |k| Transducer { elements: side.elements(k).collect() }));
        let spreads = channels.into_iter().map(|count| Vec::from_iter(receivers.by_ref().take(count)));
        Self(pprks::Survey::of_transducers_by_shot(sources.zip(spreads)))
    }

    /// All of it, unless it is only points.
    fn json(&self) -> Option<String> {
        (!self.0.is_plain()).then(|| serde_json::to_string(&self.0).expect("a survey has a JSON form"))
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        serde_json::from_str(text)
            .map(Self)
            .map_err(|error| exception(pprks::Error::Input(error.to_string())))
    }

    /// The points that it can be made from, or the places of its transducers.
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
