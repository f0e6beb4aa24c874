//! Variable density, as the buoyancy `b = 1000 kg/m^3 / rho` of `div(b grad u) - s^2 b u / v^2`.
//!
//! Flow along an edge meets the mean density on it, and paths side by side add their buoyancies. With these
//! means (Backus's) a plane interface keeps its place and strength on any grid.

use std::sync::OnceLock;

use pprks_grid::{Edge, Grid, Kernel, Separable, range};

use crate::filter::{Filter, least};
use crate::lumping::lumped;
use crate::strata::{Strata, on_every_line};

/// The density of a model that has none.
pub(crate) const WATER: f64 = 1000.0;
/// Beyond this contrast a low-pass filter would ring through the lighter material's values.
pub(crate) const MOST_CONTRAST: f64 = 5.0;

#[derive(Clone, Debug)]
pub(crate) struct Buoyancy {
    pub(crate) nodes: Vec<f64>,
    /// On the edge from each node to the next, for each axis that the dimension has. A model's own samples
    /// need them only if an operator is built on those.
    edges: OnceLock<[Vec<f64>; 3]>,
    /// Whether it is low-passed. If not, it is [`lumped`].
    pub(crate) is_mild: bool,
}

impl Buoyancy {
    pub(crate) fn new(density: &[f64]) -> Self {
        let [lightest, heaviest] = range(density.iter().copied());
        let nodes = density.iter().map(|rho| WATER / rho).collect();
        Self { nodes, edges: OnceLock::new(), is_mild: heaviest <= MOST_CONTRAST * lightest }
    }

    /// The values on the edges of its own grid.
    pub(crate) fn edges(&self, grid: &Grid, top: Edge) -> &[Vec<f64>; 3] {
        // Not `get_or_init`: the filters are parallel, and a thread that waits for them may ask again.
        self.edges.get().unwrap_or_else(|| {
            let edges = self.edges_on(Filter::Samples, [grid, grid], top);
            self.edges.get_or_init(|| edges)
        })
    }

    pub(crate) fn resampled(&self, filter: Filter, grids: [&Grid; 2], top: Edge) -> Self {
        let nodes = self.mean(filter, grids, top, &self.nodes, least(&self.nodes));
        Self { nodes, edges: self.edges_on(filter, grids, top).into(), is_mild: self.is_mild }
    }

    /// Takes a property per volume, which is nowhere under `least`, to the nodes of another grid.
    pub(crate) fn mean(
        &self,
        filter: Filter,
        grids: [&Grid; 2],
        top: Edge,
        values: &[f64],
        least: f64,
    ) -> Vec<f64> {
        if self.is_mild {
            filter.apply(grids, grids[0].axes(), top, values, least)
        } else {
            lumped(grids, top, &self.nodes, values, None)
        }
    }

    /// The buoyancy on a grid, where its own nodes stand for flat layers.
    pub(crate) fn stratified(&self, strata: &Strata, grid: &Grid) -> Self {
        let masses = match self.is_mild {
            true => strata.filtered_on_edges(&self.densities()),
            false => std::mem::take(&mut strata.lumped(&self.nodes, &self.nodes)[1]),
        };
        let down: Vec<f64> = masses.iter().map(|mass| mass.recip()).collect();
        let nodes = on_every_line(&self.mean_of_layers(strata, &self.nodes), grid);
        let edges = [0, 1, 2].map(|a| match a {
            2 => on_every_line(&down, grid),
            _ if grid.axes().contains(&a) => nodes.clone(),
            _ => Vec::new(),
        });
        Self { nodes, edges: edges.into(), is_mild: self.is_mild }
    }

    /// Takes a property per volume of such layers to the nodes of one line.
    pub(crate) fn mean_of_layers(&self, strata: &Strata, values: &[f64]) -> Vec<f64> {
        if self.is_mild {
            strata.filtered(values)
        } else {
            std::mem::take(&mut strata.lumped(&self.nodes, values)[0])
        }
    }

    /// Over that of water.
    fn densities(&self) -> Vec<f64> {
        self.nodes.iter().map(|b| b.recip()).collect()
    }

    fn edges_on(&self, filter: Filter, grids: [&Grid; 2], top: Edge) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|a| match self.is_mild {
            _ if !grids[0].axes().contains(&a) => Vec::new(),
            true => self.filtered_edges(filter, grids, top, a),
            false => lumped(grids, top, &self.nodes, &self.nodes, Some(a)),
        })
    }

    fn filtered_edges(&self, filter: Filter, [from, to]: [&Grid; 2], top: Edge, a: usize) -> Vec<f64> {
        let (mut middles, mut target) = (*from, *to);
        target.origin[a] += to.spacing[a] / 2.0;
        (middles.origin[a], middles.spacing[a], middles.shape[a]) =
            (target.origin[a], to.spacing[a], to.shape[a]);
        let density = self.densities();
        let mut along = filter.apply([from, &middles], &[a], top, &density, least(&density));
        if filter.smooths([from, to], a) {
            // Weights 1, 22, 1 turn values at the middles of the edges into means over them.
            let kernels = [0, 1, 2].map(|b| Kernel::Hat(if b == a { 22.0 / 21.0 } else { 1.0 }));
            along = Separable::between(&middles, &middles, kernels, Edge::Hold).apply(&along);
        }
        along.iter_mut().for_each(|rho| *rho = rho.recip());
        let across: Vec<usize> = from.axes().iter().copied().filter(|&b| b != a).collect();
        filter.apply([&middles, &target], &across, top, &along, least(&along))
    }
}
