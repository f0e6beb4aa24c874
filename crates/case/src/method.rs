//! The `[method]` table: how the response is computed, with every default settled.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::Grid;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::table::Entry;
use crate::{Compressed, Dispersion, Error, Plan};

const TOLERANCE: f64 = 0.01;
/// Travel times come from the model smoothed over this share of its smallest extent. Wide smoothing keeps
/// them free of caustics, whose kinks cost more accuracy than a phase that is slightly off.
const SMOOTHING: f64 = 0.3;
/// The compressed basis gets beyond its shifts by its phases alone, so they must follow the model closer.
const CLOSE_SMOOTHING: f64 = 0.08;
/// The local basis needs this many coarse points per shortest wavelength.
const FEWEST_POINTS: f64 = 5.0;
/// In 3D a factorisation goes as their sixth power, and iterating is the cheaper way to any tolerance.
const POINTS_IN_3D: f64 = 4.4;

/// How the response is computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A sparse factorisation of the fine operator at each frequency.
    Direct,
    /// Projection of the fine operator on phases times coarse amplitudes, or one of its baselines.
    Pprks(Box<Reduction>),
}

/// What gives the response. The baselines have travel times too, for their error estimate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Phases times amplitudes.
    Pprks,
    /// The real and imaginary parts of the fine grid's wavefields at the shifts.
    Rks,
    /// The solve on a grid this many times coarser than the fine one; without it, on each frequency's own.
    Coarse(Option<f64>),
}

/// The settings of the projection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The method itself, or one of its baselines.
    pub kind: Kind,
    /// The stencil of the shifted solves, and of the coarse solve as a method.
    pub dispersion: Dispersion,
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
    let kind = table
        .get("kind")
        .optional(|kind| kind.choice(&["pprks", "rks", "direct", "coarse"]))?
        .unwrap_or("pprks");
    if kind == "direct" {
        return Ok(Method::Direct);
    }
    let given = if kind == "rks" { None } else { coarsening.optional(Entry::count)?.map(|q| q as f64) };
    let (kind, basis) = match kind {
        "rks" => (Kind::Rks, "compressed"),
        "coarse" => (Kind::Coarse(given), "local"),
        _ => (
            Kind::Pprks,
            table
                .get("basis")
                .optional(|basis| basis.choice(&["auto", "compressed", "local"]))?
                .unwrap_or("auto"),
        ),
    };
    let (fine, h) = (plan.fine, plan.fine.spacing[2]);
    let is_given = |keys: &[&str]| basis != "local" && keys.iter().any(|key| table.get(key).is_given());
    let shaped = is_given(&["shifts", "rank", "subset", "families", "combination", "svd", "dispersion"]);
    let share = |t: &Entry| t.number_where("a share between 0 and 1, such as 0.01", |t| t > 0.0 && t < 1.0);
    let tolerance =
        table.get("tolerance").optional(share)?.or((given.is_none() && !shaped).then_some(TOLERANCE));
    let tolerance = tolerance.filter(|_| kind == Kind::Pprks);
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

    if matches!(kind, Kind::Coarse(Some(q)) if plan.waves().shortest < 2.2 * q * h) {
        let most = (plan.waves().shortest / (2.2 * h)).floor();
        return coarsening
            .expected(&format!("at most {most}, for the coarse grid to carry the shortest wave"));
    }

    // Marching needs far fewer nodes than waves do. In 1D it is exact, and costs nothing.
    let ratio = if fine.dimension == 1 { 1.0 } else { 4.0 };
    let width = table.get("phase_smoothing").optional(Entry::not_negative)?;
    let smoothing = |share: f64| match width {
        Some(width) => width.min(2.0 * longest * h),
        None if fine.dimension == 1 => 0.0,
        None => share * plan.smallest_extent(),
    };
    let joined = tolerance.is_none() && !matches!(kind, Kind::Coarse(_))
        || plan.survey.points(true).len() <= 2 * plan.survey.points(false).len();
    let points = match tolerance {
        None => FEWEST_POINTS,
        Some(_) if fine.dimension == 3 => POINTS_IN_3D,
        Some(tolerance) => (5.5 * (TOLERANCE / tolerance).powf(0.12)).clamp(4.6, 9.0),
    };
    let mut reduction = Reduction {
        kind,
        dispersion: if kind == Kind::Rks {
            Dispersion::Matched
        } else {
            Dispersion::read(&table.get("dispersion"))?
        },
        eikonal: plan.top.coarsen(&fine, ratio),
        smoothing: smoothing(SMOOTHING),
        joined,
        compressed: None,
        coarsening: Coarsening {
            product: TAU * plan.speeds[0] / (points * h),
            most: given.unwrap_or_else(|| plan.cheapest_coarsening(joined)),
            least: if basis == "auto" && given.is_none() && fine.dimension < 3 { 1.5 } else { 1.0 },
        },
        tolerance,
        estimate,
        in_tiles: table.get("projection").optional(|way| way.choice(&["auto", "tiles"]))? == Some("tiles"),
    };
    if reduction.dispersion == Dispersion::Corrected && matches!(kind, Kind::Coarse(_)) {
        refuse!(
            "`method.dispersion` \"corrected\" holds only along each source's rays, and needs a projection; use \"matched\" or \"none\""
        );
    }
    let unresolved = given.is_some_and(|q| plan.waves().strong < 0.9 * FEWEST_POINTS * q * h);
    let mut candidate =
        Reduction { joined: true, smoothing: smoothing(CLOSE_SMOOTHING), ..reduction.clone() };
    let compressed = Compressed::read(table, given, &candidate, plan);
    let asked = basis == "compressed" || basis == "auto" && (shaped || unresolved);
    match compressed {
        Ok(compressed) => candidate.compressed = Some(compressed),
        Err(error) if asked => return Err(error),
        Err(_) => return Ok(Method::Pprks(reduction.into())),
    }
    let seconds = |reduction: &Reduction| {
        Plan { method: Method::Pprks(reduction.clone().into()), ..plan.clone() }.seconds()
    };
    if asked || basis == "auto" && seconds(&candidate) < seconds(&reduction) / 2.0 {
        reduction = candidate;
        if reduction.compressed.iter().flat_map(|basis| &basis.families).any(|family| family.cavity.is_some())
        {
            // A borehole is narrow.
            reduction.eikonal = plan.top.coarsen(&fine, 1.0);
        }
        warnings.extend(reduction.compressed.iter().flat_map(|compressed| compressed.extrapolation(plan)));
    }
    Ok(Method::Pprks(reduction.into()))
}
