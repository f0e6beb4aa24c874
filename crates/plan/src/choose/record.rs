//! The band, the sample interval, the period and the damping of a record.

use pprks_problem::{BAND_EDGE, Recording, Refusal, Wavelet, refuse, require, round_down};

use crate::record::Record;

/// The share of an arrival one period late that is left in the record.
const WRAP: f64 = 1e-3;
/// The period over the duration. Undoing the damping then magnifies errors at the record's end 30 times.
const PERIODS: f64 = 2.0;
/// The default sample interval gives the band's end so many samples a cycle.
const SAMPLES_A_CYCLE: f64 = 4.0;
/// Traces ring if the band ends where the wavelet's spectrum is above this share of its peak.
const RINGING: f64 = 10.0 * BAND_EDGE;
const MOST_FREQUENCIES: f64 = 1e6;
const MOST_SAMPLES: f64 = 1e8;

/// `latest` bounds the time of the last direct arrival, for a band that ends at a given frequency.
pub(super) fn settle(
    recording: &Recording,
    latest: impl Fn(f64) -> f64,
    warnings: &mut Vec<String>,
) -> Result<Record, Refusal> {
    let Recording { duration, ref wavelet, .. } = *recording;
    let band = recording.max_frequency.unwrap_or(wavelet.band(BAND_EDGE));
    let dt = recording
        .dt
        .unwrap_or_else(|| duration / (duration / round_down(1.0 / (SAMPLES_A_CYCLE * band))).ceil());
    if dt > duration {
        refuse!("`time.dt` is {dt} s, longer than `time.duration`, {duration} s; both are in seconds");
    }
    warn(wavelet, band, dt, warnings);
    // The wavelet's part before time zero reappears, amplified, at the end of the period.
    let shortest = duration + (-wavelet.onset()).max(0.0);
    let period = match recording.period {
        Some(period) => {
            let what = format!("at least {shortest} s, to hold the record and the wavelet");
            require("time.period", period, &what, |period| period >= shortest)?
        }
        None => (PERIODS * duration).max(duration + latest(band)).max(shortest),
    };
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
    let damping = recording.wrap.unwrap_or(WRAP).recip().ln() / period;
    Ok(Record { dt, samples, period, damping, band, wavelet: wavelet.clone() })
}

fn warn(wavelet: &Wavelet, band: f64, dt: f64, warnings: &mut Vec<String>) {
    let strong = wavelet.band(RINGING);
    if band < strong {
        warnings.push(format!(
            "the wavelet is still above 1 % of its peak up to {strong:.3} Hz, so the traces ring; raise `time.max_frequency`"
        ));
    } else if matches!(wavelet, Wavelet::Sampled { dt, .. } if strong * dt > 0.49) {
        warnings.push(
            "the wavelet's spectrum reaches its Nyquist frequency, so the band is wide and the traces ring; \
             taper its ends, or set `time.max_frequency`"
                .into(),
        );
    }
    if 2.0 * strong * dt > 1.0 + 1e-9 {
        warnings.push(format!(
            "the traces are aliased: the wavelet needs `time.dt` below {:.3e} s",
            0.5 / strong
        ));
    }
}
