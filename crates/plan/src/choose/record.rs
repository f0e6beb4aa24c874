//! The band, the sample interval, the period and the damping of a record.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{distance, range};
use pprks_helmholtz::{Side, Top, Transducer};
use pprks_problem::{BAND_EDGE, Problem, Recording, Refusal, Wavelet, refuse, require, round_down};

use crate::record::Record;
use crate::target::{BAND_SHARE, WRAP_SHARE};

/// Without a bound on the total error: the share of an arrival one period late that is left in the record.
const WRAP: f64 = 1e-3;
/// And the period over the duration. Undoing the damping then magnifies errors at the record's end 30 times.
const PERIODS: f64 = 2.0;
/// With a bound, the period outlasts the record and the last direct arrival by this share of the record,
const GUARD: f64 = 0.2;
/// and by this many cycles of the taper's width, in which the ringing before an arrival dies away.
const GUARD_CYCLES: f64 = 3.0;
/// The taper's width over the band: where the wavelet has faded anyway, and where it is cut short.
const TAPER: f64 = 0.15;
const WIDE_TAPER: f64 = 0.3;
/// An earlier period is kept if it is this share of the one that a new wavelet asks for.
const PERIOD_SLACK: f64 = 0.85;
/// The steps in which the band's end is found.
const BAND_STEPS: usize = 400;
/// The default sample interval gives the band's end so many samples a cycle.
const SAMPLES_A_CYCLE: f64 = 4.0;
/// The band is cut short noticeably where the wavelet's spectrum is above this share of its peak.
const NOTICEABLE: f64 = 10.0 * BAND_EDGE;
const MOST_FREQUENCIES: f64 = 1e6;
const MOST_SAMPLES: f64 = 1e8;

/// What a record is settled for.
pub(super) struct Needs<'a> {
    pub(super) problem: &'a Problem,
    /// The bound on the total error, if there is one.
    pub(super) bound: Option<f64>,
    /// An earlier record, whose sweep is kept as far as it serves.
    pub(super) earlier: Option<&'a Record>,
    /// The lowest speed, for a band that ends at a given frequency.
    pub(super) slowest: &'a dyn Fn(f64) -> f64,
}

pub(super) fn settle(
    recording: &Recording,
    needs: &Needs,
    warnings: &mut Vec<String>,
) -> Result<Record, Refusal> {
    let Recording { duration, ref wavelet, .. } = *recording;
    let faded = wavelet.band(BAND_EDGE);
    let own = recording.max_frequency.unwrap_or_else(|| {
        needs.bound.map_or(faded, |bound| {
            wavelet.each().iter().map(|own| band_for(bound, own, needs)).fold(0.0, f64::max)
        })
    });
    let usual_dt = || duration / (duration / round_down(1.0 / (SAMPLES_A_CYCLE * own))).ceil();
    let dt = recording.dt.unwrap_or_else(usual_dt);
    if dt > duration {
        refuse!("`time.dt` is {dt} s, longer than `time.duration`, {duration} s; both are in seconds");
    }
    let band = needs.earlier.map_or(own, |earlier| earlier.band);
    let is_cut = recording.max_frequency.is_some() && band < faded;
    let taper = band * if is_cut { WIDE_TAPER } else { TAPER * f64::from(needs.bound.is_some()) };
    warn(recording, band - taper, dt, warnings);
    let period = period(recording, needs, band, needs.bound.filter(|_| !is_cut).map(|_| taper))?;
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
    let wrap = recording.wrap.unwrap_or(needs.bound.map_or(WRAP, |bound| WRAP_SHARE * bound));
    Ok(Record {
        dt,
        samples,
        period,
        damping: wrap.recip().ln() / period,
        band,
        taper,
        wavelet: wavelet.clone(),
    })
}

