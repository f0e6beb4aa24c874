//! `output.export`: other formats for the traces.

use pprks_formats::Gathers;
use pprks_plan::{Export, Plan};
use pprks_problem::refuse;
use pprks_run::Error;

use crate::table::Entry;

pub(crate) fn read(entry: &Entry) -> Result<Vec<Export>, Error> {
    let format = |entry: &Entry| {
        Ok(if entry.choice(&["segy", "npy"])? == "segy" { Export::Segy } else { Export::Npy })
    };
    match entry.value {
        serde_json::Value::Null => Ok(Vec::new()),
        serde_json::Value::String(_) => Ok(vec![format(entry)?]),
        _ => entry.list("a list of \"segy\" and \"npy\"", format),
    }
}

/// Refuses, before any work, a format that cannot hold the plan's record.
pub(crate) fn check(plan: &Plan) -> Result<(), Error> {
    if plan.exports.is_empty() {
        return Ok(());
    }
    let Some(record) = &plan.record else { refuse!("`output.export` needs traces; add a [time] table") };
    if plan.exports.contains(&Export::Segy) {
        pprks_formats::check_segy(&Gathers {
            dimension: plan.fine.dimension,
            sources: &plan.survey.sources,
            receivers: &plan.survey.receivers,
            dt: record.dt,
            samples: record.samples,
        })?;
    }
    Ok(())
}
