//! The statement of a result's accuracy.

use serde::{Deserialize, Serialize};

/// How far a result is from the right answer. Errors are trace errors: for each pair the norm of the error
/// over that of the answer, averaged over the pairs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The error against the continuous model: of the traces, or without them of the transfer function. There is
    /// none where the grid was given. Pairs at one place are left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total_error_estimate: Option<f64>,
    /// Its parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_parts: Option<Parts>,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer_total_error_estimate: Option<f64>,
    /// Its parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer_error_parts: Option<Parts>,
    /// The least and the greatest step of the fine grids, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing: Option<[f64; 2]>,
    /// The error against the fine operator: of the traces, or without them of the transfer function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_estimate: Option<f64>,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer_error_estimate: Option<f64>,
    /// Of a forward map on chosen grids: the relative L2 error of a gradient, at the worst frequency that was probed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient_error_estimate: Option<f64>,
    /// The measured error over the estimated one, at the frequencies where an iteration converged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<f64>,
    /// The bound on the error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// Why the tolerance was not met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shortfall: Option<String>,
}

/// The parts of a total error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parts {
    /// The fine grid's own error.
    pub grid: f64,
    /// The reflections of its absorbing layers.
    pub layers: f64,
    /// The error against the fine operator: of the projection, or of a direct solve's precision.
    pub reduction: f64,
    /// What the end of the band takes from the traces.
    pub band: f64,
    /// What is left in them of arrivals one period late.
    pub wrap: f64,
}

impl Parts {
    /// They are independent, and add in squares.
    pub fn total(&self) -> f64 {
        [self.grid, self.layers, self.reduction, self.band, self.wrap].into_iter().fold(0.0, f64::hypot)
    }
}
