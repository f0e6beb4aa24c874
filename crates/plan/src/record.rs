//! The record, and the frequencies that its traces need.
//!
//! Samples `s_k = damping + 2 pi i (k + 1/2) / period` give `sum_m (-wrap)^m u(t + m period)` with
//! `wrap = exp(-damping period)`. The half step keeps clear of zero frequency, where a 2D response diverges.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_problem::Wavelet;
use serde::{Deserialize, Serialize};

/// The traces to be made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The sample interval, in seconds.
    pub dt: f64,
    /// The number of samples, the first at time zero.
    pub samples: usize,
    /// The period of the Fourier series, in seconds: a whole number of samples.
    pub period: f64,
    /// `Re s`, in 1/s.
    pub damping: f64,
    /// The highest frequency, in Hz.
    pub band: f64,
    /// The time function of every source.
    pub wavelet: Wavelet,
}

impl Record {
    /// The times of the samples, in seconds.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.samples).map(|n| n as f64 * self.dt)
    }

    /// The frequencies of the sweep, in Hz.
    pub fn frequencies(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..((self.band * self.period).round() as usize).max(1)).map(|k| (k as f64 + 0.5) / self.period)
    }

    /// The Laplace frequencies of the sweep.
    pub fn sweep(&self) -> impl ExactSizeIterator<Item = C> {
        self.frequencies().map(|f| C::new(self.damping, TAU * f))
    }
}
