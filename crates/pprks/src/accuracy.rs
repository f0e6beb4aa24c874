//! The last stage as a whole: calibrate the error estimate, refine until the tolerance holds, write.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use num_complex::Complex64 as C;
use pprks_case::{Error, Evaluation, Run, Stage, Worker};
use pprks_evaluate::{Evaluator, ROUND_OFF, relative_size};
use pprks_synthesize::{Fields, Measure};
use serde::{Deserialize, Serialize};

use crate::execute::side_by_side;
use crate::progress::note;
use crate::{Outcome, say};

/// The estimate must be under this share of the tolerance, since it has an error of its own.
const MARGIN: f64 = 0.75;
/// The frequencies at which the estimate is calibrated.
const CALIBRATIONS: NonZeroUsize = NonZeroUsize::new(3).unwrap();
/// An iteration that measures an error ends this much below it.
const SHARPER: f64 = 6.0;
/// The smallest tolerance that can be vouched for.
const FINEST: f64 = 10.0 * ROUND_OFF;
const MOST_ROUNDS: usize = 8;

/// The statement of accuracy.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Accuracy {
    /// The trace error: of the traces, or without them of the transfer function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) error_estimate: Option<f64>,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    transfer_error_estimate: Option<f64>,
    /// The measured error over the estimated one, at the frequencies that were iterated.
    #[serde(skip_serializing_if = "Option::is_none")]
    calibration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tolerance: Option<f64>,
    /// Why the tolerance was not met.
    #[serde(skip_serializing_if = "Option::is_none")]
    shortfall: Option<String>,
}

pub(crate) fn percent(share: f64) -> String {
    let digits = format!("{:.1e}", 100.0 * share);
    match digits.parse::<f64>() {
        Ok(plain) if plain == 0.0 || plain >= 1e-4 => format!("{plain} %"),
        _ => format!("{digits} %"),
    }
}

impl Accuracy {
    pub(crate) fn read(run: &Run) -> Result<Self, Error> {
        let text = run.input(Stage::Synthesize, 0)?.text("accuracy")?;
        serde_json::from_str(&text).map_err(|error| Error::Failed(error.to_string()))
    }

    /// Prints the statement.
    pub(crate) fn state(&self) -> Outcome {
        let Some(estimate) = self.error_estimate else { return Outcome::Done };
        let transfer = self
            .transfer_error_estimate
            .map(|e| format!(" for the traces, {} for the transfer function", percent(e)));
        let tolerance = self.tolerance.map(|tolerance| format!(" (tolerance {})", percent(tolerance)));
        let [transfer, tolerance] = [transfer, tolerance].map(Option::unwrap_or_default);
        say(format_args!(
            "estimated error against the fine operator: {}{transfer}{tolerance}",
            percent(estimate)
        ));
        if self.tolerance.is_none() && estimate.max(self.transfer_error_estimate.unwrap_or(0.0)) > 0.05 {
            note("warning: the estimated error is above 5 %; set `method.tolerance` to have it refined");
        }
        self.shortfall.as_ref().map_or(Outcome::Done, |why| {
            note(format_args!("error: the tolerance is not met: {why}"));
            Outcome::ToleranceNotMet
        })
    }
}

pub(crate) struct Synthesizer<'a>(pub(crate) &'a Run);

impl Worker for Synthesizer<'_> {
    fn compute(&self, _: usize) -> Result<(), Error> {
        let run = self.0;
        let read = |task| Ok(Evaluation::read(&run.input(Stage::Evaluate, task)?)?);
        let mut evaluations = (0..run.tasks(Stage::Evaluate)).map(read).collect::<Result<Vec<_>, Error>>()?;
        let mut accuracy =
            Accuracy { tolerance: run.plan().reduction().and_then(|r| r.tolerance), ..Accuracy::default() };
        let auditor = Auditor::new(run)?;
        if evaluations.iter().all(|evaluation| evaluation.error.is_some()) {
            for (k, measure) in Measure::all(run.plan(), &evaluations).iter().enumerate() {
                let (estimate, factor) = auditor.settle(measure, &mut evaluations, accuracy.tolerance)?;
                if k == 0 {
                    (accuracy.error_estimate, accuracy.calibration) = (Some(estimate), Some(factor));
                } else {
                    accuracy.transfer_error_estimate = Some(estimate);
                }
                if accuracy.tolerance.is_some_and(|tolerance| estimate > tolerance) {
                    accuracy.shortfall = Some(format!(
                        "iteration on the fine grid stalls at an estimate of {}. A response that is many orders below \
                         the field near its source, or the end of a strongly damped record, is lost in round-off; \
                         raise `method.tolerance` or `time.wrap`, or use `method.kind = \"direct\"`",
                        percent(estimate)
                    ));
                }
            }
        }
        if accuracy.tolerance.is_some_and(|tolerance| tolerance < FINEST) {
            accuracy.shortfall = Some(format!(
                "round-off in the solves allows no statement below {FINEST:e}; raise `method.tolerance`"
            ));
        }
        auditor.write_views()?;
        let statement = serde_json::to_string(&accuracy).map_err(|error| Error::Failed(error.to_string()))?;
        pprks_synthesize::write(run, &evaluations, &statement)
    }
}

/// Measures and reduces errors by iteration on the fine grid.
pub(crate) struct Auditor<'a> {
    run: &'a Run,
    evaluator: Evaluator<'a>,
}

impl<'a> Auditor<'a> {
    pub(crate) fn new(run: &'a Run) -> Result<Self, Error> {
        Ok(Self { run, evaluator: Evaluator::without_basis(run)?.within(crate::resources::memory().bytes) })
    }

