//! Simulations and their forward maps.

use std::sync::Arc;

use numpy::IntoPyArray;
use pprks::{
    Accuracy, Complex64 as C, DerivativeOptions, Error, Observed, Options, Problem, Spectrum, Wavelet,
};
use pprks_case::Tables;
use pyo3::prelude::*;

use crate::inputs::{Flat, Given, Model, Survey, owned};
use crate::worker::{Worker, exception};

/// A problem whose points lie in its model, with its options and the bytes that it may fill.
#[pyclass(frozen, module = "pprks._native")]
#[derive(Clone)]
pub(crate) struct Simulation {
    problem: Problem,
    options: Options,
    derivatives: DerivativeOptions,
    memory: Option<f64>,
}

fn json(accuracy: &Accuracy) -> String {
    serde_json::to_string(accuracy).expect("numbers and text have a JSON form")
}

#[pymethods]
impl Simulation {
    /// `listed` has the frequencies and their damping. `tables` has `[boundary]`, `[grid]` and `[method]`. `tolerances` are those of a gradient and of its solves.
    #[new]
    fn new(
        model: &Model,
        survey: &Survey,
        listed: (Vec<f64>, f64),
        tables: &str,
        tolerances: [Option<f64>; 2],
        memory: Option<f64>,
    ) -> PyResult<Self> {
        let mut derivatives = DerivativeOptions::default();
        [derivatives.gradient_tolerance, derivatives.solve_tolerance] = tolerances;
        derivatives.check().map_err(exception)?;
        let (tables, mut problem) =
            (Tables::new(tables).map_err(exception)?, Problem::new(model.0.clone(), survey.0.clone()));
        problem.top = tables.top().map_err(exception)?.unwrap_or(problem.top);
        (problem.frequencies, problem.damping) = listed;
        Ok(Self { problem, options: tables.options(&model.0.grid).map_err(exception)?, derivatives, memory })
    }

    /// Refuses what has no answer, and gives the plan's warnings. Without frequencies there is no plan yet.
    fn check(&self, py: Python) -> PyResult<Vec<String>> {
        let mut own = self.clone();
        Worker::default().run(py, move |_| {
            if own.problem.frequencies.is_empty() {
                own.problem.frequencies = vec![1.0];
                return Ok(own.problem.check().map(|()| Vec::new())?);
            }
            Ok(own.planned()?.plan().warnings.clone())
        })
    }

    fn forward_map(&self, py: Python, worker: &Worker) -> PyResult<ForwardMap> {
        let own = self.clone();
        let derivatives = own.derivatives;
        worker
            .run(py, move |watch| own.planned()?.forward_map(&derivatives, watch))
            .map(|map| ForwardMap(map.into()))
    }

    /// The times, the traces, their accuracy and the warnings, for `[time]`. `samples` replace its wavelet:
    /// one list of them for all shots, or one for each.
    fn traces<'py>(
        &self,
        py: Python<'py>,
        worker: &Worker,
        tables: String,
        samples: Option<(f64, Vec<Given>)>,
    ) -> PyResult<(Flat<'py>, Flat<'py>, String, Vec<String>)> {
        let mut own = self.clone();
        let sampled = samples.map(|(dt, rows)| {
            let mut each = Vec::from_iter(rows.into_iter().map(|row| Wavelet::Sampled {
                start: 0.0,
                dt,
                values: owned(row),
            }));
            if each.len() == 1 { each.remove(0) } else { Wavelet::ByShot(each) }
        });
        let solution = worker.run(py, move |watch| {
            let (mut recording, warnings) = Tables::new(&tables)?.recording()?;
            recording.wavelet = sampled.unwrap_or(recording.wavelet);
            (own.problem.frequencies, own.problem.damping) = (Vec::new(), 0.0);
            (own.problem.recording, own.problem.warnings) = (Some(recording), warnings);
            own.planned()?.solve_watched(watch)
        })?;
        let accuracy = json(&solution.accuracy);
        Ok((solution.time.into_pyarray(py), solution.traces.into_pyarray(py), accuracy, solution.warnings))
    }
}

impl Simulation {
    fn planned(mut self) -> Result<pprks::Simulation, Error> {
        let memory = self.memory.unwrap_or_else(|| pprks::command::allowance().1);
        self.options.memory = Some(memory);
        Ok(pprks::Simulation::new(self.problem, &self.options)?.within(memory))
    }
}

/// How the source's spectrum is found, or the spectrum itself.
#[derive(FromPyObject)]
enum Source<'py> {
    IsShared(bool),
    Given(Given<'py, C>),
}

#[pyclass(frozen, module = "pprks._native")]
pub(crate) struct ForwardMap(Arc<pprks::ForwardMap>);

#[pymethods]
impl ForwardMap {
    fn spacings(&self) -> Vec<f64> {
        self.0.spacings()
    }

    fn accuracy(&self) -> String {
        json(self.0.accuracy())
    }

    fn with_model(&self, py: Python, model: &Model) -> PyResult<Self> {
        py.detach(|| self.0.with_model(model.0.clone())).map(|map| Self(map.into())).map_err(exception)
    }

    fn response<'py>(&self, py: Python<'py>, worker: &Worker) -> PyResult<Flat<'py, C>> {
        let map = self.0.clone();
        Ok(worker.run(py, move |watch| map.response(watch))?.into_pyarray(py))
    }

    fn jvec<'py>(&self, py: Python<'py>, worker: &Worker, dspeed: Given) -> PyResult<Flat<'py, C>> {
        let (map, dspeed) = (self.0.clone(), owned(dspeed));
        Ok(worker.run(py, move |watch| map.jvec(&dspeed, watch))?.into_pyarray(py))
    }

    fn jtvec<'py>(&self, py: Python<'py>, worker: &Worker, ddata: Given<C>) -> PyResult<Flat<'py>> {
        let (map, ddata) = (self.0.clone(), owned(ddata));
        Ok(worker.run(py, move |watch| map.jtvec(&ddata, watch))?.into_pyarray(py))
    }

    /// The misfit, its gradient, the pseudo-Hessian's diagonal and the source's spectrum.
    fn misfit<'py>(
        &self,
        py: Python<'py>,
        worker: &Worker,
        data: Given<C>,
        weights: Option<Given>,
        source: Option<Source>,
    ) -> PyResult<(f64, Flat<'py>, Flat<'py>, Flat<'py, C>)> {
        let (map, mut observed) = (self.0.clone(), Observed::new(owned(data)));
        observed.weights = weights.map(owned);
        observed.source = match source {
            None => Spectrum::Unit,
            Some(Source::IsShared(true)) => Spectrum::Shared,
            Some(Source::IsShared(false)) => Spectrum::ByShot,
            Some(Source::Given(values)) => Spectrum::Given(owned(values)),
        };
        let found = worker.run(py, move |watch| map.misfit(&observed, watch))?;
        let [gradient, hessian] =
            [found.gradient, found.pseudo_hessian].map(|values| values.into_pyarray(py));
        Ok((found.value, gradient, hessian, found.source.into_pyarray(py)))
    }

    fn wavefields<'py>(
        &self,
        py: Python<'py>,
        worker: &Worker,
        first: usize,
        end: usize,
    ) -> PyResult<Flat<'py, C>> {
        let map = self.0.clone();
        Ok(worker.run(py, move |watch| map.wavefields(first..end, watch))?.into_pyarray(py))
    }
}
