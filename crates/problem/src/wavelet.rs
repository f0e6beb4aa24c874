//! Source wavelets and their Laplace transforms `W(s) = integral of w(t) exp(-st) dt`.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;
use serde::{Deserialize, Serialize};

use crate::refusal::{Refusal, require};
use crate::refuse;

/// The band ends where the spectrum stays below this share of its peak.
pub const BAND_EDGE: f64 = 1e-3;

/// The time function of the sources.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Wavelet {
    /// `(1 - 2 a^2) exp(-a^2)` with `a = pi peak (t - delay)`.
    Ricker {
        /// The frequency of the spectrum's peak, in Hz.
        peak: f64,
        /// The time of the maximum, in seconds.
        delay: f64,
    },
    /// `exp(-(t - delay)^2 / (2 width^2)) cos(2 pi peak (t - delay))`.
    Gaussian {
        /// The frequency of the carrier, in Hz.
        peak: f64,
        /// The time of the maximum, in seconds.
        delay: f64,
        /// The standard deviation of the envelope, in seconds.
        width: f64,
    },
    /// The band-limited function through equally spaced samples.
    Sampled {
        /// The time of the first sample, in seconds.
        start: f64,
        /// The sample interval, in seconds.
        dt: f64,
        /// The samples.
        values: Vec<f64>,
    },
    /// One of the others for each shot.
    ByShot(Vec<Wavelet>),
}

impl Wavelet {
    /// A Ricker wavelet with this peak frequency. By default it is delayed so as to start at time zero.
    pub fn ricker(peak: f64, delay: Option<f64>) -> Self {
        Self::Ricker { peak, delay: delay.unwrap_or(1.5 / peak) }
    }

    /// A modulated Gaussian. By default its band runs from zero to twice the peak, and it starts at time zero.
    pub fn gaussian(peak: f64, delay: Option<f64>, width: Option<f64>) -> Self {
        let width = width.unwrap_or((-2.0 * BAND_EDGE.ln()).sqrt() / (TAU * peak));
        Self::Gaussian { peak, delay: delay.unwrap_or(5.0 * width), width }
    }

    /// Those of the shots, or the one that they share.
    pub fn each(&self) -> &[Self] {
        if let Self::ByShot(all) = self { all } else { std::slice::from_ref(self) }
    }

    /// That of some shots alone. A single shot's is never [`ByShot`](Self::ByShot).
    pub fn of_shots(&self, shots: &[usize]) -> Self {
        match (self, shots) {
            (Self::ByShot(all), &[shot]) => all[shot].clone(),
            (Self::ByShot(all), _) => Self::ByShot(shots.iter().map(|&shot| all[shot].clone()).collect()),
            _ => self.clone(),
        }
    }

