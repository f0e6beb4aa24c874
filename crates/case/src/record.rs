//! The `[time]` table: the record, and the frequencies that its traces need.
//!
//! Samples `s_k = damping + 2 pi i (k + 1/2) / period` give `sum_m (-wrap)^m u(t + m period)` with
//! `wrap = exp(-damping period)`. The half step keeps clear of zero frequency, where a 2D response diverges.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::spacing::round_down;
use crate::table::Entry;
use crate::wavelet::BAND_EDGE;
use crate::{Error, Wavelet};

/// The share of an arrival one period late that is left in the record.
const WRAP: f64 = 1e-3;
const MOST_FREQUENCIES: f64 = 1e6;
const MOST_SAMPLES: f64 = 1e8;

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
    /// `latest` bounds the time of the last direct arrival, for a band that ends at a given frequency.
    pub(crate) fn read(
        table: &Entry,
        latest: impl Fn(f64) -> f64,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let duration = table.get("duration").positive()?;
        let dt = table.get("dt").optional(Entry::positive)?;
        let wavelet = Wavelet::read(&table.get("wavelet"), dt)?;
        let band = table.get("max_frequency").optional(Entry::positive)?.unwrap_or(wavelet.band(BAND_EDGE));
        let strong = wavelet.band(10.0 * BAND_EDGE);
        if band < strong {
            warnings.push(format!(
                "the wavelet is still above 1 % of its peak up to {strong:.3} Hz, so the traces ring; raise `time.max_frequency`"
            ));
        }
        if matches!(wavelet, Wavelet::Sampled { dt, .. } if strong * dt > 0.49) && band >= strong {
            warnings.push(
                "the wavelet's spectrum reaches its Nyquist frequency, so the band is wide and the traces ring; \
                 taper its ends, or set `time.max_frequency`"
                    .into(),
            );
        }
        let dt = dt.unwrap_or_else(|| duration / (duration / round_down(0.25 / band)).ceil());
        if dt > duration {
            refuse!("`time.dt` is {dt} s, longer than `time.duration`, {duration} s; both are in seconds");
        }
        if 2.0 * strong * dt > 1.0 + 1e-9 {
            warnings.push(format!(
                "the traces are aliased: the wavelet needs `time.dt` below {:.3e} s",
                0.5 / strong
            ));
        }
        // The wavelet's part before time zero reappears, amplified, at the end of the period.
        let shortest = duration + (-wavelet.onset()).max(0.0);
        let period = table.get("period").optional(|period| {
            period.number_where(&format!("at least {shortest} s, to hold the record and the wavelet"), |p| {
                p >= shortest
            })
        })?;
        let period = period.unwrap_or((2.0 * duration).max(duration + latest(band)).max(shortest));
        if band * period > MOST_FREQUENCIES || period / dt > MOST_SAMPLES {
            refuse!(
                "[time] needs {:.1e} frequencies up to {band:.3e} Hz and {:.1e} samples, over the limits of \
                 {MOST_FREQUENCIES:e} and {MOST_SAMPLES:e}; check that `duration` and `dt` are in seconds and `peak` in Hz",
                band * period,
                period / dt
            );
        }
        let samples = (duration / dt + 1e-6).floor() as usize + 1;
        // Rounded, so that another `dt` that divides the period leaves the frequencies as they are.
        let period = format!("{:.12e}", (period / dt - 1e-6).ceil() * dt).parse().unwrap_or(period);
        let wrap = table
            .get("wrap")
            .optional(|wrap| wrap.number_where("from 1e-12 to 1", |w| (1e-12..=1.0).contains(&w)))?;
        Ok(Self { dt, samples, period, damping: wrap.unwrap_or(WRAP).recip().ln() / period, band, wavelet })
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
