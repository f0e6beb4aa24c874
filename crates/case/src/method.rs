//! The `[method]` table: how the response is computed, with every default settled.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, distance};
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::plan::hertz;
use crate::table::{Entry, equally_spaced};
use crate::{Error, Plan};

const TOLERANCE: f64 = 0.01;
/// Travel times come from the model smoothed over this share of its smallest extent. Wide smoothing keeps
/// them free of caustics, whose kinks cost more accuracy than a phase that is slightly off.
const SMOOTHING: f64 = 0.3;
/// The local basis needs this many coarse points per shortest wavelength.
const FEWEST_POINTS: f64 = 5.0;
/// The reduced matrix is dense.
const MOST_COLUMNS: usize = 30_000;

/// How the response is computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A sparse factorisation of the fine operator at each frequency.
    Direct,
    /// Projection of the fine operator on phases times coarse amplitudes.
    Pprks(Reduction),
}

/// The settings of the projection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The grid of the eikonal solves.
    pub eikonal: Grid,
    /// The full width in metres of the window that smooths the model for them.
    pub smoothing: f64,
    /// Whether the receivers have phases and amplitudes, as the sources do.
    pub joined: bool,
    /// The compressed basis; without it, each frequency has a local one.
    pub compressed: Option<Compressed>,
    /// The coarse grid of each frequency, for the local basis and the error estimate.
    pub coarsening: Coarsening,
    /// The bound on the trace error.
    pub tolerance: Option<f64>,
    /// Whether the error is estimated.
    pub estimate: bool,
    /// Whether a large basis is formed in tiles: the slow twin of the projection by coarse stencils.
    pub in_tiles: bool,
}

/// Amplitudes of all shifts, cut to one rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compressed {
    /// The grid of the shifted solves.
    pub grid: Grid,
    /// The Laplace frequencies of the solves.
    pub shifts: Vec<C>,
    /// The number of amplitudes that are kept.
    pub rank: usize,
}

/// The rule that gives each frequency its coarse grid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coarsening {
    /// The coarsening times `|s|`: it keeps the points per wavelength constant.
    pub(crate) product: f64,
    /// The largest coarsening.
    pub(crate) most: f64,
    /// Below this coarsening the projection costs more than the fine solve, which then takes its place.
    pub(crate) least: f64,
}

impl Coarsening {
    /// The coarse step over the fine one.
    pub fn at(&self, s: C) -> f64 {
        (self.product / s.norm()).min(self.most).max(1.0)
    }

    /// Whether a projection with this coarsening is worth its cost.
    pub fn pays(&self, ratio: f64) -> bool {
        ratio >= self.least
    }
}

/// Reads `[method]` and `grid.coarsening` for a plan that has everything else.
pub(crate) fn read(
    table: &Entry,
    coarsening: &Entry,
    plan: &Plan,
    warnings: &mut Vec<String>,
) -> Result<Method, Error> {
    if table.get("kind").optional(|kind| kind.choice(&["pprks", "direct"]))? == Some("direct") {
        return Ok(Method::Direct);
    }
    let (shifts, rank) = (table.get("shifts"), table.get("rank"));
    let basis = table
        .get("basis")
        .optional(|basis| basis.choice(&["auto", "compressed", "local"]))?
        .unwrap_or("auto");
    let given = coarsening.optional(Entry::count)?.map(|q| q as f64);
    let (fine, h) = (plan.fine, plan.fine.spacing[2]);
    let shaped = basis != "local" && (shifts.is_given() || rank.is_given());
    let tolerance = table
        .get("tolerance")
        .optional(|t| t.number_where("a share between 0 and 1, such as 0.01", |t| t > 0.0 && t < 1.0))?;
    let tolerance = tolerance.or((given.is_none() && !shaped).then_some(TOLERANCE));
    let estimate = table.get("estimate").optional(Entry::flag)?.unwrap_or(true);
    if !estimate && tolerance.is_some() {
        refuse!(
            "`method.estimate` is false, but a tolerance needs the estimate; give `method.rank` and `method.shifts`"
        );
    }
    let longest = fine.shape.into_iter().max().unwrap_or(1) as f64;
    if given.is_some_and(|q| q > longest / 2.0) {
        return coarsening
            .expected(&format!("at most {}, half the fine grid's length", (longest / 2.0).floor()));
    }

    // Marching needs far fewer nodes than waves do. In 1D it is exact, and costs nothing.
    let (ratio, smoothing) =
        if fine.dimension == 1 { (1.0, 0.0) } else { (4.0, plan.smallest_extent() * SMOOTHING) };
    let joined = tolerance.is_none() || plan.survey.points(true).len() <= 2 * plan.survey.points(false).len();
    let points = tolerance
        .map_or(FEWEST_POINTS, |tolerance| (5.5 * (TOLERANCE / tolerance).powf(0.12)).clamp(4.6, 9.0));
    let mut reduction = Reduction {
        eikonal: plan.top.coarsen(&fine, ratio),
        smoothing: table
            .get("phase_smoothing")
            .optional(Entry::not_negative)?
            .unwrap_or(smoothing)
            .min(2.0 * longest * h),
        joined,
        compressed: None,
        coarsening: Coarsening {
            product: TAU * plan.speeds[0] / (points * h),
            most: given.unwrap_or(cheapest_coarsening(&fine, plan.survey.points(joined).len())),
            least: if basis == "auto" && given.is_none() { 1.5 } else { 1.0 },
        },
        tolerance,
        estimate,
        in_tiles: table.get("projection").optional(|way| way.choice(&["auto", "tiles"]))? == Some("tiles"),
    };
    let unresolved = given.is_some_and(|q| plan.waves().strong < 0.9 * FEWEST_POINTS * q * h);
    let mut candidate = reduction.clone();
    candidate.joined = true;
    let compressed = compress(&shifts, &rank, given, plan);
    let asked = basis == "compressed" || basis == "auto" && (shaped || unresolved);
    match compressed {
        Ok(compressed) => candidate.compressed = Some(compressed),
        Err(error) if asked => return Err(error),
        Err(_) => return Ok(Method::Pprks(reduction)),
    }
    let seconds =
        |reduction: &Reduction| Plan { method: Method::Pprks(reduction.clone()), ..plan.clone() }.seconds();
    if asked || basis == "auto" && seconds(&candidate) < seconds(&reduction) / 2.0 {
        reduction = candidate;
        warnings.extend(reduction.compressed.iter().flat_map(|compressed| compressed.extrapolation(plan)));
    }
    Ok(Method::Pprks(reduction))
}

