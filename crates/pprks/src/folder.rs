//! The run folder as the engine's cache, and as the place of its results.

use num_complex::Complex64 as C;
use pprks_engine::{Accuracy, Cache, Engine, Version};
use pprks_grid::Point;
use pprks_phase::TravelTimes;
use pprks_plan::{Choice, Family, Response, Stage};
use pprks_run::{Error, Run, read_response};

pub(crate) struct Folder<'a>(pub(crate) &'a Run);

impl Folder<'_> {
    /// The synthesize stage: settles the result, and writes it.
    pub(crate) fn conclude(&self, engine: &Engine) -> Result<(), Error> {
        let settled = engine.settle()?;
        self.0.require_own_plan()?;
        crate::summary::retract(self.0.folder())?;
        crate::present::retract_exports(self.0)?;
        engine.with_fields(|fields| pprks_synthesize::write_views(self.0, fields))?;
        let statement =
            serde_json::to_string(&settled.accuracy).map_err(|error| Error::Failed(error.to_string()))?;
        pprks_synthesize::write_results(
            self.0,
            |task| self.response(task, settled.versions[task]),
            &statement,
        )
    }

    /// Removes what a trial found that ended for want of memory, and the results that rest on it, if there is now
    /// enough for it to go on. Gives whether there was any.
    pub(crate) fn reopen_trials(&self, memory: f64) -> bool {
        let is_cut_short = |&trial: &usize| {
            self.0.choice(trial).is_ok_and(|choice| choice.lacked.is_some_and(|needed| needed <= memory))
        };
        let trials = Vec::from_iter((0..self.0.tasks(Stage::Grid)).filter(is_cut_short));
        for &trial in &trials {
            // What cannot be removed stays valid, and the run then says again that it lacked memory.
            let results = self.0.file(Stage::Synthesize, 0);
            let remove = || {
                crate::summary::retract(self.0.folder()).is_ok()
                    && std::fs::remove_file(&results.path).is_ok()
            };
            if results.open().is_err() || remove() {
                let _ = std::fs::remove_file(self.0.file(Stage::Grid, trial).path);
            }
        }
        !trials.is_empty()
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

    fn choice(&self, trial: usize) -> Result<Choice, Error> {
        self.0.choice(trial)
    }

    fn keep_choice(&self, trial: usize, choice: &Choice) -> Result<(), Error> {
        Ok(self.0.write_choice(trial, choice)?)
    }

    fn response(&self, task: usize, version: Version) -> Result<Response, Error> {
        let file = match version {
            Version::Evaluated => self.0.input(Stage::Evaluate, task)?,
            Version::Iterated(accuracy) => self.0.iterated_file(task, accuracy).open()?,
            Version::Group(group) => {
                self.0.input(Stage::Shots, self.0.work().shots_of(task).start + group)?
            }
        };
        Ok(read_response(&file)?)
    }

    fn keep(&self, task: usize, version: Version, response: &Response) -> Result<(), Error> {
        let product = match version {
            Version::Evaluated => self.0.file(Stage::Evaluate, task),
            Version::Iterated(accuracy) => self.0.iterated_file(task, accuracy),
            Version::Group(group) => self.0.file(Stage::Shots, self.0.work().shots_of(task).start + group),
        };
        Ok(self.0.write_response(self.0.evaluations()[task], response, &product)?)
    }
}
