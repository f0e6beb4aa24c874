//! The trace error: for each pair the norm of the error over that of the answer, averaged over the pairs.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_plan::{Plan, Response};
use pprks_run::Evaluation;
use rayon::prelude::*;

use crate::traces::Synthesis;

/// The trace error of one result: over time for the traces, over frequency for the transfer function.
pub struct Measure {
    tasks: Range<usize>,
    synthesis: Option<Synthesis>,
    /// The squared norm of each pair's answer.
    norms: Vec<f64>,
}

impl Measure {
    /// The measures of the results that the case asked for, the traces first.
    pub fn all(plan: &Plan, evaluations: &[Evaluation]) -> Vec<Self> {
        Self::of_results(plan, &Vec::from_iter(evaluations.iter().cloned().map(Response::from)))
    }

    /// The same, from the responses of all tasks of the evaluate stage.
    pub fn of_results(plan: &Plan, responses: &[Response]) -> Vec<Self> {
        let split = plan.frequencies.len();
        let traces = plan.record.iter().map(|record| (split..responses.len(), Some(Synthesis::new(record))));
        let measure = |(tasks, synthesis): (Range<usize>, _)| {
            let mut measure = Self { tasks, synthesis, norms: Vec::new() };
            let norm = |pair: usize| measure.norm(|task| responses[task].values[pair]);
            measure.norms = (0..responses[0].values.len()).into_par_iter().map(norm).collect();
            measure
        };
        traces.chain(plan.requested.then_some((0..split, None))).map(measure).collect()
    }

    /// The tasks of the evaluate stage that make this result.
    pub fn tasks(&self) -> Range<usize> {
        self.tasks.clone()
    }

    /// The trace error of the errors `error(task)[pair]`. A task without any counts as exact.
    pub fn of<'a>(&self, error: impl Fn(usize) -> Option<&'a [C]> + Sync) -> f64 {
        let ratio = |(pair, norm): (usize, &f64)| {
            (self.squares(|task| error(task).map_or(C::ZERO, |e| e[pair])) / norm).sqrt()
        };
        let ratios: Vec<f64> = self.norms.par_iter().enumerate().map(ratio).collect();
        ratios.iter().sum::<f64>() / ratios.len() as f64
    }

    /// About the square of the trace error that one task's error would give alone.
    pub fn share(&self, task: usize, error: &[C]) -> f64 {
        let weight = self.synthesis.as_ref().map_or(1.0, |synthesis| {
            synthesis.weights[task - self.tasks.start].norm_sqr()
                * synthesis.growth.iter().map(C::norm_sqr).sum::<f64>()
                / 2.0
        });
        let mean = error.iter().zip(&self.norms).map(|(e, norm)| (e.norm_sqr() / norm).sqrt()).sum::<f64>()
            / error.len() as f64;
        weight * mean * mean
    }

    fn squares(&self, value: impl Fn(usize) -> C) -> f64 {
        match &self.synthesis {
            Some(synthesis) => synthesis.trace(self.tasks().map(value)).iter().map(|u| u * u).sum(),
            None => self.tasks().map(|task| value(task).norm_sqr()).sum(),
        }
    }

    /// A trace whose first arrival comes after the record is quiet, and has no norm to speak of. It takes
    /// that of the whole damped period, which the record's own exceeds once the arrival lies within it.
    fn norm(&self, response: impl Fn(usize) -> C) -> f64 {
        let damped = self.synthesis.as_ref().map_or(0.0, |synthesis| {
            let terms = self
                .tasks()
                .zip(&synthesis.weights)
                .map(|(task, weight)| (response(task) * weight).norm_sqr());
            terms.sum::<f64>() * synthesis.growth.len() as f64 / 2.0
        });
        self.squares(response).max(damped).max(f64::MIN_POSITIVE)
    }
}
