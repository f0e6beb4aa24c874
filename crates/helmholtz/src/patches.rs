//! The fine nodes around each point, which are unknowns of their own: splines cannot hold the near field.

use pprks_grid::{Block, Grid, Node, Point, distance};

use crate::{Medium, NodeSet, POINT_REACH, Top};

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

    /// The nodes of a medium's own grid that are eliminated: those of the patches, and those that are not free.
    pub fn with_sides(&self, medium: &Medium) -> NodeSet {
        with_sides(&medium.grid().block(), &medium.free(), self.blocks(medium))
    }

    pub(crate) fn blocks(&self, medium: &Medium) -> Vec<Block> {
        let grid = medium.grid();
        let around = |point: &Point, reach: isize| {
            Block::spanning([0, 1, 2].map(|a| {
                let at = grid.locate(a, point[a]);
                at.floor() as isize - reach..at.ceil() as isize + reach + 1
            }))
        };
        let groups = [self.loads, self.probes].into_iter().zip(self.reach(grid.dimension));
        let blocks =
            groups.flat_map(|(points, reach)| points.iter().map(move |point| around(point, reach as isize)));
        if grid.dimension < 3 {
            return blocks.collect();
        }
        // A wall of free nodes keeps the patches apart from the shell.
        let mut inner = medium.free().grown([-1; 3]);
        if medium.top() != Top::Absorbing {
            (inner.start[2], inner.shape[2]) = (inner.start[2] - 1, inner.shape[2] + 1);
        }
        blocks.map(|patch| patch.intersection(&inner)).collect()
    }

    /// The loss at a node of a 3D patch, over the mass term.
    pub(crate) fn damping(&self, grid: &Grid, node: Node) -> f64 {
        let nearest =
            self.loads.iter().map(|&load| distance(load, grid.point(node))).fold(f64::INFINITY, f64::min);
        DAMPING * (nearest / (self.ratio * grid.spacing[2]) - CORE).clamp(0.0, 1.0)
    }
}

/// The nodes of `bounds` that lie in a patch, or are not free.
pub(crate) fn with_sides(bounds: &Block, free: &Block, mut patches: Vec<Block>) -> NodeSet {
    for a in 0..3 {
        for side in [bounds.start[a]..free.start[a], free.range(a).end..bounds.range(a).end] {
            patches.push(Block::spanning(
                [0, 1, 2].map(|b| if a == b { side.clone() } else { bounds.range(b) }),
            ));
        }
    }
    NodeSet::union(bounds, &patches)
}
