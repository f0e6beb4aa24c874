//! The ways a solve can fail.

/// Why a system could not be solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// No usable pivot is left.
    #[error("the matrix is singular to working precision")]
    Singular,
    /// The input holds a NaN or an infinity, or the solution overflows.
    #[error("the matrix, right-hand side or solution is not finite")]
    NonFinite,
    /// Iterative refinement stalled at this backward error.
    #[error("the residual is too large: backward error {0:.1e} after refinement")]
    Residual(f64),
    /// The arguments break the documented layout.
    #[error("malformed linear system: {0}")]
    Malformed(&'static str),
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), SolveError> {
    if holds { Ok(()) } else { Err(SolveError::Malformed(otherwise)) }
}
