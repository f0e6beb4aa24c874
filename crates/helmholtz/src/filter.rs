//! Taking a property from one grid to another.

use pprks_grid::{Edge, Grid, Kernel, Separable, Taps};

use crate::floor::{Raising, keep_above, raise};

/// What the values on a grid stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Filter {
    /// Themselves. A coarser grid takes them low-passed, and any other interpolates them linearly.
    Samples,
    /// The function that is linear between them, which every grid low-passes.
    Linear,
}

impl Filter {
    /// Whether an axis is low-passed.
    pub(crate) fn smooths(self, [from, to]: [&Grid; 2], axis: usize) -> bool {
        self == Self::Linear || to.spacing[axis] / from.spacing[axis] > 1.0 + 1e-9
    }

    /// Values that are nowhere under `least`, on another grid. Only along `axes` does it differ from theirs.
    pub(crate) fn apply(
        self,
        grids: [&Grid; 2],
        axes: &[usize],
        top: Edge,
        values: &[f64],
        least: f64,
    ) -> Vec<f64> {
        let mut result = self.map(grids, axes, top).apply(values);
        self.hold(&mut result, grids[1], top, least);
        result
    }

    /// The linear part of [`apply`](Self::apply).
    pub(crate) fn map(self, grids: [&Grid; 2], axes: &[usize], top: Edge) -> Separable {
        let [from, to] = grids;
        let taps = |a: usize| {
            let (step, edge) = (to.spacing[a] / from.spacing[a], if a == 2 { top } else { Edge::Hold });
            let positions = (0..to.shape[a]).map(|i| from.locate(a, to.origin[a] + i as f64 * to.spacing[a]));
            match self {
                _ if !axes.contains(&a) || !self.smooths(grids, a) => {
                    Taps::new(Kernel::Hat(1.0), positions, from.shape[a], edge)
                }
                Self::Samples => Taps::new(Kernel::LowPass(step), positions, from.shape[a], edge),
                Self::Linear => {
                    Taps::of_linear(from.locate(a, to.origin[a]), step, to.shape[a], from.shape[a], edge)
                }
            }
        };
        Separable::from([0, 1, 2].map(taps))
    }

    /// The other part, which keeps the mapped values above half of `least`.
    pub(crate) fn hold(self, values: &mut [f64], grid: &Grid, top: Edge, least: f64) -> Raising {
        match self {
            Self::Samples => raise(values, least / 2.0),
            Self::Linear => keep_above(values, grid, top, least / 2.0),
        }
    }
}

/// The least of some values.
pub(crate) fn least(values: &[f64]) -> f64 {
    pprks_grid::range(values.iter().copied())[0]
}
