//! The model on a computing grid.

use pprks_grid::{Block, Edge, Grid, Node, range};
use serde::{Deserialize, Serialize};

use crate::POINT_REACH;
use crate::attenuation::{Attenuation, Law};
use crate::density::Buoyancy;
use crate::filter::{Filter, least};
use crate::kink::Overburden;
use crate::strata::{Strata, on_every_line};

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
        // In 3D nodes are dear, and the fine grid's own padding makes up for the last.
        self.padded(fine, ratio, (POINT_REACH - usize::from(fine.dimension == 3)) as f64)
    }

    /// Such a grid that reaches this many of its cells beyond the absorbing sides.
    pub fn padded(self, fine: &Grid, ratio: f64, cells: f64) -> Grid {
        let spacing = ratio * fine.spacing[2];
        let reach = cells * spacing;
        let mut low = fine.origin.map(|x| x - reach);
        if self != Self::Absorbing {
            low[2] = fine.origin[2];
        }
        fine.covering(spacing, fine.origin, low, fine.end().map(|x| x + reach))
    }

    /// How the model continues above the first row.
    pub(crate) fn model_edge(self) -> Edge {
        if self == Self::Absorbing { Edge::Hold } else { Edge::Even }
    }
}

/// Squared slowness `1/v^2` on a grid, with density and attenuation if it has them. Beyond the grid it
/// continues with its edge values.
#[derive(Clone, Debug)]
pub struct Medium {
    grid: Grid,
    top: Top,
    slowness2: Vec<f64>,
    range: [f64; 2],
    buoyancy: Option<Buoyancy>,
    attenuation: Option<Attenuation>,
    /// Of flat layers with densities.
    overburden: Option<Overburden>,
    has_thick_layers: bool,
}

impl Medium {
    /// A medium from positive values of `1/v^2` at the nodes. It has the density of water, and no loss.
    pub fn new(grid: Grid, top: Top, slowness2: Vec<f64>) -> Self {
        assert_eq!(slowness2.len(), grid.count());
        Self {
            grid,
            top,
            range: range(slowness2.iter().copied()),
            slowness2,
            buoyancy: None,
            attenuation: None,
            overburden: None,
            has_thick_layers: false,
        }
    }

    /// The medium with these positive densities at the nodes, in kg/m^3.
    pub fn with_density(self, density: &[f64]) -> Self {
        assert_eq!(density.len(), self.grid.count());
        Self { buoyancy: Some(Buoyancy::new(density)), ..self }
    }

    /// The medium with these values of `1/Q` at the nodes. Its speeds are the phase speeds at the reference.
    pub fn with_attenuation(self, inverse_q: &[f64], reference_hertz: f64) -> Self {
        assert_eq!(inverse_q.len(), self.grid.count());
        Self { attenuation: Some(Attenuation::new(inverse_q, reference_hertz)), ..self }
    }

    /// The medium with this absorption at the nodes, in the law's unit. Its speeds hold at the reference.
    pub fn with_absorption(self, law: Law, absorption: &[f64], reference_hertz: f64) -> Self {
        assert_eq!(absorption.len(), self.grid.count());
        Self {
            attenuation: Some(Attenuation::of_law(law, absorption, &self.slowness2, reference_hertz)),
            ..self
        }
    }

    /// The medium with other values of `1/v^2`.
    pub fn with_slowness2(&self, slowness2: Vec<f64>) -> Self {
        assert_eq!(slowness2.len(), self.grid.count());
        Self { range: range(slowness2.iter().copied()), slowness2, ..self.clone() }
    }

    /// The medium whose fine operator has absorbing layers that are about half as thick again, and reflect a
    /// tenth as much.
    pub fn with_thick_layers(self, has_thick_layers: bool) -> Self {
        Self { has_thick_layers, ..self }
    }

    pub(crate) fn has_thick_layers(&self) -> bool {
        self.has_thick_layers
    }

    pub(crate) fn overburden(&self) -> Option<&Overburden> {
        self.overburden.as_ref()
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
    /// What is averaged is the compressibility `b / v^2`, and the loss weighted with it.
    pub fn resampled(&self, grid: &Grid) -> Self {
        self.filtered(Filter::Samples, grid)
    }

    /// The continuous model on a grid, where that model is linear between this medium's nodes. Unlike
    /// [`resampled`](Self::resampled), it is the same model whether the grid is finer or coarser.
    pub fn sampled(&self, grid: &Grid) -> Self {
        self.filtered(Filter::Linear, grid)
    }

    /// Flat layers on a grid. This medium has a node for each layer, and `interfaces` are the ascending depths
    /// between them, which lie below the grid's surface.
    pub fn stratified(&self, interfaces: &[f64], grid: &Grid) -> Self {
        assert_eq!(interfaces.len() + 1, self.grid.count());
        let (top, layers) = (self.top.model_edge(), self.buoyancy.as_ref());
        let strata = Strata::new(grid, top, interfaces);
        let mean = |values: &[f64], _| {
            let line = layers
                .map_or_else(|| strata.filtered(values), |layers| layers.mean_of_layers(&strata, values));
            on_every_line(&line, grid)
        };
        let medium = self.averaged(grid, mean, layers.map(|layers| layers.stratified(&strata, grid)));
        let overburden = layers.zip(medium.buoyancy.as_ref()).map(|(layers, sampled)| {
            Overburden::new(strata, &layers.nodes, &sampled.edges(grid, top)[2][..grid.shape[2]])
        });
        Self { overburden, ..medium }
    }

    fn filtered(&self, filter: Filter, grid: &Grid) -> Self {
        let (grids, top) = ([&self.grid, grid], self.top.model_edge());
        let mean = |values: &[f64], least: f64| match &self.buoyancy {
            Some(buoyancy) => buoyancy.mean(filter, grids, top, values, least),
            None => filter.apply(grids, grid.axes(), top, values, least),
        };
        self.averaged(grid, mean, self.buoyancy.as_ref().map(|b| b.resampled(filter, grids, top)))
    }

    /// The medium on a grid where it has this buoyancy. `mean` takes there a property per volume, given its
    /// least value: first the compressibility, and then any loss.
    pub(crate) fn averaged(
        &self,
        grid: &Grid,
        mut mean: impl FnMut(&[f64], f64) -> Vec<f64>,
        buoyancy: Option<Buoyancy>,
    ) -> Self {
        let times = |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a * b).collect() };
        let weighted = self.buoyancy.as_ref().map(|b| times(&self.slowness2, &b.nodes));
        let compressibility = weighted.as_ref().unwrap_or(&self.slowness2);
        let mut values = mean(compressibility, weighted.as_deref().map_or(self.range[0], least));
        let attenuation = self.attenuation.as_ref().map(|loss| {
            let losses = times(compressibility, &loss.exponents);
            let sums = mean(&losses, least(&losses));
            let most = loss.ceiling();
            Attenuation {
                exponents: sums.iter().zip(&values).map(|(sum, m)| (sum / m).min(most)).collect(),
                ..*loss
            }
        });
        if let Some(buoyancy) = &buoyancy {
            values.iter_mut().zip(&buoyancy.nodes).for_each(|(m, b)| *m /= b);
        }
        Self {
            buoyancy,
            attenuation,
            has_thick_layers: self.has_thick_layers,
            ..Self::new(*grid, self.top, values)
        }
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

