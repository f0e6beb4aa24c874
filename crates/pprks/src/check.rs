//! `pprks check`: the error of a finished run, measured by iteration on the fine grid.

use std::num::NonZeroUsize;

use pprks_engine::Checked;
use pprks_plan::{Response, hertz, percent};
use pprks_run::{Error, Run};
use serde::Serialize;

use crate::execute::with_engine;
use crate::folder::Folder;
use crate::progress::note;
use crate::{Outcome, say};

/// `check.json`.
#[derive(Default, Serialize)]
struct Check {
    /// The trace error: of the traces, or without them of the transfer function.
    error: f64,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    transfer_error: Option<f64>,
    /// What the run had estimated.
    error_estimate: Option<f64>,
    tolerance: Option<f64>,
    /// The frequencies that were iterated.
    frequencies: Vec<Measured>,
}

#[derive(Serialize)]
struct Measured {
    frequency: f64,
    damping: f64,
    /// The mean over the pairs of the relative error.
    error: f64,
}

pub(crate) fn check(run: &Run, sample: Option<NonZeroUsize>) -> Result<Outcome, Error> {
    let responses: Vec<Response> = pprks_synthesize::read(run)?.into_iter().map(Response::from).collect();
    let stated = Folder(run).accuracy()?;
    let (error_estimate, tolerance) = (stated.error_estimate, stated.tolerance);
    let mut check = Check { error_estimate, tolerance, ..Check::default() };
    for (k, result) in with_engine(run, |engine| engine.check(&responses, sample))?.iter().enumerate() {
        check.frequencies.extend(result.measured.iter().map(|&Checked { task, error, .. }| {
            let s = run.evaluations()[task];
            Measured { frequency: hertz(s), damping: s.re, error }
        }));
        let what = if k == 0 && run.plan().record.is_some() { "traces" } else { "transfer function" };
        say(format_args!(
            "measured error of the {what} against the fine operator: {} ({} of {} frequencies iterated)",
            percent(result.error),
            result.measured.len(),
            result.tasks.len()
        ));
        if result.stalled > 0 {
            note(format_args!(
                "warning: the iteration stalls at {} more, whose estimates stand in",
                result.stalled
            ));
        }
        *(if k == 0 { &mut check.error } else { check.transfer_error.insert(0.0) }) = result.error;
    }
    crate::summary::write_json(&run.folder().join("check.json"), &check)?;
    let worst = check.error.max(check.transfer_error.unwrap_or(0.0));
    Ok(tolerance.filter(|&tolerance| worst > tolerance).map_or(Outcome::Done, |tolerance| {
        note(format_args!(
            "error: that is above the tolerance of {}; run again with a smaller one",
            percent(tolerance)
        ));
        Outcome::ToleranceNotMet
    }))
}
