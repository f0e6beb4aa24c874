//! How the response is computed, with every default settled.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Reflection, Scheme};
use serde::{Deserialize, Serialize};

/// How the response is computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A sparse factorisation of the fine operator at each frequency.
    Direct,
    /// Projection of the fine operator on phases times coarse amplitudes, or one of its baselines.
    Pprks(Box<Reduction>),
}

/// What gives the response. The baselines have travel times too, for their error estimate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Phases times amplitudes.
    Pprks,
    /// The real and imaginary parts of the fine grid's wavefields at the shifts.
    Rks,
    /// The solve on a grid this many times coarser than the fine one; without it, on each frequency's own.
    Coarse(Option<f64>),
}

/// The settings of the projection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reduction {
    /// The method itself, or one of its baselines.
    pub kind: Kind,
    /// The stencil of the shifted solves, and of the coarse solve as a method.
    pub dispersion: Dispersion,
    /// The grid of the eikonal solves.
    pub eikonal: Grid,
    /// The full width in metres of the window that smooths the model for them.
    pub smoothing: f64,
    /// Whether the receivers have phases and amplitudes, as the sources do.
    pub joined: bool,
    /// The compressed basis; without it, each frequency has a local one.
    pub compressed: Option<Compressed>,
    /// The coarse grid of each frequency, for the local basis and the error estimate.
    pub coarsening: Coarsening,
    /// The bound on the trace error.
    pub tolerance: Option<f64>,
    /// Whether the error is estimated.
    pub estimate: bool,
    /// Whether a large basis is formed in tiles: the slow twin of the projection by coarse stencils.
    pub in_tiles: bool,
}

/// The local basis projects up to this many points together, at a cost quadratic in their number. The paper's
/// largest case has as many.
pub(crate) const MOST_TOGETHER: usize = 24;

/// The size of the even groups in which so many loads with probes are projected.
pub(crate) fn group(loads: usize) -> usize {
    loads.div_ceil(loads.div_ceil(MOST_TOGETHER))
}

impl Reduction {
    /// How many of so many loads are projected together.
    pub fn group(&self, loads: usize) -> usize {
        if self.joined { loads } else { group(loads) }
    }

    /// The family that every point has.
    pub fn first_arrival(&self) -> Family {
        Family { smoothing: self.smoothing, cavity: None }
    }
}

/// The rule that gives each frequency its coarse grid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coarsening {
    /// The coarsening times `|s|`: it keeps the points per wavelength constant.
    pub(crate) product: f64,
    /// The largest coarsening.
    pub(crate) most: f64,
    /// Below this coarsening the projection costs more than the fine solve, which then takes its place.
    pub(crate) least: f64,
    /// Whether that follows from the predicted costs: the method `auto`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_by_cost: bool,
}

impl Coarsening {
    /// The coarse step over the fine one.
    pub fn at(&self, s: C) -> f64 {
        (self.product / s.norm()).min(self.most).max(1.0)
    }

    /// Whether a projection with this coarsening is worth its cost.
    pub fn pays(&self, ratio: f64) -> bool {
        ratio >= self.least
    }
}

/// The absorbing layers of a coarse grid. Without coarsening they are the fine operator's own, which makes
/// the coarse solve exact. In 3D those cost more than the iterations that make up for thin ones.
pub(crate) fn coarse_layers(dimension: usize, ratio: f64) -> Reflection {
    if ratio == 1.0 && dimension < 3 { Reflection::Fine } else { Reflection::Coarse }
}

/// Amplitudes of all shifts, cut to one rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compressed {
    /// The grid of the shifted solves.
    pub grid: Grid,
    /// The Laplace frequencies of the solves.
    pub shifts: Vec<C>,
    /// The points whose wavefields are solved for.
    pub anchors: Vec<Point>,
    /// The phases of each point; none without phase preconditioning. Each has amplitudes of its own.
    pub families: Vec<Family>,
    /// Whether a point's amplitudes go with its own phase only.
    pub own: bool,
    /// Whether outgoing and incoming amplitudes have an SVD each.
    pub separate: bool,
    /// The number of amplitudes that each SVD keeps.
    pub rank: usize,
}

impl Compressed {
    /// The absorbing layers of the shifted solves. Without coarsening they are those of the fine operator,
    /// so that the model interpolates it.
    pub fn layers(&self, fine: &Grid) -> Reflection {
        if self.grid.spacing == fine.spacing { Reflection::Fine } else { Reflection::Coarse }
    }

    /// The amplitudes of one field under one phase: outgoing and incoming, or without a phase the field itself.
    pub fn directions(&self) -> usize {
        if self.families.is_empty() { 1 } else { 2 }
    }

    /// The number of sets of amplitudes. A phase goes with one set.
    pub fn sets(&self) -> usize {
        self.families.len().max(1) * if self.own { self.anchors.len() } else { 1 }
    }

    /// The most amplitudes that a set has.
    pub(crate) fn each(&self) -> usize {
        self.rank * if self.separate { 2 } else { 1 }
    }

    /// The number of phases for so many points. Without preconditioning there is one, which is constant.
    pub(crate) fn phases(&self, points: usize) -> usize {
        (self.families.len() * points).max(1)
    }

    /// The largest order of the reduced matrix.
    pub(crate) fn columns(&self, points: usize) -> usize {
        2 * self.each() * self.phases(points)
    }
}

/// A kind of travel time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Family {
    /// The full width in metres of the window that smooths the model.
    pub smoothing: f64,
    /// For the time of a cavity mode: the speed below which the model is cavity. Else it is the first arrival.
    pub cavity: Option<f64>,
}

impl Family {
    /// The first arrival in the model smoothed over this width or, given a speed, the mode of a slower cavity.
    pub fn new(smoothing: f64, cavity: Option<f64>) -> Self {
        Self { smoothing, cavity }
    }
}

/// How a coarse stencil deals with numerical dispersion.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dispersion {
    /// It has the fine grid's, in every direction.
    Matched,
    /// The second-order stencil, with the speed corrected along each source's rays.
    Corrected,
    /// The second-order stencil as it is.
    None,
}

impl Dispersion {
    /// The stencil on a coarse grid, given the fine grid's.
    pub fn scheme(self, fine: Scheme, coarse: &Grid) -> Scheme {
        if self == Self::Matched { fine } else { Scheme::SecondOrder(coarse.spacing[2]) }
    }
}

/// How a plan uses the multigrid solver.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Iterative {
    /// The bound on the error that the absorbing layers are built for.
    pub(crate) bound: f64,
    /// Whether trials measure those layers. They then belong to the fine operator, whichever solver it gets. If
    /// not, what they reflect is an error against the fine operator, which the calibration measures.
    pub(crate) are_layers_tried: bool,
    /// Whether the case names this method, and so gets no other.
    pub(crate) is_named: bool,
    /// Whether a frequency is factorised where that is predicted to be cheaper.
    pub(crate) may_factorise: bool,
    /// The most bytes of a factorisation that is chosen over multigrid.
    pub(crate) most_direct: f64,
    /// The shots in a task of the shots stage, if that has any.
    pub(crate) group: Option<usize>,
}
