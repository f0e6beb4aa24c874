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
    /// For each wavelet of a record. A transfer function has none.
    syntheses: Vec<(Synthesis, Leakage)>,
    /// The number among those of each pair's.
    wavelets: Vec<usize>,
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
        let of_record = |record: &Record| {
            let leakages = (0..).map(|shot| Leakage::new(&record.of_shots(&[shot])));
            (split..responses.len(), Synthesis::all(record).into_iter().zip(leakages).collect())
        };
        let measure = |(tasks, syntheses): (Range<usize>, Vec<_>)| {
            let wavelets = plan
                .survey
                .numbered_pairs()
                .map(|[shot, _]| if syntheses.len() > 1 { shot } else { 0 })
                .collect();
            let mut measure = Self { tasks, syntheses, wavelets, norms: Vec::new() };
            let norm = |pair: usize| measure.norm(pair, |task| responses[task].values[pair]);
            measure.norms = (0..responses[0].values.len()).into_par_iter().map(norm).collect();
            measure
        };
        plan.record
            .iter()
            .map(of_record)
            .chain(plan.requested.then_some((0..split, Vec::new())))
            .map(measure)
            .collect()
    }

    /// The tasks of the evaluate stage that make this result.
    pub fn tasks(&self) -> Range<usize> {
        self.tasks.clone()
    }

    /// The trace error of the errors `error(task)[pair]`. A task without any counts as exact.
    pub fn of<'a>(&self, error: impl Fn(usize) -> Option<&'a [C]> + Sync) -> f64 {
        let ratio = |(pair, norm): (usize, &f64)| {
            (self.squares(pair, |task| error(task).map_or(C::ZERO, |e| e[pair])) / norm).sqrt()
        };
        let ratios: Vec<f64> = self.norms.par_iter().enumerate().map(ratio).collect();
        ratios.iter().sum::<f64>() / ratios.len() as f64
    }

    /// The trace error of the responses' round-off, which is independent from one frequency to the next.
    pub fn of_round_off(&self, responses: &[Response]) -> f64 {
        let ratio = |(pair, norm): (usize, &f64)| {
            let square = |task: usize| {
                self.weight(pair, task)
                    * responses[task].round_off.powi(2)
                    * responses[task].values[pair].norm_sqr()
            };
            (self.tasks().map(square).sum::<f64>() / norm).sqrt()
        };
        self.norms.iter().enumerate().map(ratio).sum::<f64>() / self.norms.len() as f64
    }

    /// The trace errors of the band's end and of wrap-around, over the pairs that count. A transfer function
    /// has neither.
    pub fn synthesis_errors(&self, responses: &[Response], counted: &[bool]) -> [f64; 2] {
        if self.syntheses.is_empty() {
            return [0.0; 2];
        }
        let ratios = |pair: usize| {
            let (synthesis, leakage) = &self.syntheses[self.wavelets[pair]];
            let (own, norm): (Vec<C>, f64) =
                (self.tasks().map(|task| responses[task].values[pair]).collect(), self.norms[pair]);
            let squares = [leakage.of_band(&own, norm), leakage.of_wrap(&synthesis.trace(own.into_iter()))];
            squares.map(|square| (square / norm).sqrt())
        };
        let ratios: Vec<[f64; 2]> =
            (0..counted.len()).into_par_iter().filter(|&pair| counted[pair]).map(ratios).collect();
        [0, 1].map(|k| ratios.iter().map(|ratio| ratio[k]).sum::<f64>() / ratios.len().max(1) as f64)
    }

    fn synthesis(&self, pair: usize) -> Option<&Synthesis> {
        Some(&self.syntheses.get(*self.wavelets.get(pair)?)?.0)
    }

    /// The squared norm of a pair's result, for a unit response at one task alone.
    fn weight(&self, pair: usize, task: usize) -> f64 {
        let of_traces =
            |synthesis: &Synthesis| synthesis.weights[task - self.tasks.start].norm_sqr() * synthesis.energy;
        self.synthesis(pair).map_or(1.0, of_traces)
    }

    /// About the square of the trace error that one task's error would give alone.
    pub fn share(&self, task: usize, error: &[C]) -> f64 {
        let ratio =
            |(pair, (e, norm)): (usize, (&C, &f64))| (self.weight(pair, task) * e.norm_sqr() / norm).sqrt();
        (error.iter().zip(&self.norms).enumerate().map(ratio).sum::<f64>() / error.len() as f64).powi(2)
    }

    fn squares(&self, pair: usize, value: impl Fn(usize) -> C) -> f64 {
        match self.synthesis(pair) {
            Some(synthesis) => synthesis.trace(self.tasks().map(value)).iter().map(|u| u * u).sum(),
            None => self.tasks().map(|task| value(task).norm_sqr()).sum(),
        }
    }

    /// A trace whose first arrival comes after the record is quiet, and has no norm to speak of. It takes
    /// that of the whole damped period, which the record's own exceeds once the arrival lies within it.
    fn norm(&self, pair: usize, response: impl Fn(usize) -> C) -> f64 {
        let damped = self.synthesis(pair).map_or(0.0, |synthesis| {
            let terms = self
                .tasks()
                .zip(&synthesis.weights)
                .map(|(task, weight)| (response(task) * weight).norm_sqr());
            terms.sum::<f64>() * synthesis.growth.len() as f64 / 2.0
        });
        self.squares(pair, response).max(damped).max(f64::MIN_POSITIVE)
    }
}
