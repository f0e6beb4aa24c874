//! The loop that meets a tolerance: estimate the trace error, calibrate the estimate, and refine the
//! frequencies that weigh most.

use std::collections::BTreeMap;

use num_complex::Complex64 as C;
use pprks_grid::range;
use pprks_plan::{Response, audit, percent};
use pprks_run::Error;
use pprks_synthesize::Measure;

use crate::accuracy::{Accuracy, Parts};
use crate::cache::Version;
use crate::engine::Engine;

/// A result that is final.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settled {
    /// The statement of its accuracy.
    pub accuracy: Accuracy,
    /// For each task of the evaluate stage, the response that counts.
    pub versions: Vec<Version>,
}

/// The measured `exact - response` of some tasks.
pub(crate) type Errors = BTreeMap<usize, Vec<C>>;

/// The responses so far.
struct Draft {
    responses: Vec<Response>,
    versions: Vec<Version>,
}

impl Engine<'_> {
    /// States the accuracy of the evaluate stage's responses, after any refinement that the tolerance needs.
    pub fn settle(&self) -> Result<Settled, Error> {
        let (plan, responses) = (self.plan(), self.all_sampled()?);
        let spacing = range(responses.iter().map(|response| response.spacing.unwrap_or(plan.mesh().spacing)));
        let mut accuracy =
            Accuracy { tolerance: plan.tolerance(), spacing: Some(spacing), ..Accuracy::default() };
        let mut draft = Draft { versions: vec![Version::Evaluated; responses.len()], responses };
        let choices = self.choices(&Vec::from_iter(0..plan.trials().len()))?;
        let found: Vec<_> = plan.trials().iter().zip(&choices).collect();
        let is_estimated = draft.responses.iter().all(|response| response.error.is_some());
        let measures =
            if is_estimated { Measure::of_results(&self.sample, &draft.responses) } else { Vec::new() };
        for (k, measure) in measures.iter().enumerate() {
            let (estimate, calibration) =
                self.meet(audit::allowed(plan.fine_tolerance()), measure, &mut draft)?;
            let parts = self.parts(measure, &draft.responses, estimate, &found);
            let total = parts.as_ref().map(Parts::total);
            if k == 0 {
                (accuracy.error_estimate, accuracy.calibration) = (Some(estimate), calibration);
                (accuracy.total_error_estimate, accuracy.error_parts) = (total, parts);
            } else {
                accuracy.transfer_error_estimate = Some(estimate);
                (accuracy.transfer_total_error_estimate, accuracy.transfer_error_parts) = (total, parts);
            }
            let shortfall =
                fine_shortfall(plan.tolerance(), estimate).or(self.total_shortfall(parts.as_ref(), &found));
            accuracy.shortfall = accuracy.shortfall.or(shortfall);
        }
        Ok(Settled { accuracy, versions: draft.versions })
    }

    /// Refines one result until its calibrated estimate is allowed. Gives that estimate and its calibration.
    fn meet(&self, allowed: f64, measure: &Measure, draft: &mut Draft) -> Result<(f64, Option<f64>), Error> {
        let (mut factor, mut rounds) = (None, 0);
        loop {
            let raw = measure.of(|task| draft.responses[task].error.as_deref());
            let round_off = measure.of_round_off(&draft.responses);
            let calibrated = |factor: Option<f64>| (raw * factor.unwrap_or(1.0)).hypot(round_off);
            let is_done = |factor| calibrated(factor) <= allowed || rounds == audit::MOST_ROUNDS;
            // Calibration is dear, so it waits until the estimate says that the work is done.
            if is_done(factor) {
                let count = if self.plan().calibrates() { audit::CALIBRATIONS } else { 0 };
                let tasks = audit::representatives(&projected(measure, &draft.responses), count);
                let errors = self.measure(&tasks, &draft.responses)?;
                // Where no reference converged, there is nothing to calibrate with.
                factor = (tasks.is_empty() || !errors.is_empty())
                    .then(|| calibration(measure, &draft.responses, &errors));
                if is_done(factor) {
                    return Ok((calibrated(factor), factor));
                }
            }
            self.refine(measure, draft, calibrated(factor) / allowed)?;
            rounds += 1;
        }
    }

    /// Iterates the frequencies that weigh most, so that an error of `excess` times the allowed one is cut.
    fn refine(&self, measure: &Measure, draft: &mut Draft, excess: f64) -> Result<(), Error> {
        let size = |response: &Response| response.relative_error().unwrap_or(f64::INFINITY);
        let cuts = audit::cuts(&shares(measure, &draft.responses), excess).into_iter();
        let wanted: Vec<(usize, f64)> = cuts
            .map(|(task, cut)| (task, audit::round_accuracy(cut * size(&draft.responses[task]))))
            .collect();
        for (&(task, accuracy), better) in wanted.iter().zip(self.iterate("refine", &wanted)?) {
            if size(&better) < size(&draft.responses[task]) {
                (draft.responses[task], draft.versions[task]) = (better, Version::Iterated(accuracy));
            }
        }
        Ok(())
    }

    /// The errors of those of these tasks whose references converge.
    pub(crate) fn measure(&self, tasks: &[usize], responses: &[Response]) -> Result<Errors, Error> {
        let sharper = |&task: &usize| (task, audit::reference_accuracy(responses[task].relative_error()));
        let wanted: Vec<(usize, f64)> = tasks.iter().map(sharper).collect();
        let references = wanted.iter().zip(self.iterate_sample("calibrate", &wanted)?);
        let converged = references
            .filter(|((_, accuracy), found)| audit::has_converged(found.relative_error(), *accuracy));
        Ok(converged
            .map(|(&(task, _), reference)| (task, reference.error_of(&responses[task].values)))
            .collect())
    }
}

