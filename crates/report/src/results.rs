//! What several pictures need of `transfer.h5`.

use num_complex::Complex64 as C;
use pprks_plan::Stage;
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
    /// The prefix of its datasets.
    pub(crate) group: &'static str,
    pub(crate) name: &'static str,
    pub(crate) hertz: Vec<f64>,
    /// `[frequency][source][receiver]`.
    pub(crate) response: Vec<C>,
}

impl Results {
    pub(crate) fn read(run: &Run) -> Result<Self, Error> {
        let file = run.file(Stage::Synthesize, 0).open()?;
        let band = |(group, name)| -> Result<Band, StoreError> {
            let hertz = file.real(&format!("{group}frequency"))?.values;
            Ok(Band { group, name, hertz, response: file.complex(&format!("{group}response"))?.values })
        };
        let groups = [("", "Transfer function"), ("sweep/", "Damped frequencies of the traces")];
        let count = 1 + usize::from(run.plan().record.is_some());
        let bands = groups.into_iter().take(count).map(band).collect::<Result<_, _>>()?;
        Ok(Self { accuracy: serde_json::from_str(&file.text("accuracy")?).unwrap_or_default(), bands, file })
    }
}

/// A file that may have been pruned, never asked for, or left by another case.
pub(crate) fn if_current(file: Result<Artifact, StoreError>) -> Result<Option<Artifact>, StoreError> {
    match file {
        Err(StoreError::Missing { .. } | StoreError::Stale { .. }) => Ok(None),
        other => other.map(Some),
    }
}