    /// About the peak of its spectrum.
    fn strength(&self) -> f64 {
        match self {
            Self::Ricker { peak, .. } | Self::Gaussian { peak, .. } => {
                self.transform(C::new(0.0, TAU * peak)).norm()
            }
            Self::Sampled { dt, values, .. } => dt * values.iter().map(|value| value.abs()).sum::<f64>(),
            Self::ByShot(_) => 1.0,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let (start, peak, width, dt) = match *self {
            Self::ByShot(ref all) => {
                if all.iter().any(|own| matches!(own, Self::ByShot(_))) {
                    refuse!("`time.wavelet` has a list within its list; give one wavelet for each shot");
                }
                return all.iter().try_for_each(Self::check);
            }
            Self::Ricker { peak, delay } => (delay, Some(peak), None, None),
            Self::Gaussian { peak, delay, width } => (delay, Some(peak), Some(width), None),
            Self::Sampled { start, dt, ref values } => {
                if values.iter().any(|value| !value.is_finite()) || values.iter().all(|&value| value == 0.0) {
                    refuse!("the samples of `time.wavelet` must be finite, and not all zero");
                }
                (start, None, None, Some(dt))
            }
        };
        let keys = ["time.wavelet.peak", "time.wavelet.width", "time.wavelet.dt"];
        Refusal::unless_positive(keys.into_iter().zip([peak, width, dt]))?;
        require("time.wavelet.delay", start, "a number", |_| true).map(drop)
    }

    /// `W(s)`. Wavelets by shot have none, and give the r.m.s. of their moduli, each over about its peak.
    pub fn transform(&self, s: C) -> C {
        match *self {
            Self::Ricker { peak, delay } => {
                let a = s / (TAU * peak);
                -2.0 * a * a * (a * a - s * delay).exp() / (PI.sqrt() * peak)
            }
            Self::Gaussian { peak, delay, width } => {
                let side = |sign: f64| {
                    (((s + C::new(0.0, sign * TAU * peak)) * width).powi(2) / 2.0 - s * delay).exp()
                };
                width * (PI / 2.0).sqrt() * (side(1.0) + side(-1.0))
            }
            Self::ByShot(ref all) => {
                let squares = all.iter().map(|own| (own.transform(s) / own.strength()).norm_sqr());
                (squares.sum::<f64>() / all.len() as f64).sqrt().into()
            }
            Self::Sampled { dt, .. } if s.im.abs() * dt > PI => C::ZERO,
            Self::Sampled { start, dt, ref values } => {
                let step = (-s * dt).exp();
                dt * (-s * start).exp() * values.iter().rev().fold(C::ZERO, |sum, value| sum * step + value)
            }
        }
    }

    /// The time before which the wavelet is below 1e-12 of its peak.
    pub fn onset(&self) -> f64 {
        match *self {
            Self::Ricker { peak, delay } => delay - 1.8 / peak,
            Self::Gaussian { delay, width, .. } => delay - 7.5 * width,
            Self::Sampled { start, .. } => start,
            Self::ByShot(ref all) => all.iter().map(Self::onset).fold(f64::INFINITY, f64::min),
        }
    }

    /// The time after which the wavelet is below 1e-12 of its peak.
    pub fn end(&self) -> f64 {
        match *self {
            Self::Ricker { delay, .. } | Self::Gaussian { delay, .. } => 2.0 * delay - self.onset(),
            Self::Sampled { start, dt, ref values } => start + dt * values.len() as f64,
            Self::ByShot(ref all) => all.iter().map(Self::end).fold(f64::NEG_INFINITY, f64::max),
        }
    }

    /// The frequency above which the spectrum stays below this share of its peak.
    pub fn band(&self, share: f64) -> f64 {
        let (limit, steps) = match *self {
            Self::ByShot(ref all) => return all.iter().map(|own| own.band(share)).fold(0.0, f64::max),
            Self::Ricker { peak, .. } => (5.0 * peak, 1000),
            Self::Gaussian { peak, width, .. } => {
                (peak + 1.0 / width, 1000 + (20.0 * peak * width).min(1e6) as usize)
            }
            Self::Sampled { dt, ref values, .. } => (0.5 / dt, (2 * values.len()).clamp(1000, 8000)),
        };
        let frequency = |k: usize| limit * k as f64 / steps as f64;
        let spectrum: Vec<f64> =
            (0..=steps).map(|k| self.transform(C::new(0.0, TAU * frequency(k))).norm()).collect();
        let level = share * spectrum.iter().copied().fold(0.0, f64::max);
        frequency((spectrum.iter().rposition(|&w| w > level).unwrap_or(0) + 1).min(steps))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn transforms_equal_the_integrals_of_the_time_functions() {
        let ricker =
            |t: f64| (1.0 - 2.0 * (PI * 8.0 * (t - 0.3)).powi(2)) * (-(PI * 8.0 * (t - 0.3)).powi(2)).exp();
        let gaussian = |t: f64| (-((t - 0.4) / 0.05).powi(2) / 2.0).exp() * (TAU * 9.0 * (t - 0.4)).cos();
        let cases: [(Wavelet, &dyn Fn(f64) -> f64); 2] = [
            (Wavelet::Ricker { peak: 8.0, delay: 0.3 }, &ricker),
            (Wavelet::Gaussian { peak: 9.0, delay: 0.4, width: 0.05 }, &gaussian),
        ];
        for (wavelet, function) in cases {
            let values = (0..600).map(|k| function(-0.1 + 0.002 * k as f64)).collect();
            let sampled = Wavelet::Sampled { start: -0.1, dt: 0.002, values };
            for s in [C::new(0.0, 50.0), C::new(2.0, 11.0)] {
                assert_abs_diff_eq!(wavelet.transform(s) / sampled.transform(s), C::ONE, epsilon = 7e-10);
            }
            assert_abs_diff_eq!(wavelet.band(BAND_EDGE), sampled.band(BAND_EDGE), epsilon = 0.3);
            assert_abs_diff_eq!(function(wavelet.onset()), 0.0, epsilon = 1e-12);
        }
    }
}
