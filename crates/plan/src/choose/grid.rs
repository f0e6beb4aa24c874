//! The fine grid and its stencil.

use pprks_grid::{Grid, Point};
use pprks_helmholtz::{POINT_REACH, Scheme, Top};
use pprks_problem::{Problem, Refusal, refuse, round_down};

use crate::options::{GridOptions, Order};
use crate::plan::Plan;
use crate::target::Trial;
use crate::waves::Waves;

/// With fewer points per wavelength a lattice carries no wave at all.
pub(super) const CARRYING_POINTS: f64 = 2.2;
/// The default spacing keeps the phase error over the longest path under this many radians.
const PHASE_ERROR: f64 = 0.01;
/// It gives the very end of a record's band this many points per wavelength.
const POINTS_AT_BAND_END: f64 = 5.0;
/// Long waves still feel the model's shape, so it has at least this many steps across, by dimension.
const STEPS_ACROSS: [f64; 3] = [1000.0, 60.0, 24.0];
/// No grid has more nodes.
const MOST_NODES: f64 = 2e9;

/// The steps by which a grid reaches beyond an absorbing side.
const PADDING: f64 = (POINT_REACH + 1) as f64;
/// The points per wavelength with which a search for 1 % begins: at a listed frequency, and at the highest that
/// carries weight in a record.
const FIRST_POINTS: [f64; 2] = [5.0, 3.9];
/// They go as this power of the tolerance, between the orders of interpolation and of dispersion.
const FIRST_EXPONENT: f64 = 0.19;
/// Most of multigrid's work is on its coarsest level, so a first grid that is this much finer costs little more,
/// and usually spares the search a solve.
const MULTIGRID_HEAD_START: f64 = 1.25;
/// No chosen grid has fewer points for the shortest wave of all.
const FEWEST_POINTS: f64 = 2.4;
/// The steps along the model's longest side: with which a search begins, and at least.
const FIRST_STEPS: f64 = 24.0;
const FEWEST_STEPS: f64 = 10.0;

/// Points per wavelength, for one stencil.
struct Resolution {
    /// Under this the grid's own answer is inaccurate.
    poor: f64,
    /// The range of the default.
    usual: [f64; 2],
}

impl Order {
    fn scheme(self, spacing: f64) -> Scheme {
        if self == Self::Second { Scheme::SecondOrder(spacing) } else { Scheme::FourthOrder }
    }

    fn resolution(self) -> Resolution {
        match self {
            // It would need hundreds of points a wavelength, so the default stops where it is affordable.
            Self::Second => Resolution { poor: 10.0, usual: [20.0, 40.0] },
            Self::Fourth => Resolution { poor: 5.0, usual: [8.0, 16.0] },
        }
    }
}

/// The fine grid and its stencil. The grid reaches beyond the absorbing sides, so that no point touches a layer.
pub(super) fn fine_grid(
    problem: &Problem,
    options: &GridOptions,
    waves: Waves,
    warnings: &mut Vec<String>,
) -> Result<(Grid, Scheme), Refusal> {
    let (samples, [low, high]) = (problem.model.grid, problem.bounds);
    let order = options.order.unwrap_or(Order::Fourth);
    let usual = usual_spacing(problem, order, waves);
    let spacing = options.spacing.unwrap_or(usual);
    let points = waves.shortest / spacing;
    if points < CARRYING_POINTS {
        refuse!(
            "`grid.spacing` is {spacing} m, which gives {points:.1} points per shortest wavelength ({:.4} m) and cannot \
             carry the wave; set it to {usual} m or leave it out, or check the frequencies and `model.units`",
            waves.shortest
        );
    }
    if waves.strong / spacing < order.resolution().poor {
        warnings.push(format!(
            "the fine grid has only {points:.1} points per shortest wavelength, so its own answer is inaccurate; \
             set `grid.spacing` to {usual} m or less"
        ));
    }
    let pad = PADDING * spacing;
    let nodes: f64 = samples.axes().iter().map(|&a| (high[a] - low[a] + 2.0 * pad) / spacing).product();
    if nodes > MOST_NODES {
        refuse!(
            "the fine grid would have {nodes:.1e} nodes at a spacing of {spacing:.3e} m, over the limit of {MOST_NODES:e}; \
             lower the frequencies, cut the model with `model.window`, or check `model.units` and `grid.spacing`"
        );
    }
    Ok((covering(&samples, problem.bounds, problem.top, spacing), order.scheme(spacing)))
}

/// The grid of this step that holds a box and its padding, with a node on the model's first sample.
pub(super) fn covering(samples: &Grid, [low, high]: [Point; 2], top: Top, spacing: f64) -> Grid {
    let mut first = low.map(|x| x - PADDING * spacing);
    if top != Top::Absorbing {
        first[2] = low[2];
    }
    samples.covering(spacing, samples.origin, first, high.map(|x| x + PADDING * spacing))
}

/// The spacing with which a trial's search begins: about the one that a smooth model would need.
pub(crate) fn first_spacing(plan: &Plan, trial: &Trial, bound: f64) -> f64 {
    let at_one_percent = FIRST_POINTS[usize::from(trial.frequencies.len() > 1)];
    let points = at_one_percent * (0.01 / bound).powf(FIRST_EXPONENT);
    let points = if plan.multigrid.is_some() { MULTIGRID_HEAD_START * points } else { points };
    (trial.wavelengths[0] / points).min(longest_side(plan) / FIRST_STEPS).min(widest_spacing(plan, trial))
}

/// The spacing that no grid of a trial exceeds.
pub(crate) fn widest_spacing(plan: &Plan, trial: &Trial) -> f64 {
    let widest = (trial.wavelengths[1] / FEWEST_POINTS).min(longest_side(plan) / FEWEST_STEPS);
    plan.compressed().map_or(widest, |basis| widest.min(basis.grid.spacing[2]))
}

/// A model without extent has no shape to resolve.
fn longest_side(plan: &Plan) -> f64 {
    let [low, high] = plan.target.as_ref().map_or(plan.bounds, |target| target.extent);
    (0..3).map(|a| high[a] - low[a]).filter(|&side| side > 0.0).reduce(f64::max).unwrap_or(f64::INFINITY)
}

/// A round multiple of the model's step.
fn usual_spacing(problem: &Problem, order: Order, waves: Waves) -> f64 {
    let (samples, [low, high]) = (problem.model.grid, problem.bounds);
    let [coarsest, finest] = order.resolution().usual.map(|points| waves.strong / points);
    let mut spacing = coarsest;
    while spacing > finest && waves.phase_error(order.scheme(spacing), spacing) > PHASE_ERROR {
        spacing *= 0.98;
    }
    let size = samples.axes().iter().map(|&a| high[a] - low[a]).fold(f64::INFINITY, f64::min);
    let unit = samples.axes().iter().map(|&a| samples.spacing[a]).fold(f64::INFINITY, f64::min);
    let shape = (size / STEPS_ACROSS[samples.dimension - 1]).max(unit);
    unit * round_down(spacing.min(waves.shortest / POINTS_AT_BAND_END).min(shape) / unit)
}
