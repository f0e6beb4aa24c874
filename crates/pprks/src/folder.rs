//! The run folder as the engine's cache, and as the place of its results.

use num_complex::Complex64 as C;
use pprks_engine::{Accuracy, Cache, Engine, Version};
use pprks_grid::Point;
use pprks_phase::TravelTimes;
use pprks_plan::{Family, Response, Stage};
use pprks_run::{Error, Evaluation, Run};

pub(crate) struct Folder<'a>(pub(crate) &'a Run);

impl Folder<'_> {
    /// The synthesize stage: settles the result, and writes it.
    pub(crate) fn conclude(&self, engine: &Engine) -> Result<(), Error> {
        let settled = engine.settle()?;
        pprks_synthesize::write_views(self.0, engine.fields()?)?;
        let statement =
            serde_json::to_string(&settled.accuracy).map_err(|error| Error::Failed(error.to_string()))?;
        pprks_synthesize::write_results(
            self.0,
            |task| self.response(task, settled.versions[task]),
            &statement,
        )
    }

    /// The statement that the results carry.
    pub(crate) fn accuracy(&self) -> Result<Accuracy, Error> {
        let text = self.0.input(Stage::Synthesize, 0)?.text("accuracy")?;
        serde_json::from_str(&text).map_err(|error| Error::Failed(error.to_string()))
    }
}

impl Cache for Folder<'_> {
    fn times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error> {
        self.0.travel_times(points, families)
    }

    fn basis(&self) -> Result<Vec<C>, Error> {
        Ok(self.0.input(Stage::Compress, 0)?.complex("amplitudes")?.values)
    }

    fn response(&self, task: usize, version: Version) -> Result<Response, Error> {
        let file = match version {
            Version::Evaluated => self.0.input(Stage::Evaluate, task)?,
            Version::Iterated(accuracy) => self.0.iterated_file(task, accuracy).open()?,
        };
        Ok(Evaluation::read(&file)?.into())
    }

    fn keep(&self, task: usize, version: Version, response: &Response) -> Result<(), Error> {
        let product = match version {
            Version::Evaluated => self.0.file(Stage::Evaluate, task),
            Version::Iterated(accuracy) => self.0.iterated_file(task, accuracy),
        };
        Ok(Evaluation::from(response.clone()).write(self.0, self.0.evaluations()[task], &product)?)
    }
}
