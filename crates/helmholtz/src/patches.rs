//! The fine nodes around each point, which are unknowns of their own: splines cannot hold the near field.

use pprks_grid::{Block, Grid, Node, Point, distance};

use crate::POINT_REACH;

/// The loss on a 3D patch, over the mass term.
const DAMPING: f64 = 0.25;
/// It sets in this many coarse cells from a source. Nearer, the basis is too far off to be drawn towards.
const CORE: f64 = 1.75;

/// The patches of a survey.
#[derive(Clone, Copy)]
pub struct Patches<'a> {
    /// The points that have a wavefield.
    pub loads: &'a [Point],
    /// Those that only sample.
    pub probes: &'a [Point],
    /// The step of the basis's grid, over the fine one.
    pub ratio: f64,
}

impl Patches<'_> {
    /// How many fine nodes a patch reaches from a load, and from a probe.
    pub fn reach(&self, dimension: usize) -> [usize; 2] {
        let cells = if dimension < 3 { [4.0, 4.0] } else { [3.0, 1.0] };
        cells.map(|cells| ((cells * self.ratio).round() as usize).max(POINT_REACH))
    }

    pub(crate) fn blocks(&self, grid: &Grid) -> Vec<Block> {
        let around = |point: &Point, reach: isize| {
            Block::spanning([0, 1, 2].map(|a| {
                let at = grid.locate(a, point[a]);
                at.floor() as isize - reach..at.ceil() as isize + reach + 1
            }))
        };
        let groups = [self.loads, self.probes].into_iter().zip(self.reach(grid.dimension));
        groups
            .flat_map(|(points, reach)| points.iter().map(move |point| around(point, reach as isize)))
            .collect()
    }

    /// The loss at a node of a 3D patch, over the mass term.
    pub(crate) fn damping(&self, grid: &Grid, node: Node) -> f64 {
        let nearest =
            self.loads.iter().map(|&load| distance(load, grid.point(node))).fold(f64::INFINITY, f64::min);
        DAMPING * (nearest / (self.ratio * grid.spacing[2]) - CORE).clamp(0.0, 1.0)
    }
}
