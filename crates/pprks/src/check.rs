//! `pprks check`: the error of a finished run, measured by iteration on the fine grid and on a finer one.

use std::num::NonZeroUsize;

use pprks_engine::{Checked, Parts};
use pprks_plan::{Stage, hertz, percent};
use pprks_run::{Error, Run};
use serde::Serialize;

use crate::execute::with_engine;
use crate::folder::Folder;
use crate::progress::note;
use crate::summary::{CHECK_FILE, write_json};
use crate::{Outcome, say};

/// `check.json`.
#[derive(Default, Serialize)]
struct Check {
    /// The trace error: of the traces, or without them of the transfer function.
    error: f64,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    transfer_error: Option<f64>,
    /// The error against the continuous model, of the same results, and the parts of the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    total_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transfer_total_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_parts: Option<Parts>,
    /// The shots that were measured, counted from 0.
    shots: Vec<usize>,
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
    let (plan, shots) = (run.plan(), run.plan().sampled_shots());
    let responses = pprks_synthesize::read_shots(run, &run.input(Stage::Synthesize, 0)?, &shots)?;
    if shots.len() < plan.survey.sources.len() {
        say(format_args!(
            "measuring {} of the {} shots, evenly spread",
            shots.len(),
            plan.survey.sources.len()
        ));
    }
    let stated = Folder(run).accuracy()?;
    let (error_estimate, tolerance) = (stated.error_estimate, stated.tolerance);
    let mut check = Check { error_estimate, tolerance, shots, ..Check::default() };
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
        let total = result.total.as_ref().map(Parts::total);
        say(match total {
            Some(total) => {
                format!("measured total error of the {what}, against a finer grid: {}", percent(total))
            }
            None => format!(
                "the total error of the {what} was not measured: it needs a pair that is apart, and memory for a second grid"
            ),
        });
        if k == 0 {
            (check.total_error, check.error_parts) = (total, result.total);
        } else {
            check.transfer_total_error = total;
        }
    }
    // The results may have been replaced meanwhile.
    run.input(Stage::Synthesize, 0)?;
    write_json(&run.folder().join(CHECK_FILE), &check)?;
    let worst = check.error.max(check.transfer_error.unwrap_or(0.0));
    let worst_total = check.total_error.into_iter().chain(check.transfer_total_error).fold(0.0, f64::max);
    let missed =
        tolerance.filter(|&bound| worst > bound).or(plan.total_bound().filter(|&bound| worst_total > bound));
    Ok(missed.map_or(Outcome::Done, |tolerance| {
        note(format_args!(
            "error: that is above the tolerance of {}; run again with a smaller one",
            percent(tolerance)
        ));
        Outcome::ToleranceNotMet
    }))
}
