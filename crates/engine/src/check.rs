//! The error of a finished result, measured by iteration on the fine grid and by comparison with finer ones.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::OnceLock;

use pprks_plan::{Choice, Response, Search, Trial, audit, relative_size};
use pprks_run::Error;
use pprks_synthesize::Measure;

use crate::accuracy::Parts;
use crate::audit::{calibration, shares};
use crate::engine::Engine;

/// The measured error of the traces, or of the transfer function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The trace error against the fine operator.
    pub error: f64,
    /// That against the continuous model, by comparison with finer grids. There is none if they do not fit the
    /// memory, or no pair has a true answer.
    pub total: Option<Parts>,
    /// The tasks of the evaluate stage that make the result.
    pub tasks: Range<usize>,
    /// Those that were measured.
    pub measured: Vec<Checked>,
    /// The number of those whose reference stalled. Their estimates stand in for them.
    pub stalled: usize,
}

/// One frequency that was measured.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// Its task in the evaluate stage.
    pub task: usize,
    /// The mean over the pairs of its relative error.
    pub error: f64,
}

impl Engine<'_> {
    /// Measures the results that the plan asks for, the traces first, from the responses of its sampled shots. With a `sample` only so many frequencies
    /// of each are iterated, and the estimates of the others are scaled by what they show.
    pub fn check(&self, responses: &[Response], sample: Option<NonZeroUsize>) -> Result<Vec<Check>, Error> {
        // Without an estimate there is nothing to scale.
        let is_estimated = responses.iter().all(|response| response.error.is_some());
        let count = sample.filter(|_| is_estimated).map_or(usize::MAX, usize::from);
        let trials = self.plan().checking_trials(sample.map(usize::from));
        let choices = self.measure_grids(&trials)?;
        let found: Vec<_> = trials.iter().zip(&choices).collect();
        let check = |measure: &Measure| {
            let tasks = audit::representatives(&shares(measure, responses), count);
            let mut errors = self.measure(&tasks, responses)?;
            let (factor, stalled) = (calibration(measure, responses, &errors), tasks.len() - errors.len());
            if stalled > 0 && !is_estimated {
                return Err(Error::Failed(format!(
                    "the iteration stalls at {stalled} of the frequencies, and the run has no estimate to stand in; \
                     compare it with one of `method.kind = \"direct\"`"
                )));
            }
            let checked = |(&task, error): (&usize, &Vec<_>)| Checked {
                task,
                error: relative_size(error, &responses[task].values),
            };
            let measured = errors.iter().map(checked).collect();
            for task in measure.tasks() {
                let scaled = responses[task].error.iter().flatten().map(|error| error * factor);
                errors.entry(task).or_insert_with(|| scaled.collect());
            }
            let error = measure.of(|task| errors.get(&task).map(Vec::as_slice));
            Ok(Check {
                error,
                total: self.parts(measure, responses, error, &found),
                tasks: measure.tasks(),
                measured,
                stalled,
            })
        };
        Measure::of_results(&self.sample, responses).iter().map(check).collect()
    }

    /// Compares the grid of each trial's frequencies with a finer one.
    fn measure_grids(&self, trials: &[Trial]) -> Result<Vec<Choice>, Error> {
        let tasks: Vec<usize> = trials.iter().map(Trial::task).collect();
        let meshes = self.meshes(&tasks)?;
        let costs = self.sample.costs_on(
            &meshes,
            &Vec::from_iter(trials.iter().map(|trial| trial.frequencies[0])),
            false,
        );
        let found = vec![OnceLock::new(); trials.len()];
        self.each_search("finer grids", &costs, &|k| {
            let choice =
                self.finish(Search::checking(&self.sample, &trials[k], meshes[k], self.pool.memory()), k)?;
            found[k].get_or_init(|| choice);
            Ok(())
        })?;
        Ok(found.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}
