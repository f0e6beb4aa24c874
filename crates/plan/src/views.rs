//! The fields themselves, on a grid.

use pprks_grid::Grid;
use serde::{Deserialize, Serialize};

/// The wavefields that are written beside the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Views {
    /// Every few nodes of the fine grid, within the model.
    pub grid: Grid,
    /// The frequencies of `wavefields.h5`, in Hz.
    pub frequencies: Vec<f64>,
    /// The times of `snapshots.h5`, in seconds.
    pub times: Vec<f64>,
}

impl Views {
    /// The bytes that writing them holds: the sums of all snapshots, and one frequency with its copies.
    pub(crate) fn held_bytes(&self, sources: usize) -> f64 {
        let node = 5 * size_of::<num_complex::Complex64>() + size_of::<f64>() * self.times.len();
        self.grid.count() as f64 * sources as f64 * node as f64
    }

    /// The size of both files, for so many sources.
    pub(crate) fn bytes(&self, sources: usize) -> f64 {
        // A frequency has the field and its two amplitudes.
        let node = 3 * size_of::<num_complex::Complex64>() * self.frequencies.len()
            + size_of::<f64>() * self.times.len();
        self.grid.count() as f64 * sources as f64 * node as f64
    }
}
