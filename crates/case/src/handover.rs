//! The contents of the files that several stages read.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::Medium;
use pprks_phase::TravelTimes;
use pprks_store::{Artifact, Layout, StoreError, Writer};

use crate::model::{AXIS_NAMES, REFERENCE_FREQUENCY};
use crate::{Error, Family, Model, Product, Run, Stage};

/// Files hold finite numbers only, so `model.h5` has this Q where there is no loss.
const LOSSLESS: f64 = 1e30;

/// The response at one frequency, as `[source][receiver]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Evaluation {
    /// The response.
    pub response: Vec<C>,
    /// The estimate of the fine operator's exact response minus this one.
    pub error: Option<Vec<C>>,
    /// The coarse step over the fine one. It is 1 after a direct solve.
    pub coarsening: f64,
    /// The number of iterations on the fine grid.
    pub iterations: usize,
}

impl Evaluation {
    /// Reads a file of the evaluate stage.
    pub fn read(file: &Artifact) -> Result<Self, StoreError> {
        let scalar =
            |name: &str| file.real(name).map(|array| array.values.first().copied().unwrap_or_default());
        Ok(Self {
            response: file.complex("response")?.values,
            error: file.has("error").then(|| file.complex("error")).transpose()?.map(|array| array.values),
            coarsening: scalar("coarsening")?,
            iterations: scalar("iterations")? as usize,
        })
    }

    /// `exact - other`, as far as this better evaluation and its estimate know.
    pub fn error_of(&self, other: &[C]) -> Vec<C> {
        let estimates = self.error.iter().flatten().chain(std::iter::repeat(&C::ZERO));
        self.response
            .iter()
            .zip(estimates)
            .zip(other)
            .map(|((own, error), other)| own + error - other)
            .collect()
    }

    /// Writes the evaluation at the Laplace frequency `s`.
    pub fn write(&self, run: &Run, s: C, product: &Product) -> Result<(), StoreError> {
        let survey = &run.plan().survey;
        let shape = [survey.sources.len(), survey.receivers.len()];
        let layout = || Layout { shape: &shape, axes: &["source", "receiver"], units: run.response_units() };
        let scalar = |units| Layout { shape: &[1], axes: &["value"], units };
        let mut file = product.create()?;
        file.complex("s", scalar("1/s"), &[s])?;
        file.complex("response", layout(), &self.response)?;
        self.error.iter().try_for_each(|error| file.complex("error", layout(), error))?;
        file.real("coarsening", scalar("1"), &[self.coarsening])?;
        file.real("iterations", scalar("1"), &[self.iterations as f64])?;
        file.commit()
    }
}

/// The shape and the axis names of an array on a grid, with further axes after the grid's.
pub fn grid_axes(grid: &Grid, more: &[(&'static str, usize)]) -> (Vec<usize>, Vec<&'static str>) {
    grid.axes()
        .iter()
        .map(|&a| (grid.shape[a], AXIS_NAMES[a]))
        .chain(more.iter().map(|&(name, n)| (n, name)))
        .unzip()
}

/// Writes the coordinates of a grid's nodes as `x`, `y` and `z`.
pub fn write_grid(file: &mut Writer, grid: &Grid) -> Result<(), StoreError> {
    grid.axes().iter().try_for_each(|&a| {
        let values: Vec<f64> =
            (0..grid.shape[a]).map(|i| grid.origin[a] + i as f64 * grid.spacing[a]).collect();
        file.real(
            AXIS_NAMES[a],
            Layout { shape: &[values.len()], axes: &[AXIS_NAMES[a]], units: "m" },
            &values,
        )
    })
}

impl Run {
    /// The model's own samples.
    pub fn model(&self) -> Result<Model, Error> {
        let (plan, file) = (self.plan(), self.model_file().open()?);
        let read = |name: &str| file.real(name).map(|array| array.values);
        let unbounded = |q: f64| if q < LOSSLESS { q } else { f64::INFINITY };
        Ok(Model {
            grid: plan.samples,
            speed: read("speed")?,
            density: plan.has_density().then(|| read("density")).transpose()?,
            q: plan
                .is_lossy()
                .then(|| read("q"))
                .transpose()?
                .map(|q| q.into_iter().map(unbounded).collect()),
            reference_frequency: plan
                .attenuation
                .map_or(REFERENCE_FREQUENCY, |loss| loss.reference_frequency),
        })
    }

    pub(crate) fn write_model(&self, model: &Model) -> Result<(), StoreError> {
        let (mut file, (shape, axes)) = (self.model_file().create()?, grid_axes(&model.grid, &[]));
        let layout = |units| Layout { shape: &shape, axes: &axes, units };
        write_grid(&mut file, &model.grid)?;
        file.real("speed", layout("m/s"), &model.speed)?;
        model.density.iter().try_for_each(|density| file.real("density", layout("kg/m^3"), density))?;
        if let Some(q) = &model.q {
            file.real("q", layout("1"), &q.iter().map(|q| q.min(LOSSLESS)).collect::<Vec<_>>())?;
            let scalar = Layout { shape: &[1], axes: &["value"], units: "Hz" };
            file.real("reference_frequency", scalar, &[model.reference_frequency])?;
        }
        file.commit()
    }

    /// The model on the fine grid.
    pub fn medium(&self) -> Result<Medium, Error> {
        Ok(self.model()?.medium(&self.plan().fine, self.plan().top))
    }

    /// The travel times of these points, one family after the other.
    pub fn travel_times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error> {
        let grid = self.plan().reduction().map_or(self.plan().fine, |reduction| reduction.eikonal);
        let read = |task| {
            let (file, mut source) = (self.input(Stage::Eikonal, task)?, [0.0; 3]);
            grid.axes().iter().zip(file.real("source")?.values).for_each(|(&a, x)| source[a] = x);
            Ok((source, file.real("mean_slowness")?.values))
        };
        let phases: Result<Vec<_>, Error> =
            self.phase_tasks(points, families).into_iter().map(read).collect();
        Ok(TravelTimes::new(grid, phases?))
    }

    /// The units of a response, which depend on the dimension.
    pub fn response_units(&self) -> &'static str {
        ["m", "1", "1/m"][self.plan().fine.dimension - 1]
    }

    /// Starts a task's file with the coordinates of a grid, and gives the shape and the axis names of an
    /// array on it that has these further axes.
    pub fn create_on_grid(
        &self,
        (stage, task): (Stage, usize),
        grid: &Grid,
        more: &[(&'static str, usize)],
    ) -> Result<(Writer, Vec<usize>, Vec<&'static str>), StoreError> {
        let mut file = self.file(stage, task).create()?;
        write_grid(&mut file, grid)?;
        let (shape, axes) = grid_axes(grid, more);
        Ok((file, shape, axes))
    }

    /// Writes points with the coordinates that the dimension has.
    pub fn write_points(&self, file: &mut Writer, name: &str, points: &[Point]) -> Result<(), StoreError> {
        let axes = self.plan().fine.axes();
        let values: Vec<f64> = points.iter().flat_map(|point| axes.iter().map(|&a| point[a])).collect();
        let coordinates: String = axes.iter().map(|&a| AXIS_NAMES[a]).collect();
        file.real(
            name,
            Layout { shape: &[points.len(), axes.len()], axes: &["point", &coordinates], units: "m" },
            &values,
        )
    }
}
