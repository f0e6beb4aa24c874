//! What several pictures need of `transfer.h5`.

use std::ops::Range;

use pprks_plan::{Response, Stage};
use pprks_run::{Error, Run};
use pprks_store::{Artifact, StoreError};
use serde_json::Value;

pub(crate) struct Results {
    pub(crate) file: Artifact,
    /// The statement of accuracy.
    pub(crate) accuracy: Value,
    /// The frequencies of the transfer function, and then those of the traces, if any.
    pub(crate) bands: Vec<Band>,
}

pub(crate) struct Band {
    /// Its tasks in the evaluate stage.
    pub(crate) tasks: Range<usize>,
    pub(crate) name: &'static str,
    pub(crate) hertz: Vec<f64>,
}

impl Results {
    pub(crate) fn read(run: &Run) -> Result<Self, Error> {
        let file = run.file(Stage::Synthesize, 0).open()?;
        let (plan, listed) = (run.plan(), run.plan().frequencies.len());
        let mut bands =
            vec![Band { tasks: 0..listed, name: "Transfer function", hertz: plan.frequencies.clone() }];
        bands.extend(plan.record.as_ref().map(|record| Band {
            tasks: listed..run.evaluations().len(),
            name: "Damped frequencies of the traces",
            hertz: record.frequencies().collect(),
        }));
        Ok(Self { accuracy: serde_json::from_str(&file.text("accuracy")?).unwrap_or_default(), bands, file })
    }

    /// The responses of some shots, for each task of the evaluate stage. A large survey is never read whole.
    pub(crate) fn of_shots(&self, run: &Run, shots: &[usize]) -> Result<Vec<Response>, Error> {
        pprks_synthesize::read_shots(run, &self.file, shots)
    }
}

/// A file that may have been pruned, never asked for, or left by another case.
pub(crate) fn if_current(file: Result<Artifact, StoreError>) -> Result<Option<Artifact>, StoreError> {
    match file {
        Err(StoreError::Missing { .. } | StoreError::Stale { .. }) => Ok(None),
        other => other.map(Some),
    }
}
