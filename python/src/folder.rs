//! The results in a run folder.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::IntoPyArray;
use pprks::{Complex64 as C, Error};
use pprks_plan::Stage;
use pprks_run::Run;
use pyo3::prelude::*;

use crate::inputs::{Flat, Model, Survey};
use crate::worker::Worker;

/// A planned run. Whatever is read of it is whole, and belongs to its plan.
#[pyclass(frozen, module = "pprks._native")]
pub(crate) struct Folder(Arc<Run>);

#[pymethods]
impl Folder {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        let run = Worker::default().run(py, move |_| Run::open(&path).map_err(as_input))?;
        Ok(Self(run.into()))
    }

    fn dimension(&self) -> usize {
        self.0.plan().fine.dimension
    }

    fn survey(&self) -> Survey {
        Survey(self.0.plan().survey.clone())
    }

    fn model(&self, py: Python) -> PyResult<Model> {
        self.read(py, Run::model).map(Model)
    }

    /// The frequencies, the response and the accuracy.
    fn transfer<'py>(&self, py: Python<'py>) -> PyResult<(Vec<f64>, Flat<'py, C>, String)> {
        let (response, accuracy) = self.read(py, |run| {
            let file = run.input(Stage::Synthesize, 0)?;
            Ok((file.complex("response")?.values, file.text("accuracy")?))
        })?;
        Ok((self.0.plan().frequencies.clone(), response.into_pyarray(py), accuracy))
    }

    /// The times and the traces.
    fn traces<'py>(&self, py: Python<'py>) -> PyResult<(Flat<'py>, Flat<'py>)> {
        let (time, traces) = self.read(py, |run| {
            if run.plan().record.is_none() {
                return Err(Error::Input(format!(
                    "{} has no traces; add a [time] table to its case",
                    run.folder().display()
                )));
            }
            let file = run.traces_file().open()?;
            Ok((file.real("time")?.values, file.real("traces")?.values))
        })?;
        Ok((time.into_pyarray(py), traces.into_pyarray(py)))
    }
}

impl Folder {
    fn read<T: Send + 'static>(&self, py: Python, read: fn(&Run) -> Result<T, Error>) -> PyResult<T> {
        let run = self.0.clone();
        Worker::default().run(py, move |_| read(&run).map_err(as_input))
    }
}

/// A file that is missing, stale or damaged is bad input to a reader.
fn as_input(error: Error) -> Error {
    Error::Input(error.to_string())
}
