//! The statement of accuracy in words.

use pprks_engine::Accuracy;
use pprks_plan::percent;

use crate::progress::note;
use crate::{Outcome, say};

/// An error above this gets a warning, where no tolerance has bounded it.
const ALARMING: f64 = 0.05;

/// Prints the statement.
pub(crate) fn state(accuracy: &Accuracy) -> Outcome {
    let Some(estimate) = accuracy.error_estimate else { return Outcome::Done };
    let of_transfer = |error| format!(" for the traces, {} for the transfer function", percent(error));
    let transfer = accuracy.transfer_error_estimate.map(of_transfer).unwrap_or_default();
    let tolerance =
        accuracy.tolerance.map(|bound| format!(" (tolerance {})", percent(bound))).unwrap_or_default();
    say(format_args!(
        "estimated error against the fine operator: {}{transfer}{tolerance}",
        percent(estimate)
    ));
    if accuracy.tolerance.is_none()
        && estimate.max(accuracy.transfer_error_estimate.unwrap_or(0.0)) > ALARMING
    {
        note("warning: the estimated error is above 5 %; set `method.tolerance` to have it refined");
    }
    accuracy.shortfall.as_ref().map_or(Outcome::Done, |why| {
        note(format_args!("error: the tolerance is not met: {why}"));
        Outcome::ToleranceNotMet
    })
}
