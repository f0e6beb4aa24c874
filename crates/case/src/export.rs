//! `output.export`: other formats for the traces.

use pprks_formats::ShotGathers;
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
        let spreads: Vec<Vec<_>> =
            (0..plan.survey.sources.len()).map(|shot| plan.survey.spread(shot).collect()).collect();
        let shots = plan.survey.sources.iter().copied().zip(spreads.iter().map(Vec::as_slice));
        ShotGathers::new(plan.fine.dimension, shots, record.dt, record.samples).check_segy()?;
    }
    Ok(())
}
