//! Times the responses of a streamer survey over a synthetic medium.
//!
//! `survey single|double NX NY NZ SHOTS CHANNELS FREQUENCIES [DRIFT]`. The grid has 16 m steps and a
//! pressure-release top, and the frequencies are damped and spread evenly up to 31 Hz. Shots and channels lie
//! as in the Marmousi survey, scaled to the grid. With `DRIFT`, each channel strays by up to so many metres
//! along the line, so that no two coincide. Times are wall-clock seconds; `RAYON_NUM_THREADS` sets the
//! threads.

use std::collections::HashMap;
use std::error::Error;
use std::f64::consts::TAU;
use std::time::Instant;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Analyses, Medium, Operator, Precision, Reflection, Scheme, Top, pair_responses};

const STEP: f64 = 16.0;
const DAMPING: f64 = 1.4;
const HIGHEST_HERTZ: f64 = 31.0;
/// Lengths along the line are those of a model this long.
const MARMOUSI_LENGTH: f64 = 9200.0;

/// Water over folded layers whose speed rises from 1.6 to 5 km/s.
fn medium(shape: [usize; 3]) -> Medium {
    let dimension = shape.iter().filter(|&&len| len > 1).count();
    let grid = Grid { dimension, shape, origin: [0.0; 3], spacing: [STEP; 3] };
    let speed = |[x, y, z]: Point| {
        let folded = z + 150.0 * (x / 700.0).sin() + 90.0 * (y / 400.0).cos();
        let trend = 1800.0 + 2700.0 * z / grid.end()[2];
        if z < 32.0 { 1500.0 } else { trend * (1.0 + 0.11 * (folded / 37.0).sin()) }
    };
    let slowness2 = grid.block().nodes().map(|node| speed(grid.point(node)).powi(-2)).collect();
    Medium::new(grid, Top::PressureRelease, slowness2)
}

fn streamer(grid: &Grid, shots: usize, channels: usize, drift: f64) -> (Vec<Point>, Vec<[u32; 2]>) {
    let ([length, width, _], mut random) = (grid.end(), fastrand::Rng::with_seed(0));
    let (mut points, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |x: f64, z: f64| {
        let point = [x * length / MARMOUSI_LENGTH, 0.47 * width, z];
        *numbers.entry(point.map(f64::to_bits)).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let mut pairs = Vec::new();
    for x in (0..shots).map(|shot| 3000.0 + 6000.0 * shot as f64 / shots as f64) {
        let source = number(x, 8.0);
        for offset in (0..channels).map(|channel| 200.0 + 2400.0 * channel as f64 / channels as f64) {
            pairs.push([source, number(x - offset + drift * random.f64(), 12.0)]);
        }
    }
    (points, pairs)
}

fn main() -> Result<(), Box<dyn Error>> {
    let usage = "usage: survey single|double NX NY NZ SHOTS CHANNELS FREQUENCIES [DRIFT]";
    let precision = match std::env::args().nth(1).as_deref() {
        Some("single") => Precision::Single,
        Some("double") => Precision::Double,
        _ => return Err(usage.into()),
    };
    let numbers = std::env::args().skip(2).map(|word| word.parse()).collect::<Result<Vec<usize>, _>>()?;
    let &[x, y, z, shots, channels, frequencies, ref drift @ ..] = &numbers[..] else {
        return Err(usage.into());
    };
    let (medium, analyses) = (medium([x, y, z]), Analyses::default());
    let (points, pairs) = streamer(medium.grid(), shots, channels, drift.first().map_or(0.0, |&m| m as f64));
    let mut total = 0.0;
    for hertz in (1..=frequencies).map(|k| HIGHEST_HERTZ * k as f64 / frequencies as f64) {
        let start = Instant::now();
        let operator = Operator::new(&medium, Scheme::FourthOrder, C::new(DAMPING, TAU * hertz));
        let responses = pair_responses(&operator, Reflection::Fine, &points, &pairs, precision, &analyses)?;
        let (seconds, shape) = (start.elapsed().as_secs_f64(), operator.shape(Reflection::Fine));
        let (precision, round_off) = (responses.precision, responses.round_off);
        println!(
            "{hertz:5.2} Hz, {shape:?} unknowns: {seconds:.4} s, {precision:?}, round-off {round_off:.1e}"
        );
        total += seconds;
    }
    println!(
        "{} points, {} pairs: {:.4} s a frequency",
        points.len(),
        pairs.len(),
        total / frequencies as f64
    );
    Ok(())
}
