//! Single tables of a case, for callers that hold the rest as arrays.

use std::path::Path;

use pprks_grid::Grid;
use pprks_helmholtz::Top;
use pprks_plan::Options;
use pprks_problem::{Law, Model, Recording, Survey};
use pprks_run::Error;
use serde_json::Value;

use crate::case::TOPS;
use crate::remarks::Remarks;
use crate::table::Entry;
use crate::{document, method, property, sampling, survey, time};

/// Some tables of a case. Their paths count from the working folder. What reads a file also gives its warnings.
pub struct Tables {
    case: Value,
    memory: f64,
}

impl Tables {
    /// Those of a JSON text, whose keys must all be known.
    pub fn new(json: &str) -> Result<Self, Error> {
        let case =
            serde_json::from_str(json).map_err(|error| Error::Input(format!("not valid JSON: {error}")))?;
        document::checked(case, Path::new("")).map(|case| Self { case, memory: f64::INFINITY })
    }

    /// Refuses to make a model or a survey of more than so many bytes.
    pub fn within(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// `[model]`.
    pub fn model(&self) -> Result<(Model, Vec<String>), Error> {
        sampling::load(&self.table("model")?).map(|loaded| (loaded.model, loaded.remarks.warnings))
    }

    /// The law of an absorption, from `[model]`.
    pub fn law(&self) -> Result<Law, Error> {
        property::law(&self.table("model")?)
    }

    /// `[survey]`, over a model on this grid.
    pub fn survey(&self, samples: &Grid) -> Result<(Survey, Vec<String>), Error> {
        let mut remarks = Remarks::default();
        Ok((survey::read(&self.table("survey")?, samples, &mut remarks)?, remarks.warnings))
    }

    /// `[time]`.
    pub fn recording(&self) -> Result<(Recording, Vec<String>), Error> {
        let mut remarks = Remarks::default();
        Ok((time::read(&self.table("time")?, &mut remarks)?, remarks.warnings))
    }

    /// `boundary.top`, if it is given.
    pub fn top(&self) -> Result<Option<Top>, Error> {
        self.table("boundary")?.get("top").meaning(&TOPS)
    }

    /// `[grid]` and `[method]`, for a model on this grid.
    pub fn options(&self, samples: &Grid) -> Result<Options, Error> {
        method::read(&self.table("grid")?, &self.table("method")?, samples)
    }

    fn table(&self, key: &str) -> Result<Entry<'_>, Error> {
        Entry::root(&self.case, Path::new("")).within(self.memory).table(key)
    }
}
