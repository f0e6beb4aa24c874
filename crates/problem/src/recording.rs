//! The traces that are wanted.

use crate::refusal::{Refusal, require};
use crate::wavelet::Wavelet;

/// The record of every pair: the `[time]` table. What is left open, the plan settles.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The time of the last sample, in seconds.
    pub duration: f64,
    /// The time function of every source.
    pub wavelet: Wavelet,
    /// The sample interval, in seconds.
    pub dt: Option<f64>,
    /// The end of the band, in Hz.
    pub max_frequency: Option<f64>,
    /// The period of the Fourier series, in seconds.
    pub period: Option<f64>,
    /// The share that is left of an arrival one period late.
    pub wrap: Option<f64>,
}

impl Recording {
    /// A record from time zero to `duration`.
    pub fn new(duration: f64, wavelet: Wavelet) -> Self {
        Self { duration, wavelet, dt: None, max_frequency: None, period: None, wrap: None }
    }

    pub(crate) fn check(&self) -> Result<(), Refusal> {
        Refusal::unless_positive([
            ("time.duration", Some(self.duration)),
            ("time.dt", self.dt),
            ("time.max_frequency", self.max_frequency),
        ])?;
        if let Some(wrap) = self.wrap {
            require("time.wrap", wrap, "from 1e-12 to 1", |wrap| (1e-12..=1.0).contains(&wrap))?;
        }
        self.wavelet.check()
    }
}
