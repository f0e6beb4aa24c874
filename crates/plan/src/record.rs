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
    /// The width of the band's smooth end, in Hz.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub taper: f64,
    /// The time function of the sources.
    pub wavelet: Wavelet,
}

/// A wavelet carries weight where its spectrum is above this share of its peak.
const STRONG: f64 = 0.05;

pub(crate) fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

/// What a band with a taper of this width passes of a frequency. Two derivatives vanish at the taper's ends, so
/// its ringing falls as the fourth power of time.
pub(crate) fn gain(hertz: f64, band: f64, taper: f64) -> f64 {
    let x = if taper > 0.0 { ((band - hertz) / taper).clamp(0.0, 1.0) } else { 1.0 };
    x.powi(3) * (10.0 - 15.0 * x + 6.0 * x * x)
}

impl Record {
    /// What the end of the band passes of a frequency in Hz.
    pub fn gain(&self, hertz: f64) -> f64 {
        gain(hertz, self.band, self.taper)
    }

    /// The record of some shots alone.
    pub fn of_shots(&self, shots: &[usize]) -> Self {
        Self { wavelet: self.wavelet.of_shots(shots), ..*self }
    }

    /// The highest frequency that carries weight, in Hz.
    pub(crate) fn strong(&self) -> f64 {
        self.wavelet.band(STRONG).min(self.band)
    }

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
