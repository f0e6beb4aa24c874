//! The travel time of a mode that is trapped in a slow cavity.
//!
//! The first arrival leaves a slow borehole at once. Its modes stay inside, and reach a node outside from the
//! nearest wall: `T = sqrt(T_wall^2 + (d / v)^2)` at a distance `d`, which is flat across the evanescent tail.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pprks_grid::{Block, Grid, Node, Point, distance};

use crate::marching;

/// Outside the cavity the front is this much slower than in it, so that it takes no short cut.
const DETOUR: f64 = 2.0;

/// Where the mode starts, and `T` over the distance from there; nothing if no node is slower than `speed`.
/// A point outside the cavity starts it at the nearest node inside.
pub(crate) fn mean_slowness(
    grid: &Grid,
    slowness: &[f64],
    speed: f64,
    point: Point,
) -> Option<(Point, Vec<f64>)> {
    let block = grid.block();
    let inside = |p: usize| slowness[p] * speed > 1.0;
    let walls = nearest(grid, block.nodes().filter(|&node| inside(block.index(node))))?;
    let closest = [0, 1, 2].map(|a| grid.locate(a, point[a]).round() as isize);
    let source = if inside(block.index(closest)) { point } else { grid.point(walls[block.index(closest)]) };
    let outside = DETOUR * slowness.iter().copied().fold(0.0, f64::max);
    let confined: Vec<f64> =
        (0..slowness.len()).map(|p| if inside(p) { slowness[p] } else { outside }).collect();
    let along = marching::mean_slowness(grid, &confined, source);
    let rock = slowness.iter().sum::<f64>() / slowness.len() as f64;
    let tau = |(node, wall): (Node, Node)| {
        if node == wall {
            return along[block.index(node)];
        }
        let (here, there) = (grid.point(node), grid.point(wall));
        f64::hypot(along[block.index(wall)] * distance(there, source), rock * distance(here, there))
            / distance(here, source)
    };
    Some((source, block.nodes().zip(walls).map(tau).collect()))
}

/// For each node, the nearest of the seeds, as its neighbours hand it on.
fn nearest(grid: &Grid, seeds: impl Iterator<Item = Node>) -> Option<Vec<Node>> {
    let block = grid.block();
    let mut found = vec![None; block.count()];
    let mut front: BinaryHeap<_> = seeds.map(|seed| Reverse((0, seed, seed))).collect();
    while let Some(Reverse((_, node, seed))) = front.pop() {
        if found[block.index(node)].is_some() {
            continue;
        }
        found[block.index(node)] = Some(seed);
        let neighbours = Block { start: node, shape: [1; 3] }.grown([1; 3]).intersection(&block).nodes();
        for next in neighbours.filter(|&next| found[block.index(next)].is_none()) {
            front.push(Reverse(((0..3).map(|a| (next[a] - seed[a]).pow(2)).sum::<isize>(), next, seed)));
        }
    }
    found.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_follows_a_bent_borehole_and_is_flat_beside_it() {
        let grid = Grid { dimension: 2, shape: [61, 1, 61], origin: [0.0; 3], spacing: [10.0; 3] };
        let hole = |[x, _, z]: Node| (9..=11).contains(&x) && z <= 51 || (49..=51).contains(&z) && x >= 9;
        let slowness: Vec<f64> =
            grid.block().nodes().map(|node| if hole(node) { 1e-3 } else { 3e-4 }).collect();
        let (source, tau) = mean_slowness(&grid, &slowness, 1500.0, [100.0, 0.0, 0.0]).unwrap();
        let time = |node: Node| tau[grid.block().index(node)] * distance(grid.point(node), source);
        assert!((time([10, 0, 40]) - 0.4).abs() < 1e-3 && (time([14, 0, 40]) - 0.4).abs() < 5e-3);
        assert!((time([50, 0, 50]) - 0.89).abs() < 0.02, "{}", time([50, 0, 50]));
        assert_eq!(
            mean_slowness(&grid, &slowness, 1500.0, [400.0, 0.0, 100.0]).unwrap().0,
            [110.0, 0.0, 100.0]
        );
        assert!(mean_slowness(&grid, &slowness, 900.0, source).is_none());
    }
}
