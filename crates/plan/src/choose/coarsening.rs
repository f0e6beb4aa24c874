//! How much coarser than the fine grid the grid of a basis is.

use std::f64::consts::TAU;

use pprks_grid::Point;

use crate::audit::CALIBRATIONS;
use crate::cost::{MOST_DIRECT, Sizes};
use crate::method::group;
use crate::plan::Plan;

/// The local basis needs this many coarse points per shortest wavelength.
pub(super) const FEWEST_POINTS: f64 = 5.0;
/// In 3D a factorisation goes as their sixth power, and iterating is the cheaper way to any tolerance.
const POINTS_IN_3D: f64 = 4.4;
/// Elsewhere so many points usually meet a tolerance of 1 % without an iteration.
const POINTS_AT_ONE_PERCENT: f64 = 5.5;
/// The projection squares an error of fourth order, so the points go as about this power of the tolerance.
const POINTS_EXPONENT: f64 = 0.12;
/// Under the first the basis fails, and beyond the second iterating is cheaper.
const POINTS_RANGE: [f64; 2] = [4.6, 9.0];
/// In 1D and 2D a patch is this many coarse cells across.
const PATCH_CELLS: f64 = 8.0;
/// A coarse grid in 1D and 2D keeps this many cells across the model.
const FEWEST_CELLS: f64 = 12.0;
/// No model is so small that this coarsening would not serve.
const ALWAYS_POSSIBLE: f64 = 2.0;
/// In 3D coarsenings are tried in half steps up to this one, while the grid keeps so many cells across.
const MOST_IN_3D: f64 = 12.0;
const FEWEST_CELLS_IN_3D: f64 = 8.0;
/// The finer the coarse grid, the less likely an iteration. That is worth this factor in predicted cost.
const WORTH_OF_A_FINER_GRID: f64 = 1.15;

/// Some frequencies need an iteration, which makes the local basis this much dearer than its projection.
const WITH_ITERATIONS: f64 = 1.3;
/// The steps in which coarsenings are compared with a direct solve.
const COMPARED: f64 = 1.15;
/// A coarsening that no grid has.
const NEVER: f64 = 1e9;

fn together(points: usize, joined: bool) -> usize {
    if joined { points } else { group(points) }
}

fn sizes<'a>(plan: &'a Plan, points: &'a [Point], joined: bool) -> Sizes<'a> {
    Sizes::in_groups(plan, points, together(points.len(), joined))
}

/// The least coarsening, up to `most`, at which the local basis is predicted to beat a direct solve.
pub(super) fn least_paying(plan: &Plan, joined: bool, most: f64, is_calibrated: bool) -> f64 {
    if plan.multigrid.is_some() || plan.beyond_projection().is_some() {
        return NEVER;
    }
    let (points, frequencies) = (plan.survey.points(joined), plan.evaluations());
    let sizes = sizes(plan, &points, joined);
    let highest = frequencies[frequencies.len() - 1];
    let direct = sizes.direct(highest, plan.precision(highest));
    if direct.memory > MOST_DIRECT {
        return 1.0;
    }
    // A factorisation in 1D costs no more than one pass over the grid.
    if plan.fine.dimension == 1 {
        return NEVER;
    }
    // A few frequencies are iterated for one group of shots, to calibrate the estimate.
    let share = together(points.len(), joined) as f64 / points.len() as f64 * f64::from(is_calibrated);
    let calibrated = share * (CALIBRATIONS as f64 / frequencies.len() as f64).min(1.0);
    let seconds = |ratio: f64| {
        WITH_ITERATIONS * sizes.local(joined, ratio).seconds
            + calibrated * sizes.iterated(joined, ratio).seconds
    };
    let ratios =
        std::iter::successors(Some(1.0), |&ratio| (ratio < most).then(|| most.min(ratio * COMPARED)));
    ratios.into_iter().find(|&ratio| seconds(ratio) < direct.seconds).unwrap_or(NEVER)
}

/// The coarsening times `|s|` that gives each frequency the coarse points that a tolerance asks for.
pub(super) fn product(plan: &Plan, tolerance: Option<f64>) -> f64 {
    let points = match tolerance {
        None => FEWEST_POINTS,
        Some(_) if plan.fine.dimension == 3 => POINTS_IN_3D,
        Some(tolerance) => (POINTS_AT_ONE_PERCENT * (0.01 / tolerance).powf(POINTS_EXPONENT))
            .clamp(POINTS_RANGE[0], POINTS_RANGE[1]),
    };
    TAU * plan.speeds[0] / (points * plan.fine.spacing[2])
}

/// Patches grow with the coarsening as the coarse grid shrinks. This is where a further step stops paying.
pub(super) fn cheapest(plan: &Plan, joined: bool) -> f64 {
    let (fine, points, dimension) = (&plan.fine, plan.survey.points(joined), plan.fine.dimension as f64);
    let shortest = fine.axes().iter().map(|&a| fine.shape[a]).min().unwrap_or(1) as f64;
    if fine.dimension < 3 {
        // The patches, half of which lie above the surface, then have as many nodes as the coarse grid.
        let patch_cells = together(points.len(), joined) as f64 * PATCH_CELLS.powf(dimension) / 2.0;
        let balanced = (fine.count() as f64 / patch_cells).powf(0.5 / dimension);
        return balanced.min(shortest / FEWEST_CELLS).max(ALWAYS_POSSIBLE);
    }
    let (sizes, most) =
        (sizes(plan, &points, joined), (shortest / FEWEST_CELLS_IN_3D).clamp(ALWAYS_POSSIBLE, MOST_IN_3D));
    let ratios = (0..).map(|k| ALWAYS_POSSIBLE + f64::from(k) / 2.0).take_while(|&ratio| ratio <= most);
    let costs: Vec<(f64, f64)> = ratios.map(|ratio| (ratio, sizes.local(joined, ratio).seconds)).collect();
    let least = costs.iter().map(|cost| cost.1).fold(f64::INFINITY, f64::min);
    costs.iter().find(|cost| cost.1 <= WORTH_OF_A_FINER_GRID * least).map_or(ALWAYS_POSSIBLE, |cost| cost.0)
}
