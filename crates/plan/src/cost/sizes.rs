//! The cost of one frequency by a direct solve, by the local basis, and by iteration.

use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Patches, Reflection, Scheme};

use crate::cost::amount::{COMPLEX, Cost, FLOP_RATE};
use crate::cost::eliminated::{Eliminated, layered_shape};
use crate::method::{Reduction, coarse_layers};
use crate::plan::Plan;

/// Assembling and ordering one unknown, in seconds.
const ASSEMBLY: f64 = 5e-7;
/// One unknown of one right-hand side: its copies and its residual.
const RIGHT_HAND_SIDE: Cost = Cost::of(3e-8, 2.0 * COMPLEX);
/// The sources that a direct solve holds at once.
const SOLVED_TOGETHER: f64 = 16.0;
/// One point's phase and splines at one fine node, in seconds.
const BASIS_AT_A_NODE: f64 = 6e-9;
/// The flops at a fine node between two points: four real columns each.
const PAIR_AT_A_NODE: f64 = 16.0;
/// Splitting one point's field at one coarse node, and the arrays that hold its amplitudes.
const SPLITTING: Cost = Cost::of(8e-8, 100.0);
/// The fields of a point that are continued from the rim: four columns of the basis, and two for the estimate.
const CONTINUED: f64 = 6.0;
/// The columns of the basis that are continued at once.
pub(super) const CONTINUED_TOGETHER: f64 = 48.0;
/// The bytes of one point at one node of the rim: four real columns and its field.
const ON_THE_RIM: f64 = 56.0;
/// The bytes of an entry of the local basis's reduced matrix, with the partial sums of the threads.
const REDUCED_ENTRY: f64 = 64.0;
/// Two steps of the iteration for one point at one fine node, and its field and search direction.
const ITERATED: Cost = Cost::of(2.0 * 6e-8, 24.0);
/// The bytes at a fine node of the multigrid's vectors and a stencil of up to nine points.
const MULTIGRID: f64 = 170.0;
/// The same for its vectors alone, and for each of the two parts of a stencil of 27 points.
const MULTIGRID_PART: f64 = 130.0;

/// What the cost of a plan's work depends on.
pub(crate) struct Sizes<'a> {
    pub(super) plan: &'a Plan,
    loads: &'a [Point],
    /// The fine grid's nodes.
    pub(super) nodes: f64,
    /// The number of loads.
    pub(super) points: f64,
}

impl<'a> Sizes<'a> {
    pub(crate) fn new(plan: &'a Plan, loads: &'a [Point]) -> Self {
        Self { plan, loads, nodes: plan.fine.count() as f64, points: loads.len() as f64 }
    }

    /// A factorisation on a grid with these layers, and solves for so many sources.
    pub(super) fn solve(&self, grid: &Grid, layers: Reflection, sources: f64) -> Cost {
        let shape = layered_shape(grid, self.plan.top, layers);
        let corners = grid.spacing != self.plan.fine.spacing || self.plan.scheme == Scheme::FourthOrder;
        let factor = pprks_frontal::predict(shape, corners);
        let unknowns = shape.iter().product::<usize>() as f64;
        // A forward and a backward sweep each take about a flop for every byte of the factors.
        let flops = factor.flops + 2.0 * sources * factor.bytes;
        Cost::of(flops / FLOP_RATE + ASSEMBLY * unknowns, factor.bytes)
            .and(RIGHT_HAND_SIDE.times(unknowns * sources))
    }

    pub(crate) fn direct(&self) -> Cost {
        let sources = self.plan.survey.sources.len() as f64;
        let solve = |sources: f64| self.solve(&self.plan.fine, Reflection::Fine, sources);
        Cost::of(solve(sources).seconds, solve(sources.min(SOLVED_TOGETHER)).memory)
    }

    pub(super) fn eliminated(&self, joined: bool, ratio: f64) -> Eliminated {
        let probes = if joined { &[][..] } else { &self.plan.survey.receivers };
        Eliminated::new(self.plan, Patches { loads: self.loads, probes, ratio })
    }

    /// The projection on the local basis, and its estimate.
    pub(crate) fn local(&self, joined: bool, ratio: f64) -> Cost {
        let (grid, points) = (self.plan.top.coarsen(&self.plan.fine, ratio), self.points);
        let Eliminated { setup, column, rim } = self.eliminated(joined, ratio);
        // One pass over the fine grid projects, and one forms the residual. Probes need a second residual.
        let passes = if joined { 2.0 } else { 3.0 };
        let pass =
            self.nodes * points * (BASIS_AT_A_NODE + PAIR_AT_A_NODE * points / FLOP_RATE) * self.weight();
        let columns = 4.0 * points;
        let held = match grid.dimension {
            ..3 => CONTINUED_TOGETHER + 3.0 * points,
            _ => columns.min(CONTINUED_TOGETHER).max(points),
        };
        let continuation = Cost::of(CONTINUED * points * column.seconds, held * column.memory);
        let reduced = Cost::of(passes * pass, ON_THE_RIM * rim * points + REDUCED_ENTRY * columns * columns);
        // Each point has a field and a correction.
        let coarse = self.solve(&grid, coarse_layers(grid.dimension, ratio), 2.0 * points);
        coarse.and(setup).and(SPLITTING.times(grid.count() as f64 * points)).and(continuation).and(reduced)
    }

    /// The work of a pass over a fine node, over that in 2D.
    pub(super) fn weight(&self) -> f64 {
        if self.plan.fine.dimension < 3 { 1.0 } else { 3.0 }
    }

    /// The projection and an iteration. Nothing is iterated where the fine grid is factorised.
    pub(super) fn iterated(&self, reduction: &Reduction, ratio: f64) -> Cost {
        if !reduction.coarsening.pays(ratio) {
            return Cost::default();
        }
        let parts = if self.plan.record.is_some() || self.plan.is_lossy() { 2.0 } else { 1.0 };
        let has_27_points = self.plan.fine.dimension == 3 && self.plan.scheme == Scheme::FourthOrder;
        let multigrid = if has_27_points { MULTIGRID_PART * (1.0 + parts) } else { MULTIGRID };
        let node = Cost::of(
            ITERATED.seconds * self.points * self.weight(),
            ITERATED.memory * self.points + multigrid,
        );
        self.local(reduction.joined, ratio).and(node.times(self.nodes))
    }

    /// A frequency whose coarse grid had to be refined to this coarsening.
    pub(crate) fn refined(&self, ratio: f64) -> Cost {
        let paying = self.plan.reduction().filter(|reduction| reduction.coarsening.pays(ratio));
        paying.map_or(self.direct(), |reduction| self.iterated(reduction, ratio))
    }
}
