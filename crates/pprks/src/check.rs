//! `pprks check`: the error of a finished run, measured by iteration on the fine grid.

use std::num::NonZeroUsize;

use num_complex::Complex64 as C;
use pprks_case::{Error, Run};
use pprks_evaluate::relative_size;
use pprks_synthesize::Measure;
use serde::Serialize;

use crate::accuracy::{Accuracy, Auditor, calibration, percent, representatives};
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
    let (evaluations, auditor) = (pprks_synthesize::read(run)?, Auditor::new(run)?);
    let tolerance = run.plan().reduction().and_then(|reduction| reduction.tolerance);
    let mut check =
        Check { error_estimate: Accuracy::read(run)?.error_estimate, tolerance, ..Check::default() };
    for (k, measure) in Measure::all(run.plan(), &evaluations).iter().enumerate() {
        // Without an estimate there is nothing to scale.
        let count = sample.filter(|_| check.error_estimate.is_some()).unwrap_or(NonZeroUsize::MAX);
        let mut errors = auditor.errors(&representatives(measure, &evaluations, count), &evaluations)?;
        check.frequencies.extend(errors.iter().map(|(&task, error)| {
            let s = run.evaluations()[task];
            Measured {
                frequency: pprks_case::hertz(s),
                damping: s.re,
                error: relative_size(error, &evaluations[task].response),
            }
        }));
        let (factor, measured) = (calibration(measure, &evaluations, &errors), errors.len());
        for task in measure.tasks() {
            let scaled = evaluations[task].error.iter().flatten().map(|error| error * factor);
            errors.entry(task).or_insert_with(|| scaled.collect::<Vec<C>>());
        }
        let error = measure.of(|task| errors.get(&task).map(Vec::as_slice));
        let what = if k == 0 && run.plan().record.is_some() { "traces" } else { "transfer function" };
        say(format_args!(
            "measured error of the {what} against the fine operator: {} ({measured} of {} frequencies iterated)",
            percent(error),
            measure.tasks().len()
        ));
        *(if k == 0 { &mut check.error } else { check.transfer_error.insert(0.0) }) = error;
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
