//! The trace error: for each pair the norm of the error over that of the answer, averaged over the pairs.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_plan::{Plan, Record, Response};
use pprks_run::Evaluation;
use rayon::prelude::*;

use crate::leakage::Leakage;
use crate::traces::Synthesis;

/// The trace error of one result: over time for the traces, over frequency for the transfer function.
pub struct Measure {
    tasks: Range<usize>,
    synthesis: Option<Synthesis>,
    record: Option<Record>,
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
        let measure = |(tasks, synthesis): (Range<usize>, Option<Synthesis>)| {
            let mut measure = Self {
                tasks,
                record: synthesis.as_ref().and(plan.record.clone()),
                synthesis,
                norms: Vec::new(),
            };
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

    /// The trace error of the responses' round-off, which is independent from one frequency to the next.
    pub fn of_round_off(&self, responses: &[Response]) -> f64 {
        let factors: Vec<f64> =
            self.tasks().map(|task| self.weight(task) * responses[task].round_off.powi(2)).collect();
        let ratio = |(pair, norm): (usize, &f64)| {
            let squares = self
                .tasks()
                .zip(&factors)
                .map(|(task, factor)| factor * responses[task].values[pair].norm_sqr());
            (squares.sum::<f64>() / norm).sqrt()
        };
        self.norms.iter().enumerate().map(ratio).sum::<f64>() / self.norms.len() as f64
    }

    /// The trace errors of the band's end and of wrap-around, over the pairs that count. A transfer function
    /// has neither.
    pub fn synthesis_errors(&self, responses: &[Response], counted: &[bool]) -> [f64; 2] {
        let (Some(synthesis), Some(record)) = (&self.synthesis, &self.record) else { return [0.0; 2] };
        let leakage = Leakage::new(record);
        let ratios = |pair: usize| {
            let (own, norm): (Vec<C>, f64) =
                (self.tasks().map(|task| responses[task].values[pair]).collect(), self.norms[pair]);
            let squares = [leakage.of_band(&own, norm), leakage.of_wrap(&synthesis.trace(own.into_iter()))];
            squares.map(|square| (square / norm).sqrt())
        };
        let ratios: Vec<[f64; 2]> =
            (0..counted.len()).into_par_iter().filter(|&pair| counted[pair]).map(ratios).collect();
        [0, 1].map(|k| ratios.iter().map(|ratio| ratio[k]).sum::<f64>() / ratios.len().max(1) as f64)
    }

    /// The squared norm of the result for a unit response at one task alone.
    fn weight(&self, task: usize) -> f64 {
        let of_traces =
            |synthesis: &Synthesis| synthesis.weights[task - self.tasks.start].norm_sqr() * synthesis.energy;
        self.synthesis.as_ref().map_or(1.0, of_traces)
    }

    /// About the square of the trace error that one task's error would give alone.
    pub fn share(&self, task: usize, error: &[C]) -> f64 {
        let mean = error.iter().zip(&self.norms).map(|(e, norm)| (e.norm_sqr() / norm).sqrt()).sum::<f64>()
            / error.len() as f64;
        self.weight(task) * mean * mean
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
