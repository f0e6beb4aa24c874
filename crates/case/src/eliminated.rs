//! The predicted cost of the fine grid's eliminated nodes: its absorbing layers and the points' patches.

use pprks_frontal::predict;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Patches, Scheme, Top};

use crate::cost::{RATE, layered_shape};
use crate::{Cost, Plan};

/// The nodes across a layer of the fine grid.
const MODES: f64 = 13.0;

pub(crate) struct Eliminated {
    /// The factorisations, with what a frequency does once.
    pub(crate) setup: Cost,
    /// Continuing one more field from the rim.
    pub(crate) column: Cost,
    /// The nodes at which the basis is stored.
    pub(crate) rim: f64,
}

impl Eliminated {
    pub(crate) fn new(plan: &Plan, all: Patches) -> Self {
        let (fine, reach, Patches { loads, probes, .. }) = (&plan.fine, all.reach(plan.fine.dimension), all);
        let area = |shape: [usize; 3], a: usize| (shape.iter().product::<usize>() / shape[a]) as f64;
        let faces: f64 = fine.axes().iter().map(|&a| 2.0 * area(fine.shape, a)).sum();
        if fine.dimension < 3 {
            let side = 8.0 * all.ratio + 2.0;
            let patches =
                (loads.len() as f64 * side.powi(fine.dimension as i32) / 2.0).min(fine.count() as f64);
            let nodes = 11.0 * faces + patches;
            return Self {
                setup: Cost::of(5e-7 * nodes, 600.0 * nodes),
                column: Cost::of(1000.0 * nodes / RATE, 16.0 * nodes),
                rim: faces + 4.0 * patches / side,
            };
        }
        let (shape, corners) = (layered_shape(fine, plan.top, true), plan.scheme == Scheme::FourthOrder);
        let (mut setup, mut column, mut rim) = (Cost::default(), Cost::default(), faces);
        for a in 0..3 {
            let sides = if a == 2 && plan.top != Top::Absorbing { 1.0 } else { 2.0 };
            let plane = predict([0, 1, 2].map(|b| if a == b { 1 } else { shape[b] }), corners);
            let (solves, nodes) = (sides * MODES, area(shape, a));
            // Six sweeps read the factors, whatever the number of fields.
            setup = setup
                .and(Cost::of(solves * (plane.flops / RATE + 1.3e-6 * nodes), 0.85 * solves * plane.bytes));
            column = column.and(Cost::of(3e-8 * solves * nodes, 16.0 * nodes * (4.0 * sides + MODES / 3.0)));
        }
        for (points, reach) in [loads, probes].into_iter().zip(reach) {
            let (flops, bytes, nodes) = patches(fine, points, reach, corners);
            setup = setup.and(Cost::of(flops / RATE + 3e-6 * nodes, bytes + 100.0 * nodes));
            column = column.and(Cost::of(2.0 * bytes / RATE, 80.0 * nodes));
            rim += 1.3 * nodes;
        }
        Self { setup, column, rim }
    }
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
