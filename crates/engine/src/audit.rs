//! The loop that meets a tolerance: estimate the trace error, calibrate the estimate, and refine the
//! frequencies that weigh most.

use std::collections::BTreeMap;

use num_complex::Complex64 as C;
use pprks_plan::{Response, audit, percent};
use pprks_run::Error;
use pprks_synthesize::Measure;

use crate::accuracy::Accuracy;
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
        let tasks = 0..self.tasks.evaluations().len();
        let responses = tasks.clone().map(|task| self.cache.response(task, Version::Evaluated));
        let mut draft = Draft {
            responses: responses.collect::<Result<_, _>>()?,
            versions: vec![Version::Evaluated; tasks.len()],
        };
        let tolerance = self.plan().reduction().and_then(|reduction| reduction.tolerance);
        let mut accuracy = Accuracy { tolerance, ..Accuracy::default() };
        let is_estimated = draft.responses.iter().all(|response| response.error.is_some());
        let measures =
            if is_estimated { Measure::of_results(self.plan(), &draft.responses) } else { Vec::new() };
        for (k, measure) in measures.iter().enumerate() {
            let (estimate, calibration) = self.meet(audit::allowed(tolerance), measure, &mut draft)?;
            if k == 0 {
                (accuracy.error_estimate, accuracy.calibration) = (Some(estimate), calibration);
            } else {
                accuracy.transfer_error_estimate = Some(estimate);
            }
            if tolerance.is_some_and(|tolerance| estimate > tolerance) {
                accuracy.shortfall = Some(format!(
                    "iteration on the fine grid stalls at an estimate of {}. A response that is many orders below \
                     the field near its source, or the end of a strongly damped record, is lost in round-off; \
                     raise `method.tolerance` or `time.wrap`, or use `method.kind = \"direct\"`",
                    percent(estimate)
                ));
            }
        }
        if tolerance.is_some_and(|tolerance| tolerance < audit::FINEST) {
            accuracy.shortfall = Some(format!(
                "round-off in the solves allows no statement below {:e}; raise `method.tolerance`",
                audit::FINEST
            ));
        }
        Ok(Settled { accuracy, versions: draft.versions })
    }

    /// Refines one result until its calibrated estimate is allowed. Gives that estimate and its calibration.
    fn meet(&self, allowed: f64, measure: &Measure, draft: &mut Draft) -> Result<(f64, Option<f64>), Error> {
        let (mut factor, mut rounds) = (None, 0);
        loop {
            let raw = measure.of(|task| draft.responses[task].error.as_deref());
            let calibrated = |factor: Option<f64>| raw * factor.unwrap_or(1.0);
            let is_done = |factor| calibrated(factor) <= allowed || rounds == audit::MOST_ROUNDS;
            // Calibration is dear, so it waits until the estimate says that the work is done.
            if is_done(factor) {
                let tasks = audit::representatives(&shares(measure, &draft.responses), audit::CALIBRATIONS);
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
        let references = wanted.iter().zip(self.iterate("calibrate", &wanted)?);
        let converged = references
            .filter(|((_, accuracy), found)| audit::has_converged(found.relative_error(), *accuracy));
        Ok(converged
            .map(|(&(task, _), reference)| (task, reference.error_of(&responses[task].values)))
            .collect())
    }
}

/// The tasks that are not exact, with their shares of the error, the largest first.
pub(crate) fn shares(measure: &Measure, responses: &[Response]) -> Vec<(usize, f64)> {
    let share =
        |task: usize| (task, responses[task].error.as_ref().map_or(1.0, |error| measure.share(task, error)));
    let mut shares: Vec<_> = measure.tasks().map(share).filter(|share| share.1 > 0.0).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}

/// The measured error over the estimated one, on the tasks that were measured.
pub(crate) fn calibration(measure: &Measure, responses: &[Response], errors: &Errors) -> f64 {
    let measured = measure.of(|task| errors.get(&task).map(Vec::as_slice));
    let estimated =
        measure.of(|task| responses[task].error.as_deref().filter(|_| errors.contains_key(&task)));
    if estimated > 0.0 { measured / estimated } else { 1.0 }
}
