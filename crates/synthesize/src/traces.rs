//! The inverse Laplace transform on a record's sweep:
//! `u(t) = (2 / period) Re sum_k F(s_k) W(s_k) exp(s_k t)`.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64 as C;
use pprks_plan::Record;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};

/// The traces `[pair][time]` of a record with one wavelet, from the responses `[frequency][pair]` of its sweep.
pub fn traces(record: &Record, sweep: &[&[C]]) -> Vec<f64> {
    let synthesis = Synthesis::new(record);
    let mut traces = vec![0.0; sweep.first().map_or(0, |pairs| pairs.len()) * record.samples];
    traces.par_chunks_mut(record.samples).enumerate().for_each(|(pair, trace)| {
        trace.copy_from_slice(&synthesis.trace(sweep.iter().map(|response| response[pair])));
    });
    traces
}

/// The same where each shot may have its own wavelet. `gathers` has the number of each shot, and where its pairs lie.
pub fn survey_traces(
    record: &Record,
    gathers: impl Iterator<Item = (usize, Range<usize>)>,
    sweep: &[&[C]],
) -> Vec<f64> {
    if record.wavelet.each().len() == 1 {
        return traces(&record.of_shots(&[0]), sweep);
    }
    let of_shot = |(shot, pairs): (usize, Range<usize>)| {
        traces(
            &record.of_shots(&[shot]),
            &Vec::from_iter(sweep.iter().map(|response| &response[pairs.clone()])),
        )
    };
    gathers.flat_map(of_shot).collect()
}

pub(crate) struct Synthesis {
    /// `2 W(s_k) / period`, tapered at the band's end.
    pub(crate) weights: Vec<C>,
    /// `exp(s_0 t)` at each sample: the damping undone, and the half step in frequency.
    pub(crate) growth: Vec<C>,
    /// The squared norm of the trace of one frequency of unit weight.
    pub(crate) energy: f64,
    fft: Arc<dyn Fft<f64>>,
}

impl Synthesis {
    /// One for each of the record's wavelets.
    pub(crate) fn all(record: &Record) -> Vec<Self> {
        (0..record.wavelet.each().len()).map(|shot| Self::new(&record.of_shots(&[shot]))).collect()
    }

    fn new(record: &Record) -> Self {
        let first = C::new(record.damping, PI / record.period);
        let growth: Vec<C> = record.times().map(|t| (first * t).exp()).collect();
        Self {
            weights: record
                .sweep()
                .zip(record.frequencies())
                .map(|(s, f)| record.wavelet.transform(s) * 2.0 / record.period * record.gain(f))
                .collect(),
            energy: growth.iter().map(C::norm_sqr).sum::<f64>() / 2.0,
            growth,
            fft: FftPlanner::new().plan_fft_inverse((record.period / record.dt).round() as usize),
        }
    }

    /// The trace of one pair, from its response at each frequency of the sweep.
    pub(crate) fn trace(&self, response: impl Iterator<Item = C>) -> Vec<f64> {
        let n = self.fft.len();
        let mut series = vec![C::ZERO; n];
        // Frequencies beyond the sampling rate fold back, so the samples are exact however coarse they are.
        response.zip(&self.weights).enumerate().for_each(|(k, (f, w))| series[k % n] += f * w);
        self.fft.process(&mut series);
        self.growth.iter().zip(series.iter().cycle()).map(|(growth, u)| (growth * u).re).collect()
    }
}