    /// The density over that of water on any block, if the medium has one.
    pub fn density(&self, block: &Block) -> Option<Vec<f64>> {
        Some(self.continued(&self.buoyancy.as_ref()?.nodes, block).iter().map(|b| b.recip()).collect())
    }

    /// The density over that of water at one node.
    pub(crate) fn relative_density(&self, node: Node) -> f64 {
        self.buoyancy.as_ref().map_or(1.0, |buoyancy| buoyancy.nodes[self.index(node)].recip())
    }

    /// The lowest and the highest density, over that of water.
    pub(crate) fn densities(&self) -> [f64; 2] {
        self.buoyancy.as_ref().map_or([1.0; 2], |b| range(b.nodes.iter().map(|b| b.recip())))
    }

    pub(crate) fn has_density(&self) -> bool {
        self.buoyancy.is_some()
    }

    /// Whether the medium has a finite Q, or an absorption.
    pub fn is_lossy(&self) -> bool {
        self.attenuation.is_some()
    }

    pub(crate) fn buoyancies(&self) -> Option<&Buoyancy> {
        self.buoyancy.as_ref()
    }

    pub(crate) fn attenuation(&self) -> Option<&Attenuation> {
        self.attenuation.as_ref()
    }

    /// The buoyancy of the elements that span the axes of `set`, each stored at its lowest corner.
    pub(crate) fn buoyancy(&self, set: Node, block: &Block) -> Option<Vec<f64>> {
        let buoyancy = self.buoyancy.as_ref()?;
        let edges = buoyancy.edges(&self.grid, self.top.model_edge());
        let axes: Vec<usize> = (0..3).filter(|&a| set[a] == 1).collect();
        match axes[..] {
            [] => return Some(self.continued(&buoyancy.nodes, block)),
            [a] => return Some(self.continued(&edges[a], block)),
            _ => {}
        }
        // The harmonic mean of a face's parallel edges keeps the stiffness positive at any contrast.
        let mut mean = vec![0.0; block.count()];
        for &a in &axes {
            let mut density = self.continued(&edges[a], block);
            density.iter_mut().for_each(|b| *b = b.recip());
            axes.iter().filter(|&&b| b != a).for_each(|&b| crate::stencil::average(&mut density, block, b));
            mean.iter_mut().zip(density).for_each(|(mean, rho)| *mean += (axes.len() as f64 * rho).recip());
        }
        Some(mean)
    }

    /// Where the value of any node is stored.
    pub(crate) fn index(&self, node: Node) -> usize {
        let own = self.own();
        self.grid.block().index([0, 1, 2].map(|a| node[a].clamp(own.start[a], own.range(a).end - 1)))
    }

    /// The nodes from which the medium continues outward. In three dimensions a junction repeats the plane
    /// before it, which makes the half-space beyond that plane separable. Grids are padded, so it does anyway.
    fn own(&self) -> Block {
        let (whole, free) = (self.grid.block(), self.free());
        let top = if self.top == Top::Absorbing { free.start[2] } else { 0 };
        if self.grid.dimension < 3 {
            return whole;
        }
        Block::spanning([free.range(0), free.range(1), top..free.range(2).end])
    }

    /// Values at the nodes, on any block.
    pub(crate) fn continued<T: Copy>(&self, values: &[T], block: &Block) -> Vec<T> {
        let mut result = Vec::with_capacity(block.count());
        let (zs, own) = (block.range(2), self.own());
        let (first, end) = (own.start[2], own.range(2).end);
        for [x, y, _] in block.lines() {
            let [x, y] = [(x, 0), (y, 1)].map(|(i, a)| i.clamp(own.start[a], own.range(a).end - 1));
            let line = &values[self.grid.block().index([x, y, 0])..][..end as usize];
            result.extend((zs.start..zs.end.min(first)).map(|_| line[first as usize]));
            result.extend_from_slice(
                &line[zs.start.clamp(first, end) as usize..zs.end.clamp(first, end) as usize],
            );
            result.extend((zs.start.max(end)..zs.end).map(|_| line[end as usize - 1]));
        }
        result
    }
}
