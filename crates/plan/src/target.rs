//! What a plan without a `[grid]` aims at: the total error, its budget, and the trials that measure a grid.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use serde::{Deserialize, Serialize};

/// No total is promised below this: a grid for it would be out of all proportion.
const FINEST_TOTAL: f64 = 1e-3;
/// The shares of the bound on the total that its parts may take. They are independent, and add in squares to
/// under 0.9, which leaves room for the error of their own estimates.
pub(crate) const GRID_SHARE: f64 = 0.75;
const REDUCTION_SHARE: f64 = 0.35;
pub(crate) const WRAP_SHARE: f64 = 0.25;
pub(crate) const LAYER_SHARE: f64 = 0.2;
/// The band's share is small because it is planned before any response is known, and the ground may favour
/// high frequencies several times over.
pub(crate) const BAND_SHARE: f64 = 0.1;

/// The bound on the total error that a tolerance sets.
pub(crate) fn total_bound(tolerance: f64) -> f64 {
    tolerance.max(FINEST_TOTAL)
}

/// What is left of that bound for the error against the fine operator.
pub(crate) fn reduction_bound(tolerance: f64) -> f64 {
    tolerance.min(REDUCTION_SHARE * total_bound(tolerance))
}

/// How the grid's own error is dealt with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    /// With it, the trials search for their grids. Without, they only measure the plan's own.
    pub(crate) tolerance: Option<f64>,
    /// The tasks of the grid stage: those of the listed frequencies, and then the record's.
    pub(crate) trials: Vec<Trial>,
    /// The lowest and the highest corner of what a grid must hold.
    pub(crate) extent: [Point; 2],
    /// The distance at which the singular term of a pair at one place is taken, in metres.
    pub(crate) self_distance: f64,
}

/// Solves for a few shots at a few frequencies on several grids, whose differences show the grids' errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The Laplace frequencies.
    pub frequencies: Vec<C>,
    /// The weight of each in the squared norm of a result.
    pub(crate) weights: Vec<f64>,
    /// The tasks of the evaluate stage that it stands for.
    pub tasks: Range<usize>,
    /// The shortest wavelength that carries weight, and the shortest of all, in metres.
    pub(crate) wavelengths: [f64; 2],
    /// Whether it measures the absorbing layers even where nothing casts doubt on them.
    pub(crate) tests_layers: bool,
}

impl Trial {
    /// The task whose frequency it tries or, of a record, one that has the record's grid.
    pub fn task(&self) -> usize {
        if self.frequencies.len() == 1 { (self.tasks.start + self.tasks.end) / 2 } else { self.tasks.end - 1 }
    }
}

/// A fine grid of the continuous model, with the stencil of fourth order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mesh {
    /// In metres.
    pub spacing: f64,
    /// Whether its absorbing layers are the thick ones.
    pub thick_layers: bool,
}

/// What a trial has found.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The coarsest grid that meets the tolerance, or the best that could be had.
    pub mesh: Mesh,
    /// For each frequency of the trial and each sampled pair, the size of that grid's error. It is empty if no
    /// second grid fitted the memory.
    pub errors: Vec<f64>,
    /// The size of the response there.
    pub responses: Vec<f64>,
    /// The relative error of the absorbing layers, if it was measured.
    pub layer_error: Option<f64>,
    /// The bytes that the search needed to go on, if it ended for want of them.
    pub lacked: Option<f64>,
}
