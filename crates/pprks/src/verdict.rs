//! The statement of accuracy in words.

use pprks_engine::Accuracy;
use pprks_plan::{Plan, percent};

use crate::progress::note;
use crate::{Outcome, say};

/// An error above this gets a warning, where no tolerance has bounded it.
const ALARMING: f64 = 0.05;

/// What is to be said of results that are up to date.
pub(crate) fn up_to_date(accuracy: &Accuracy) -> String {
    let missed = accuracy.shortfall.as_ref().map(|why| format!(", but the tolerance is not met: {why}"));
    format!("the results are up to date{}", missed.unwrap_or_default())
}

/// Prints the statement.
pub(crate) fn state(accuracy: &Accuracy, plan: &Plan) -> Outcome {
    if let Some([finest, coarsest]) = accuracy.spacing.filter(|_| plan.chooses_grids()) {
        let steps = if finest == coarsest { finest.to_string() } else { format!("{finest} to {coarsest}") };
        say(format_args!("grid spacing: {steps} m"));
    }
    let (name, errors) = match accuracy.total_error_estimate {
        Some(_) => {
            ("estimated total error", [accuracy.total_error_estimate, accuracy.transfer_total_error_estimate])
        }
        None => (
            "estimated error against the fine operator",
            [accuracy.error_estimate, accuracy.transfer_error_estimate],
        ),
    };
    if let [Some(first), second] = errors {
        let transfer =
            second.map(|error| format!(" for the traces, {} for the transfer function", percent(error)));
        let bound =
            if accuracy.total_error_estimate.is_some() { plan.total_bound() } else { accuracy.tolerance };
        let tolerance = bound.map(|bound| format!(" (tolerance {})", percent(bound)));
        say(format_args!(
            "{name}: {}{}{}",
            percent(first),
            transfer.unwrap_or_default(),
            tolerance.unwrap_or_default()
        ));
        if bound != accuracy.tolerance {
            let [error, tolerance] =
                [accuracy.error_estimate, accuracy.tolerance].map(|share| percent(share.unwrap_or_default()));
            say(format_args!("estimated error against the fine operator: {error} (tolerance {tolerance})"));
        }
        if accuracy.tolerance.is_none() && first.max(second.unwrap_or(0.0)) > ALARMING {
            note("warning: the estimated error is above 5 %; set `method.tolerance` to have it refined");
        }
    }
    if accuracy.total_error_estimate.is_none() {
        say(match !plan.sample().pairs_with_an_answer().contains(&true) {
            true if !plan.survey.is_plain() => {
                "the grid's own error is not included: each pair's true response is infinite, or may be zero by symmetry"
            }
            true => {
                "the grid's own error is not included: a source's response at its own place has no true value"
            }
            false => "the grid's own error is not included; `pprks check` measures it",
        });
    }
    accuracy.shortfall.as_ref().map_or(Outcome::Done, |why| {
        note(format_args!("error: the tolerance is not met: {why}"));
        Outcome::ToleranceNotMet
    })
}
