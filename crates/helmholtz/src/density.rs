//! Variable density, as the buoyancy `b = 1000 kg/m^3 / rho` of `div(b grad u) - s^2 b u / v^2`.
//!
//! Flow along an edge meets the mean density on it, and paths side by side add their buoyancies. With these
//! means (Backus's) a plane interface keeps its place and strength on any grid.

use pprks_grid::{Edge, Grid, Kernel, Separable};

use crate::medium::{filters, range};

/// The density of a model that has none.
const WATER: f64 = 1000.0;
/// Beyond this contrast a low-pass filter would ring through the lighter material's values.
const MOST_CONTRAST: f64 = 5.0;

#[derive(Clone, Debug)]
pub(crate) struct Buoyancy {
    pub(crate) nodes: Vec<f64>,
    /// On the edge from each node to the next, for each axis that the dimension has.
    pub(crate) edges: [Vec<f64>; 3],
    /// Whether it may be low-passed.
    pub(crate) is_mild: bool,
}

impl Buoyancy {
    pub(crate) fn new(grid: &Grid, top: Edge, density: &[f64]) -> Self {
        let ([lightest, heaviest], nodes) = (range(density), density.iter().map(|rho| WATER / rho).collect());
        Self { nodes, edges: Default::default(), is_mild: heaviest <= MOST_CONTRAST * lightest }
            .resampled(grid, grid, top)
    }

    pub(crate) fn resampled(&self, from: &Grid, to: &Grid, top: Edge) -> Self {
        let (kernels, [least, most]) = (filters(from, to, self.is_mild), range(&self.nodes));
        let density: Vec<f64> = self.nodes.iter().map(|b| b.recip()).collect();
        let filtered = |from: &Grid, to: &Grid, kernels: [Kernel; 3], values: &[f64], floor: f64| {
            let mut values = Separable::between(from, to, kernels, top).apply(values);
            values.iter_mut().for_each(|value| *value = value.max(floor / 2.0));
            values
        };
        let edges = |a: usize| {
            let only = |kernel: Kernel| [0, 1, 2].map(|b| if b == a { kernel } else { Kernel::Hat(1.0) });
            let (mut middles, mut target) = (*from, *to);
            target.origin[a] += to.spacing[a] / 2.0;
            (middles.origin[a], middles.spacing[a], middles.shape[a]) =
                (target.origin[a], to.spacing[a], to.shape[a]);
            let mut along = filtered(from, &middles, only(kernels[a]), &density, most.recip());
            if matches!(kernels[a], Kernel::LowPass(_)) {
                // Weights 1, 22, 1 turn values at the middles of the edges into means over them.
                along = filtered(&middles, &middles, only(Kernel::Hat(22.0 / 21.0)), &along, most.recip());
            }
            along.iter_mut().for_each(|rho| *rho = rho.recip());
            let across = [0, 1, 2].map(|b| if b == a { Kernel::Hat(1.0) } else { kernels[b] });
            filtered(&middles, &target, across, &along, least)
        };
        Self {
            nodes: filtered(from, to, kernels, &self.nodes, least),
            edges: [0, 1, 2].map(|a| if from.axes().contains(&a) { edges(a) } else { Vec::new() }),
            is_mild: self.is_mild,
        }
    }
}
