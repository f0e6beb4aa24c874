//! The wave-speed model on a computing grid.

use pprks_grid::{Block, Edge, Grid, Kernel, Node, Separable};
use serde::{Deserialize, Serialize};

use crate::POINT_REACH;

/// The condition on the first row of the grid. The other sides always absorb.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Top {
    /// The field is zero.
    PressureRelease,
    /// The field's normal derivative is zero.
    Rigid,
    /// Waves leave, as on the other sides.
    Absorbing,
}

impl Top {
    /// How a wavefield continues above the first row.
    pub fn field_edge(self) -> Edge {
        match self {
            Self::PressureRelease => Edge::Odd,
            Self::Rigid => Edge::Even,
            Self::Absorbing => Edge::Hold,
        }
    }

    /// A grid `ratio` times coarser, with a node on the fine grid's first. It reaches far enough beyond the
    /// absorbing sides for interpolation to see no end.
    pub fn coarsen(self, fine: &Grid, ratio: f64) -> Grid {
        let spacing = ratio * fine.spacing[2];
        let reach = POINT_REACH as f64 * spacing;
        let mut low = fine.origin.map(|x| x - reach);
        if self != Self::Absorbing {
            low[2] = fine.origin[2];
        }
        fine.covering(spacing, fine.origin, low, fine.end().map(|x| x + reach))
    }

    /// How the model continues above the first row.
    fn model_edge(self) -> Edge {
        if self == Self::Absorbing { Edge::Hold } else { Edge::Even }
    }
}

/// Squared slowness `1/v^2` on a grid. Beyond the grid it continues with its edge values.
#[derive(Clone, Debug)]
pub struct Medium {
    grid: Grid,
    top: Top,
    slowness2: Vec<f64>,
    range: [f64; 2],
}

impl Medium {
    /// A medium from positive values of `1/v^2` at the nodes.
    pub fn new(grid: Grid, top: Top, slowness2: Vec<f64>) -> Self {
        assert_eq!(slowness2.len(), grid.count());
        let range = slowness2.iter().fold([f64::INFINITY, 0.0], |r: [f64; 2], &m| [r[0].min(m), r[1].max(m)]);
        Self { grid, top, slowness2, range }
    }

    /// The grid, without absorbing layers.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The condition at the top.
    pub fn top(&self) -> Top {
        self.top
    }

    /// `1/v^2` at the nodes.
    pub fn slowness2(&self) -> &[f64] {
        &self.slowness2
    }

    /// The lowest and the highest speed.
    pub fn speeds(&self) -> [f64; 2] {
        [self.range[1], self.range[0]].map(|m| m.sqrt().recip())
    }

    /// The same medium on another grid: interpolated where that is finer, low-passed where it is coarser.
    ///
    /// A wave of wavenumber `k` is reflected by the model's wavenumber `2k`, which a plain mean would damp.
    pub fn resampled(&self, grid: &Grid) -> Self {
        let kernels = [0, 1, 2].map(|a| match grid.spacing[a] / self.grid.spacing[a] {
            ratio if ratio > 1.0 + 1e-9 => Kernel::LowPass(ratio),
            _ => Kernel::Hat(1.0),
        });
        let mut values =
            Separable::between(&self.grid, grid, kernels, self.top.model_edge()).apply(&self.slowness2);
        // The filter rings at a strong contrast, and must not ring through zero.
        values.iter_mut().for_each(|m| *m = m.max(self.range[0] / 2.0));
        Self::new(*grid, self.top, values)
    }

    /// The nodes whose equations are those of the unbounded uniform lattice: all but the junctions
    /// with absorbing layers and a pressure-release row.
    pub fn free(&self) -> Block {
        let mut block = self.grid.block().grown(self.grid.margin(1).map(|m| -m));
        if self.top == Top::Rigid {
            block.start[2] -= 1;
            block.shape[2] += 1;
        }
        block
    }

    /// `1/v^2` at any node.
    pub(crate) fn at(&self, node: Node) -> f64 {
        let inside = [0, 1, 2].map(|a| node[a].clamp(0, self.grid.shape[a] as isize - 1));
        self.slowness2[self.grid.block().index(inside)]
    }

    /// `1/v^2` on any block.
    pub(crate) fn on(&self, block: &Block) -> Vec<f64> {
        let mut values = Vec::with_capacity(block.count());
        let (zs, n) = (block.range(2), self.grid.shape[2] as isize);
        for [x, y, _] in block.lines() {
            let [x, y] = [(x, 0), (y, 1)].map(|(i, a)| i.clamp(0, self.grid.shape[a] as isize - 1));
            let line = &self.slowness2[self.grid.block().index([x, y, 0])..][..n as usize];
            values.extend((zs.start..zs.end.min(0)).map(|_| line[0]));
            values.extend_from_slice(&line[zs.start.clamp(0, n) as usize..zs.end.clamp(0, n) as usize]);
            values.extend((zs.start.max(n)..zs.end).map(|_| line[n as usize - 1]));
        }
        values
    }
}