    fn write_views(&self) -> Result<(), Error> {
        let grid = self.run.plan().views.as_ref().map_or(self.run.plan().fine, |views| views.grid);
        pprks_synthesize::write_views(self.run, |s| {
            let values = self.evaluator.wavefields(s, &grid)?;
            Ok(Fields { amplitudes: self.evaluator.amplitudes(s, &grid, &values), values })
        })
    }

    /// The calibrated estimate and its calibration, after any refinement that the tolerance needs.
    fn settle(
        &self,
        measure: &Measure,
        evaluations: &mut [Evaluation],
        tolerance: Option<f64>,
    ) -> Result<(f64, f64), Error> {
        let (goal, mut factor, mut rounds) =
            (tolerance.map_or(f64::INFINITY, |t| MARGIN * t.max(FINEST)), 1.0, 0);
        loop {
            let raw = measure.of(|task| evaluations[task].error.as_deref());
            if raw * factor <= goal || rounds == MOST_ROUNDS {
                let errors =
                    self.errors(&representatives(measure, evaluations, CALIBRATIONS), evaluations)?;
                factor = calibration(measure, evaluations, &errors);
                if raw * factor <= goal || rounds == MOST_ROUNDS {
                    return Ok((raw * factor, factor));
                }
            }
            self.refine(measure, evaluations, 0.8 * goal / (raw * factor))?;
            rounds += 1;
        }
    }

    /// Cuts the largest shares of the error to one level, so that their sum falls by this factor.
    fn refine(&self, measure: &Measure, evaluations: &mut [Evaluation], factor: f64) -> Result<(), Error> {
        let shares = shares(measure, evaluations);
        let mut allowed = factor * factor * shares.iter().map(|share| share.1).sum::<f64>();
        let mut count = shares.len();
        while count > 1 && shares[count - 1].1 * count as f64 <= allowed {
            count -= 1;
            allowed -= shares[count].1;
        }
        let cut = |&(task, share): &(usize, f64)| {
            (task, size(&evaluations[task]) * (allowed / count as f64 / share).sqrt())
        };
        let wanted: BTreeMap<usize, f64> = shares[..count].iter().map(cut).collect();
        for (task, better) in self.iterate("refine", &wanted)? {
            if size(&better) < size(&evaluations[task]) {
                evaluations[task] = better;
            }
        }
        Ok(())
    }

    /// The measured `exact - response` of these tasks.
    pub(crate) fn errors(
        &self,
        tasks: &[usize],
        evaluations: &[Evaluation],
    ) -> Result<BTreeMap<usize, Vec<C>>, Error> {
        let wanted =
            tasks.iter().map(|&task| (task, (size(&evaluations[task]) / SHARPER).min(1e-3))).collect();
        let difference =
            |(task, better): (usize, Evaluation)| (task, better.error_of(&evaluations[task].response));
        Ok(self.iterate("calibrate", &wanted)?.into_iter().map(difference).collect())
    }

    fn iterate(
        &self,
        name: &'static str,
        wanted: &BTreeMap<usize, f64>,
    ) -> Result<Vec<(usize, Evaluation)>, Error> {
        let tasks: Vec<_> = wanted.keys().map(|&task| (task, self.run.iteration_cost(task))).collect();
        side_by_side(Some(name), &tasks, |task| {
            // In round steps, so that a stored iteration serves again.
            let accuracy = wanted[&task].max(ROUND_OFF);
            let decade: f64 = format!("1e{}", accuracy.log10().floor()).parse().unwrap_or(accuracy);
            let step = [5.0, 2.0].into_iter().find(|step| step * decade <= accuracy).unwrap_or(1.0);
            Ok((
                task,
                self.evaluator
                    .iterated(task, format!("{:.0e}", step * decade).parse().unwrap_or(accuracy))?,
            ))
        })
    }
}

/// The estimated relative error of one frequency; without an estimate, a small one.
fn size(evaluation: &Evaluation) -> f64 {
    evaluation.error.as_ref().map_or(1e-4, |error| relative_size(error, &evaluation.response))
}

/// The tasks that are not exact, with their shares of the error, the largest first.
pub(crate) fn shares(measure: &Measure, evaluations: &[Evaluation]) -> Vec<(usize, f64)> {
    let share = |task: usize| {
        (task, evaluations[task].error.as_ref().map_or(1.0, |error| measure.share(task, error)))
    };
    let mut shares: Vec<_> = measure.tasks().map(share).filter(|share| share.1 > 0.0).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}

/// The worst task, and others at even steps through the sum of the shares.
pub(crate) fn representatives(
    measure: &Measure,
    evaluations: &[Evaluation],
    count: NonZeroUsize,
) -> Vec<usize> {
    let shares = shares(measure, evaluations);
    let step = shares.iter().map(|share| share.1).sum::<f64>() / count.get() as f64;
    let (mut chosen, mut sum) = (Vec::new(), 0.0);
    for (k, &(task, share)) in shares.iter().enumerate() {
        let wanted = count.get() - chosen.len();
        if wanted > 0 && (sum >= step * chosen.len() as f64 || shares.len() - k <= wanted) {
            chosen.push(task);
        }
        sum += share;
    }
    chosen
}

/// The measured error over the estimated one, on the tasks that were measured.
pub(crate) fn calibration(
    measure: &Measure,
    evaluations: &[Evaluation],
    errors: &BTreeMap<usize, Vec<C>>,
) -> f64 {
    let measured = measure.of(|task| errors.get(&task).map(Vec::as_slice));
    let estimated =
        measure.of(|task| evaluations[task].error.as_deref().filter(|_| errors.contains_key(&task)));
    if estimated > 0.0 { measured / estimated } else { 1.0 }
}