/// The tasks that are not exact, with their shares of the error, the largest first.
pub(crate) fn shares(measure: &Measure, responses: &[Response]) -> Vec<(usize, f64)> {
    let share = |task: usize| {
        let response = &responses[task];
        let of_round_off = response.round_off.powi(2) * measure.share(task, &response.values);
        (task, response.error.as_ref().map_or(1.0, |error| measure.share(task, error) + of_round_off))
    };
    let mut shares: Vec<_> = measure.tasks().map(share).filter(|share| share.1 > 0.0).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}

/// Those of them whose error is that of a projection. A direct solve measures its own round-off.
fn projected(measure: &Measure, responses: &[Response]) -> Vec<(usize, f64)> {
    shares(measure, responses).into_iter().filter(|share| responses[share.0].round_off == 0.0).collect()
}

/// Why an error against the fine operator does not meet a tolerance, if it does not.
fn fine_shortfall(tolerance: Option<f64>, estimate: f64) -> Option<String> {
    if tolerance? < audit::FINEST {
        return Some(format!(
            "round-off in the solves allows no statement below {:e}; raise `method.tolerance`",
            audit::FINEST
        ));
    }
    (estimate > tolerance?).then(|| {
        format!(
            "iteration on the fine grid stalls at an estimate of {}. A response that is many orders below the field \
             near its source, or the end of a strongly damped record, is lost in round-off; raise `method.tolerance` \
             or `time.wrap`, or use `method.kind = \"direct\"`",
            percent(estimate)
        )
    })
}

/// The measured error over the estimated one, on the tasks that were measured.
pub(crate) fn calibration(measure: &Measure, responses: &[Response], errors: &Errors) -> f64 {
    let measured = measure.of(|task| errors.get(&task).map(Vec::as_slice));
    let estimated =
        measure.of(|task| responses[task].error.as_deref().filter(|_| errors.contains_key(&task)));
    if estimated > 0.0 { measured / estimated } else { 1.0 }
}
