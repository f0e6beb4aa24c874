//! The statement of a result's accuracy.

use serde::{Deserialize, Serialize};

/// How far a result is from the right answer. Errors are trace errors: for each pair the norm of the error
/// over that of the answer, averaged over the pairs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// The error against the fine operator: of the traces, or without them of the transfer function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_estimate: Option<f64>,
    /// That of the transfer function, where there are traces too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transfer_error_estimate: Option<f64>,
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