/// Patches grow with the coarsening as the coarse grid shrinks: stop where they are as large as it is.
fn cheapest_coarsening(fine: &Grid, points: usize) -> f64 {
    let d = fine.dimension as f64;
    let patch = points as f64 * 8_f64.powf(d) / 2.0;
    let shortest = fine.axes().iter().map(|&a| fine.shape[a]).min().unwrap_or(1) as f64;
    (fine.count() as f64 / patch).powf(0.5 / d).min(shortest / 12.0).max(2.0)
}

fn compress(shifts: &Entry, rank: &Entry, coarsening: Option<f64>, plan: &Plan) -> Result<Compressed, Error> {
    let (fine, slowest, points) = (plan.fine, plan.speeds[0], plan.survey.points(true).len());
    let h = fine.spacing[2];
    let listed =
        (shifts.is_given() && !shifts.value.is_object()).then(|| shifts.frequencies()).transpose()?;
    let max = shifts
        .get("max")
        .optional(Entry::positive)?
        .or(listed.as_ref().and_then(|list| list.last().copied()));
    let strong = slowest / plan.waves().strong;
    let usual = (slowest / (4.0 * h * max.unwrap_or(strong)))
        .min(cheapest_coarsening(&fine, points))
        .floor()
        .max(1.0);
    let ratio = coarsening.unwrap_or(usual);
    let max = max.unwrap_or(strong.min(slowest / (4.0 * ratio * h)));
    if slowest / (max * ratio * h) < if ratio > 1.0 { 3.0 } else { 2.2 } {
        refuse!(
            "the highest of `method.shifts`, {max} Hz, has {:.1} points per wavelength on the coarse grid, too few to \
             split the field; keep the shifts below {:.3} Hz, or lower `grid.coarsening`",
            slowest / (max * ratio * h),
            slowest / (4.0 * ratio * h)
        );
    }
    let frequencies = match listed {
        Some(list) => list,
        None => {
            // Amplitudes vary with frequency on the scale of the delays between arrivals.
            let crossing =
                distance(plan.bounds[0], plan.bounds[1]) / (plan.speeds[0] * plan.speeds[1]).sqrt();
            let count = shifts
                .get("count")
                .optional(Entry::count)?
                .unwrap_or(((1.6 * max * crossing) as usize).clamp(8, 80));
            let below = |min: &Entry| {
                min.number_where(&format!("positive and at most {max} Hz"), |f| f > 0.0 && f <= max)
            };
            let min =
                shifts.get("min").optional(below)?.unwrap_or(if count == 1 { max } else { max / 500.0 });
            let mut frequencies = equally_spaced(min, max, count);
            frequencies.dedup();
            frequencies
        }
    };
    let damping = shifts.get("damping").optional(Entry::not_negative)?.unwrap_or(0.0);
    let grid = plan.top.coarsen(&fine, ratio);
    let rank = rank
        .optional(Entry::count)?
        .unwrap_or((5 * frequencies.len() / 2).clamp(30, 150).min((3000 / points).max(4)));
    let rank = rank.min(2 * points * frequencies.len()).min(grid.count());
    if 2 * rank * points > MOST_COLUMNS {
        refuse!(
            "{points} sources and receivers times `method.rank` {rank} give a reduced matrix of order {}, over the limit \
             of {MOST_COLUMNS}; lower the rank, or leave out `basis`, `shifts`, `rank` and `coarsening`",
            2 * rank * points
        );
    }
    Ok(Compressed { grid, shifts: frequencies.iter().map(|f| C::new(damping, TAU * f)).collect(), rank })
}

impl Compressed {
    /// A warning, if the plan asks for frequencies outside the shifts' band.
    fn extrapolation(&self, plan: &Plan) -> Option<String> {
        let [low, high] = [self.shifts[0], self.shifts[self.shifts.len() - 1]].map(hertz);
        let outside = |f: &f64| *f < low * (1.0 - 1e-9) || *f > high * (1.0 + 1e-9);
        let beyond: Vec<f64> = plan.frequencies.iter().copied().filter(outside).collect();
        let mut parts: Vec<String> = match beyond[..] {
            [first, .., last] if beyond.len() > 6 => {
                vec![format!("{} frequencies from {first} to {last} Hz", beyond.len())]
            }
            _ => beyond.iter().map(|f| format!("{f} Hz")).collect(),
        };
        let strong =
            plan.record.as_ref().map(|record| record.wavelet.band(crate::plan::STRONG).min(record.band));
        parts.extend(strong.filter(outside).map(|f| format!("the wavelet up to {f:.3} Hz")));
        (!parts.is_empty()).then(|| {
            format!(
                "results outside the shifts' band, {low:.3} to {high:.3} Hz, are extrapolated and less accurate: {}",
                parts.join(", ")
            )
        })
    }
}