/// A short period is possible where the band ends in a faint taper of this width.
fn period(recording: &Recording, needs: &Needs, band: f64, faint_taper: Option<f64>) -> Result<f64, Refusal> {
    // The wavelet's part before time zero reappears, amplified, at the end of the period.
    let [sources, receivers] = needs.problem.survey.sides();
    let delays = [sources, receivers].map(|side| range(side.all_elements().map(|element| element.delay)));
    let [earliest, longest_delay] = [0, 1].map(|end| delays[0][end] + delays[1][end]);
    let (duration, lead) = (recording.duration, (-recording.wavelet.onset() - earliest).max(0.0));
    if let Some(period) = recording.period {
        let what = format!("at least {} s, to hold the record and the wavelet", duration + lead);
        return require("time.period", period, &what, |period| period >= duration + lead);
    }
    let dimension = needs.problem.model.grid.dimension;
    let farthest = needs.problem.survey.offsets().fold(0.0, f64::max)
        + radius(sources, dimension)
        + radius(receivers, dimension);
    let latest = farthest / (needs.slowest)(band) + longest_delay.max(0.0);
    let Some(taper) = faint_taper else {
        return Ok((PERIODS * duration).max(duration + latest).max(duration + lead));
    };
    let guard = (GUARD * duration).max(GUARD_CYCLES / taper);
    let wanted = duration.max(latest + recording.wavelet.end()) + lead + guard;
    let serves = |&earlier: &f64| {
        earlier >= PERIOD_SLACK * wanted && earlier >= duration + lead + PERIOD_SLACK * guard
    };
    Ok(needs.earlier.map(|earlier| earlier.period).filter(serves).unwrap_or(wanted))
}

/// The farthest that any part of a transducer lies from its place.
fn radius(side: Side, dimension: usize) -> f64 {
    let Side::Transducers(all) = side else { return 0.0 };
    let of_one = |own: &Transducer| {
        let (place, outline) =
            (own.place(), own.elements.iter().flat_map(|element| element.outline(dimension)));
        outline.map(|point| distance(point, place)).fold(0.0, f64::max)
    };
    all.iter().map(of_one).fold(0.0, f64::max)
}

/// The narrowest band whose taper takes no more than its share of a bound from the traces.
fn band_for(bound: f64, wavelet: &Wavelet, needs: &Needs) -> f64 {
    // Far enough for all of the spectrum that could matter, and for a taper beyond it.
    let widest = wavelet.band(BAND_EDGE * BAND_SHARE * bound) / (1.0 - TAPER);
    let hertz = |k: usize| widest * (k as f64 + 0.5) / BAND_STEPS as f64;
    let favour = favour(needs.problem, (needs.slowest)(widest));
    let power: Vec<f64> = (0..BAND_STEPS)
        .map(|k| (wavelet.transform(C::new(0.0, TAU * hertz(k))) * favour(hertz(k))).norm_sqr())
        .collect();
    let allowed = (BAND_SHARE * bound).powi(2) * power.iter().sum::<f64>();
    let lost = |band: f64| -> f64 {
        (0..BAND_STEPS)
            .map(|k| power[k] * (1.0 - crate::record::gain(hertz(k), band, TAPER * band)).powi(2))
            .sum()
    };
    let band = (0..BAND_STEPS).map(hertz).find(|&band| lost(band) <= allowed).unwrap_or(widest);
    // Beyond its Nyquist frequency a sampled wavelet has nothing, and a taper there would end nothing smoothly.
    if let Wavelet::Sampled { dt, .. } = wavelet { band.min(0.5 / dt) } else { band }
}

/// The most by which a response is likely to grow with frequency. Each point within a wavelength of a
/// pressure-release surface is a dipole. In 3D nothing falls with frequency, as it does in 1D and 2D, so half a
/// power stands in for that margin.
fn favour(problem: &Problem, slowest: f64) -> impl Fn(f64) -> f64 {
    let depth = |points: &[pprks_grid::Point]| {
        let shallowest =
            points.iter().map(|point| point[2] - problem.bounds[0][2]).fold(f64::INFINITY, f64::min);
        if problem.top == Top::PressureRelease { shallowest } else { f64::INFINITY }
    };
    let (depths, is_volume) = (
        [&problem.survey.sources, &problem.survey.receivers].map(|p| depth(p)),
        problem.model.grid.dimension == 3,
    );
    move |hertz| {
        let ghosts: f64 = depths.iter().map(|depth| (TAU * hertz * depth / slowest).min(1.0)).product();
        if is_volume { ghosts * hertz.sqrt() } else { ghosts }
    }
}

/// `passed` is the frequency up to which the band is whole.
fn warn(recording: &Recording, passed: f64, dt: f64, warnings: &mut Vec<String>) {
    let (wavelet, strong) = (&recording.wavelet, recording.wavelet.band(NOTICEABLE));
    if recording.max_frequency.is_some_and(|band| band < strong) {
        warnings.push(format!(
            "the wavelet is still above 1 % of its peak up to {strong:.3} Hz, and the traces fade from {passed:.3} Hz on; \
             raise `time.max_frequency`"
        ));
    } else if wavelet
        .each()
        .iter()
        .any(|own| matches!(own, Wavelet::Sampled { dt, .. } if own.band(NOTICEABLE) * dt > 0.49))
    {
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
