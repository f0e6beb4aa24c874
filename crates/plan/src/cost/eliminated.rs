//! The predicted cost of the fine grid's eliminated nodes: its absorbing layers and the points' patches.

use pprks_frontal::predict;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Patches, Reflection, Scheme, Top};

use crate::cost::amount::{COMPLEX, Cost, FLOP_RATE};
use crate::plan::Plan;

/// In 1D and 2D: the nodes of a layer that are eliminated for each node of a side.
const LAYER_NODES: f64 = 11.0;
/// Assembling and factorising one such node, and its share of the factors.
const FACTORISED_NODE: Cost = Cost::of(5e-7, 600.0);
/// Continuing one field to it: a thousand flops.
const CONTINUED_NODE: Cost = Cost::of(1000.0 / FLOP_RATE, COMPLEX);
/// In 3D: assembling one node of one mode's plane, and sweeping over it for one field, in seconds.
const PLANE_ASSEMBLY: f64 = 1.3e-6;
const PLANE_SWEEPS: f64 = 3e-8;
/// The share of a plane's predicted peak that its factors keep.
const PLANE_KEPT: f64 = 0.85;
/// Assembling one node of a 3D patch, with its couplings.
const PATCH_NODE: Cost = Cost::of(3e-6, 100.0);
/// The bytes of one field at such a node, with its copies.
const PATCH_FIELD: f64 = 80.0;
/// A damped patch's rim is its own nodes and their neighbours.
const PATCH_RIM: f64 = 1.3;

/// The further nodes of a thick layer.
const THICKER: usize = 6;

/// The nodes that an absorbing layer usually adds to a side.
fn layer_nodes(dimension: usize, layers: Reflection) -> usize {
    match (dimension, layers) {
        (3, Reflection::Fine) => 12,
        (3, Reflection::Coarse) => 3,
        (_, Reflection::Fine) => 13,
        (_, Reflection::Coarse) => 9,
    }
}

fn absorbing_sides(top: Top, axis: usize) -> usize {
    if axis == 2 && top != Top::Absorbing { 1 } else { 2 }
}

/// The shape of a grid with its layers.
pub(super) fn layered_shape(grid: &Grid, top: Top, layers: Reflection, are_thick: bool) -> [usize; 3] {
    let more = if are_thick && layers == Reflection::Fine { THICKER } else { 0 };
    widened(grid, top, layer_nodes(grid.dimension, layers) + more)
}

/// The same with layers of so many nodes.
pub(super) fn widened(grid: &Grid, top: Top, nodes: usize) -> [usize; 3] {
    let margin = grid.margin(nodes);
    [0, 1, 2].map(|a| grid.shape[a] + margin[a] as usize * absorbing_sides(top, a))
}

pub(super) struct Eliminated {
    /// The factorisations, with what a frequency does once.
    pub(super) setup: Cost,
    /// Continuing one more field from the rim.
    pub(super) column: Cost,
    /// The nodes at which the basis is stored.
    pub(super) rim: f64,
}

impl Eliminated {
    pub(super) fn new(plan: &Plan, all: Patches) -> Self {
        let fine = &plan.fine;
        let faces: f64 = fine.axes().iter().map(|&a| 2.0 * area(fine.shape, a)).sum();
        if fine.dimension == 3 {
            return Self::with_shell(plan, all, faces);
        }
        // A patch reaches four coarse cells each way, and usually half of it lies above the surface.
        let side = 8.0 * all.ratio + 2.0;
        let patches =
            (all.loads.len() as f64 * side.powi(fine.dimension as i32) / 2.0).min(fine.count() as f64);
        let nodes = LAYER_NODES * faces + patches;
        Self {
            setup: FACTORISED_NODE.times(nodes),
            column: CONTINUED_NODE.times(nodes),
            rim: faces + 4.0 * patches / side,
        }
    }

    fn with_shell(plan: &Plan, all: Patches, faces: f64) -> Self {
        let (fine, corners) = (&plan.fine, plan.scheme == Scheme::FourthOrder);
        let shape = layered_shape(fine, plan.top, Reflection::Fine, plan.thick_layers);
        // A layer has a mode for each of its nodes, and one for its junction.
        let modes = (layer_nodes(3, Reflection::Fine) + 1) as f64;
        let (mut setup, mut column, mut rim) = (Cost::default(), Cost::default(), faces);
        for a in 0..3 {
            let (sides, nodes) = (absorbing_sides(plan.top, a) as f64, area(shape, a));
            let plane = predict([0, 1, 2].map(|b| if a == b { 1 } else { shape[b] }), corners);
            let factorised =
                Cost::of(plane.flops / FLOP_RATE + PLANE_ASSEMBLY * nodes, PLANE_KEPT * plane.bytes);
            setup = setup.and(factorised.times(sides * modes));
            // Each side holds four copies of its wall, and the axes share the modes' solutions.
            let held = COMPLEX * nodes * (4.0 * sides + modes / 3.0);
            column = column.and(Cost::of(PLANE_SWEEPS * sides * modes * nodes, held));
        }
        for (points, reach) in [all.loads, all.probes].into_iter().zip(all.reach(3)) {
            let (flops, bytes, nodes) = patches(fine, points, reach, corners);
            setup = setup.and(Cost::of(flops / FLOP_RATE, bytes).and(PATCH_NODE.times(nodes)));
            column = column.and(Cost::of(2.0 * bytes / FLOP_RATE, PATCH_FIELD * nodes));
            rim += PATCH_RIM * nodes;
        }
        Self { setup, column, rim }
    }
}

/// The nodes of a box's side across an axis.
fn area(shape: [usize; 3], axis: usize) -> f64 {
    (shape.iter().product::<usize>() / shape[axis]) as f64
}

/// The flops and bytes that factorise the patches, and their nodes. Apart they cost their sum; the more of
/// their common box they fill, the nearer they come to the cost of that.
fn patches(fine: &Grid, points: &[Point], reach: usize, corners: bool) -> (f64, f64, f64) {
    let around = |points: &[Point]| {
        [0, 1, 2].map(|a| {
            let places = || points.iter().map(|point| fine.locate(a, point[a]));
            let low = (places().fold(f64::INFINITY, f64::min) - reach as f64).max(0.0);
            let high = (places().fold(0.0, f64::max) + reach as f64).min(fine.shape[a] as f64);
            (high - low).max(0.0) as usize + 2
        })
    };
    let volume = |shape: [usize; 3]| shape.iter().product::<usize>() as f64;
    let Some(largest) = points.chunks(1).map(around).max_by_key(|shape| shape.iter().product::<usize>())
    else {
        return (0.0, 0.0, 0.0);
    };
    let whole = around(points);
    let nodes = points.chunks(1).map(|point| volume(around(point))).sum::<f64>().min(volume(whole));
    let ([one, all], count, share) = (
        [largest, whole].map(|shape| predict(shape, corners)),
        nodes / volume(largest),
        nodes / volume(whole),
    );
    (
        (count * one.flops).max(share.powi(4) * all.flops),
        (count * one.bytes).max(share.powi(2) * all.bytes),
        nodes,
    )
}
