//! What a finite band and a finite period take from a trace, or add to it. Both are estimated from the trace's
//! own responses, as squared norms over the record.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;
use pprks_plan::Record;

/// The response beyond the band is taken from this last share of the frequencies.
const LAST_OF_THE_BAND: f64 = 0.1;
/// It is continued up to this many times the band, by which any wavelet that the band suits has died away.
const BEYOND: f64 = 3.0;
/// What comes one period late is taken to be as strong as this last share of the record.
const LAST_OF_THE_RECORD: f64 = 0.25;

/// What all traces of a record share.
pub(crate) struct Leakage {
    /// `|W|^2` at the sweep's frequencies, and the square of what the taper takes of each.
    power: Vec<[f64; 2]>,
    /// The sum of `|W|^2` beyond the band.
    beyond: f64,
    /// The energy over the record of the ringing of an abrupt end, for a unit response there.
    ringing: f64,
    wrap: f64,
}

impl Leakage {
    pub(crate) fn new(record: &Record) -> Self {
        let power = |hertz: f64| record.wavelet.transform(C::new(record.damping, TAU * hertz)).norm_sqr();
        let count = record.frequencies().len();
        let further = (count..(BEYOND * count as f64) as usize).map(|k| (k as f64 + 0.5) / record.period);
        // The sum of the missing terms is about the first over `2 sin(pi t / period)`, and undoing the damping
        // magnifies it. Near either end of the period it is part of the arrival, and counted there.
        let at_end = power(record.band) * record.gain(record.band).powi(2) / record.period.powi(2);
        let magnified = |t: f64| (2.0 * record.damping * t).exp() / 2.0;
        let late = record
            .times()
            .filter(|&t| t > 0.25 * record.period)
            .map(|t| magnified(t) / (PI * t.min(0.75 * record.period) / record.period).sin().powi(2));
        Self {
            power: record
                .frequencies()
                .map(|hertz| [power(hertz), (1.0 - record.gain(hertz)).powi(2)])
                .collect(),
            beyond: further.map(power).sum(),
            ringing: at_end * late.sum::<f64>(),
            wrap: (-record.damping * record.period).exp(),
        }
    }

    /// The squared error of the band's end, for a trace with these responses and this squared norm.
    pub(crate) fn of_band(&self, responses: &[C], norm: f64) -> f64 {
        let last = &responses[((1.0 - LAST_OF_THE_BAND) * responses.len() as f64) as usize..];
        let level = last.iter().map(C::norm_sqr).sum::<f64>() / last.len() as f64;
        let (mut whole, mut lost) = (level * self.beyond, level * self.beyond);
        for (response, [power, taken]) in responses.iter().zip(&self.power) {
            whole += power * response.norm_sqr();
            lost += power * response.norm_sqr() * taken;
        }
        norm * lost / whole.max(f64::MIN_POSITIVE) + level * self.ringing
    }

    /// The squared error of wrap-around, for this trace.
    pub(crate) fn of_wrap(&self, trace: &[f64]) -> f64 {
        let last = &trace[((1.0 - LAST_OF_THE_RECORD) * trace.len() as f64) as usize..];
        self.wrap.powi(2) * last.iter().map(|u| u * u).sum::<f64>() * trace.len() as f64 / last.len() as f64
    }
}
