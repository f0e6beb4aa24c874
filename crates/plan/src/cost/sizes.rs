//! The cost of one frequency by a direct solve, by the local basis, and by iteration.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Patches, Precision, Reflection, Scheme};

use crate::audit::SHARPER;
use crate::cost::amount::{COMPLEX, Cost, FLOP_RATE};
use crate::cost::eliminated::{Eliminated, layered_shape};
use crate::method::{Reduction, coarse_layers};
use crate::plan::Plan;

/// Assembling and ordering one unknown, in seconds.
const ASSEMBLY: f64 = 5e-7;
/// One unknown of one right-hand side: its copies and its residual.
const RIGHT_HAND_SIDE: Cost = Cost::of(3e-8, 2.0 * COMPLEX);
/// What a direct response spends outside its dense products: on an unknown, on a point and on a pair.
const DIRECT_UNKNOWN: f64 = 4e-7;
const DIRECT_POINT: Cost = Cost::of(3.3e-7, 200.0);
const DIRECT_PAIR: Cost = Cost::of(7e-8, 40.0);
/// Single precision has twice the numbers in a vector.
const SINGLE_SPEED: f64 = 2.0;
/// The flop rate of its fronts in double precision, over that of large products.
const FRONT_SPEED: f64 = 0.7;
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
/// One pair of a receiver outside the basis: its samples of the fields and of their corrections.
const PROBED_PAIR: Cost = Cost::of(2e-6, 0.0);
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
    /// The number of loads that are projected together.
    pub(super) points: f64,
    /// The number of such groups, which need not be whole.
    groups: f64,
}

impl<'a> Sizes<'a> {
    pub(crate) fn new(plan: &'a Plan, loads: &'a [Point]) -> Self {
        let together = plan.reduction().map_or(loads.len(), |reduction| reduction.group(loads.len()));
        Self::in_groups(plan, loads, together)
    }

    pub(crate) fn in_groups(plan: &'a Plan, loads: &'a [Point], together: usize) -> Self {
        let groups = loads.len() as f64 / together as f64;
        Self {
            plan,
            loads: &loads[..together],
            nodes: plan.fine.count() as f64,
            points: together as f64,
            groups,
        }
    }

    /// The loads of all groups.
    pub(super) fn all_points(&self) -> f64 {
        self.groups * self.points
    }

    /// A factorisation on a grid with these layers, and solves for so many sources.
    pub(super) fn solve(&self, grid: &Grid, layers: Reflection, sources: f64) -> Cost {
        let shape = layered_shape(grid, self.plan.top, layers, self.plan.thick_layers);
        let corners = grid.spacing != self.plan.fine.spacing || self.plan.scheme == Scheme::FourthOrder;
        let factor = pprks_frontal::predict(shape, corners);
        let unknowns = shape.iter().product::<usize>() as f64;
        // A forward and a backward sweep each take about a flop for every byte of the factors.
        let flops = factor.flops + 2.0 * sources * factor.bytes;
        Cost::of(flops / FLOP_RATE + ASSEMBLY * unknowns, factor.bytes)
            .and(RIGHT_HAND_SIDE.times(unknowns * sources))
    }

    /// The responses of all pairs from one factorisation of the fine grid.
    pub(crate) fn direct(&self, s: C, precision: Precision) -> Cost {
        let (plan, survey) = (self.plan, &self.plan.survey);
        let shape = match plan.own_reflection() {
            Some(reflection) => plan.stretched_shape(s, reflection),
            None => layered_shape(&plan.fine, plan.top, Reflection::Fine, plan.thick_layers),
        };
        let unknowns = shape.iter().product::<usize>();
        // Crowded points share the nodes of a surface.
        let points = [survey.sources.len(), survey.receivers.len()];
        let loads = points.map(|count| count.min(unknowns / shape[2]));
        let pairs = survey.pair_count().min(loads[0] * loads[1]);
        let forms =
            pprks_frontal::predict_forms(shape, plan.scheme == Scheme::FourthOrder, precision, loads, pairs);
        let rate = FRONT_SPEED * FLOP_RATE * if precision == Precision::Single { SINGLE_SPEED } else { 1.0 };
        Cost::of(forms.flops / rate + DIRECT_UNKNOWN * unknowns as f64, forms.bytes)
            .and(DIRECT_POINT.times((points[0] + points[1]) as f64))
            .and(DIRECT_PAIR.times(survey.pair_count() as f64))
    }

    pub(super) fn eliminated(&self, joined: bool, ratio: f64) -> Eliminated {
        let survey = &self.plan.survey;
        // The spreads of neighbouring shots overlap.
        let near = (2 * survey.most_channels()).min(survey.receivers.len());
        let probes = if joined { &[][..] } else { &survey.receivers[..near] };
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
        let coarse = |points: f64| self.solve(&grid, coarse_layers(grid.dimension, ratio), 2.0 * points);
        let probes =
            PROBED_PAIR.repeated(points * self.plan.survey.most_channels() as f64 * f64::from(!joined));
        let group = setup
            .and(probes)
            .and(SPLITTING.times(grid.count() as f64 * points))
            .and(continuation)
            .and(reduced);
        Cost::of(coarse(self.all_points()).seconds, coarse(points).memory).and(group.repeated(self.groups))
    }

    /// The work of a pass over a fine node, over that in 2D.
    pub(super) fn weight(&self) -> f64 {
        if self.plan.fine.dimension < 3 { 1.0 } else { 3.0 }
    }

    /// The projection and an iteration.
    pub(crate) fn iterated(&self, joined: bool, ratio: f64) -> Cost {
        let parts = if self.plan.record.is_some() || self.plan.is_lossy() { 2.0 } else { 1.0 };
        let has_27_points = self.plan.fine.dimension == 3 && self.plan.scheme == Scheme::FourthOrder;
        let multigrid = if has_27_points { MULTIGRID_PART * (1.0 + parts) } else { MULTIGRID };
        let node = Cost::of(
            ITERATED.seconds * self.points * self.weight(),
            ITERATED.memory * self.points + multigrid,
        );
        self.local(joined, ratio).and(node.times(self.nodes).repeated(self.groups))
    }

    /// A frequency that is iterated or, where the fine grid is factorised, solved in double precision.
    pub(crate) fn iteration(&self, s: C) -> Cost {
        if self.plan.iterates(s) {
            return self.multigrid(s, self.plan.iteration_accuracy(s) / SHARPER);
        }
        if self.plan.multigrid.is_some() {
            return self.direct(s, Precision::Double);
        }
        self.refined(self.plan.reduction().map_or(1.0, |reduction| reduction.coarsening.at(s)))
    }

    /// The same, if the calibration may iterate that frequency. A direct solve needs none.
    pub(crate) fn calibrated(&self, s: C) -> Option<Cost> {
        let projects =
            |r: &Reduction| r.estimate && (r.compressed.is_some() || r.coarsening.pays(r.coarsening.at(s)));
        let is_iterated =
            self.plan.reduction().is_some_and(projects) || self.plan.iterates(s) && self.plan.calibrates();
        is_iterated.then(|| self.iteration(s))
    }

    /// A frequency whose coarse grid had to be refined to this coarsening.
    pub(crate) fn refined(&self, ratio: f64) -> Cost {
        let paying = self.plan.reduction().filter(|reduction| reduction.coarsening.pays(ratio));
        let highest = C::new(0.0, TAU * self.plan.speeds[0] / self.plan.waves().strong);
        paying.map_or_else(
            || self.direct(highest, Precision::Double),
            |reduction| self.iterated(reduction.joined, ratio),
        )
    }
}
