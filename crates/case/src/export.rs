//! `output.export`: other formats for the traces.

use pprks_formats::Gathers;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::table::Entry;
use crate::{Error, Record, Survey};

/// A format in which the traces are written beside `traces.h5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Export {
    /// Shot gathers in `traces.sgy`.
    Segy,
    /// The array `[source, receiver, time]` in `traces.npy`.
    Npy,
}

impl Export {
    /// Refuses, before any work, a format that cannot hold the record.
    pub(crate) fn read(
        entry: &Entry,
        record: Option<&Record>,
        survey: &Survey,
        dimension: usize,
    ) -> Result<Vec<Self>, Error> {
        let format = |entry: &Entry| {
            Ok(if entry.choice(&["segy", "npy"])? == "segy" { Self::Segy } else { Self::Npy })
        };
        let formats = match entry.value {
            serde_json::Value::Null => return Ok(Vec::new()),
            serde_json::Value::String(_) => vec![format(entry)?],
            _ => entry.list("a list of \"segy\" and \"npy\"", format)?,
        };
        let Some(&Record { dt, samples, .. }) = record else {
            refuse!("`output.export` needs traces; add a [time] table")
        };
        if formats.contains(&Self::Segy) {
            pprks_formats::check_segy(&Gathers {
                dimension,
                sources: &survey.sources,
                receivers: &survey.receivers,
                dt,
                samples,
            })?;
        }
        Ok(formats)
    }
}
