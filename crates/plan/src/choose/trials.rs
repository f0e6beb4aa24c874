//! The trials by which grids are chosen and measured, and the part of the model that those grids hold.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Point, distance, range};
use pprks_problem::Side;

use crate::plan::Plan;
use crate::record::Record;
use crate::target::{Target, Trial};

/// Up to this many listed frequencies each have a trial of their own.
const ALL_TRIED: usize = 8;
/// So have those of a list whose trials take less than so many CPU seconds, unless it is a sweep of so many.
const NEGLIGIBLE_SECONDS: f64 = 3.0;
const A_SWEEP: usize = 20;
/// A trial costs about as much as this many solves on the grid that it chooses.
pub(crate) const SOLVES_A_TRIAL: f64 = 4.0;
/// A longer list has a trial for every so many frequencies, within this range.
const FREQUENCIES_A_TRIAL: usize = 10;
const TRIALS_RANGE: [usize; 2] = [3, 12];
/// Their shares of the list grow by this power, as low frequencies are cheap to try and weigh the most.
const CROWDING: f64 = 1.5;
/// Flat layers guide waves, and near the cut-off of each mode the error jumps. A few trials let one sweep in five
/// miss its tolerance there, so they get this many times more, and all whenever that is cheap.
const GUIDED_TRIALS: usize = 3;
/// The frequencies of a record's trial: six resolve the spectrum of a wavelet. The mean over few pairs does not
/// smooth the ups and downs of the error, so with fewer pairs than the last figure there are more.
const RECORD_FREQUENCIES: [usize; 2] = [6, 12];
const FEW_PAIRS: usize = 8;
/// They span the band in which the wavelet is above this share of its peak.
const WEIGHTY: f64 = 5e-3;
/// Their damping times the duration. It gives late arrivals about the weight that they have in the record.
const RECORD_DAMPING: f64 = 0.7;
/// Around the points and interfaces of flat layers, a grid holds this many Fresnel zones. Nearer than that an
/// absorbing layer is grazed by waves that matter.
const FRESNEL_ZONES: f64 = 0.7;
/// In steps, the distance at which the continuum's singular term equals the lattice's, by dimension.
const SELF_STEPS: [f64; 3] = [0.0, 0.2, 0.315];

/// The target of a plan that has everything else. `solve_seconds` is the cost of all its listed frequencies.
pub(super) fn target(plan: &Plan, tolerance: Option<f64>, extent: [Point; 2], solve_seconds: f64) -> Target {
    let count = plan.frequencies.len();
    let is_guided = !plan.layers.is_empty() || plan.fine.dimension == 1;
    let is_negligible = SOLVES_A_TRIAL * solve_seconds < NEGLIGIBLE_SECONDS && (count < A_SWEEP || is_guided);
    let sampled = (count / FREQUENCIES_A_TRIAL).clamp(TRIALS_RANGE[0], TRIALS_RANGE[1]);
    let listed = match () {
        () if count <= ALL_TRIED || is_negligible => count,
        () if is_guided => GUIDED_TRIALS * sampled,
        () => sampled,
    };
    let of_record = RECORD_FREQUENCIES[usize::from(plan.survey.pair_count() < FEW_PAIRS)];
    let self_distance = SELF_STEPS[plan.fine.dimension - 1] * plan.fine.spacing[2];
    Target { tolerance, trials: trials(plan, listed, of_record), extent, self_distance }
}

/// So many trials of the listed frequencies, if those were asked for, and one of the record with so many.
pub(crate) fn trials(plan: &Plan, listed: usize, of_record: usize) -> Vec<Trial> {
    let count = plan.frequencies.len();
    let listed = if plan.requested { listed.min(count) } else { 0 };
    let start = |k: usize| k + ((count - listed) as f64 * (k as f64 / listed as f64).powf(CROWDING)) as usize;
    let of_list = |k: usize| {
        let tasks = start(k)..start(k + 1);
        let hertz = plan.frequencies[(tasks.start + tasks.end) / 2];
        Trial {
            frequencies: vec![plan.laplace(hertz)],
            weights: vec![tasks.len() as f64],
            tasks,
            wavelengths: [plan.slowest_at(plan.effective(hertz)) / plan.effective(hertz); 2],
            // The lowest frequency is the cheapest, and Zolotarev's layers are grazed the most there.
            tests_layers: k == 0 || listed == count && plan.fine.dimension < 3,
        }
    };
    // Frequencies that nobody asked for take the record's grid as it is.
    let first = if plan.requested { count } else { 0 };
    let of_sweep =
        |record: &Record| of_a_record(plan, record, of_record, first..count + record.frequencies().len());
    (0..listed).map(of_list).chain(plan.record.as_ref().map(of_sweep)).collect()
}

fn of_a_record(plan: &Plan, record: &Record, count: usize, tasks: Range<usize>) -> Trial {
    let weight = |hertz: f64| record.wavelet.transform(C::new(0.0, TAU * hertz)).norm() * record.gain(hertz);
    let level = WEIGHTY * record.frequencies().map(weight).fold(0.0, f64::max);
    let [low, high] = range(record.frequencies().filter(|&hertz| weight(hertz) >= level));
    let hertz = (0..count).map(|k| low + (high - low) * (k as f64 + 0.5) / count as f64);
    let damping = RECORD_DAMPING / (record.dt * record.samples as f64);
    let frequencies: Vec<C> = hertz.map(|f| C::new(damping, TAU * f)).collect();
    let weights = frequencies
        .iter()
        .map(|&s| (record.wavelet.transform(s) * record.gain(s.im / TAU)).norm_sqr())
        .collect();
    let wavelengths = [record.strong(), record.band].map(|hertz| plan.slowest_at(hertz) / hertz);
    Trial { frequencies, weights, tasks, wavelengths, tests_layers: true }
}

/// The part of the model that matters. Flat layers go on unchanged to the sides and below their last
/// interface, so there the answer does not depend on the window, and nor should the grid.
pub(super) fn extent(plan: &Plan) -> [Point; 2] {
    let Some(last) = plan.layers.last() else { return plan.bounds };
    let elements = plan.survey.sides().into_iter().flat_map(Side::all_elements);
    let points = Vec::from_iter(elements.flat_map(|element| element.outline(plan.fine.dimension)));
    let spans = [0, 1, 2].map(|a| range(points.iter().map(|point| point[a])));
    let [mut low, mut high] = [0, 1].map(|end| spans.map(|span| span[end]));
    (low[2], high[2]) = (plan.bounds[0][2], high[2].max(last.top));
    let (size, longest_wave) = (distance(low, high), plan.waves().strong * plan.speeds[1] / plan.speeds[0]);
    let margin = (FRESNEL_ZONES * (longest_wave * size).sqrt()).min(size);
    [
        [0, 1, 2].map(|a| (low[a] - margin).max(plan.bounds[0][a])),
        [0, 1, 2].map(|a| (high[a] + margin).min(plan.bounds[1][a])),
    ]
}
