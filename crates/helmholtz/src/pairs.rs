//! The response `b_i' A^-1 b_j` of chosen pairs of points, by a direct solve.

use num_complex::Complex64 as C;
use pprks_frontal::{Precision, SolveError};
use pprks_grid::Point;

use crate::{Operator, Reflection, Solver};

/// Work that the frequencies of a grid share.
#[derive(Default)]
#[non_exhaustive]
pub struct Analyses {}

/// The responses of pairs of points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairResponses {
    /// One for each pair.
    pub values: Vec<C>,
    /// The typical relative error of a value that is due to the factorisation's precision.
    pub round_off: f64,
}

/// `b_i' A^-1 b_j` for each pair `[i, j]`, where `b_i` is [`Operator::point`] of `points[i]`. Pairs come
/// grouped by their first index, the shot.
///
/// # Errors
/// If a pair names no point, or the operator is singular or not finite.
pub fn pair_responses(
    operator: &Operator,
    reflection: Reflection,
    points: &[Point],
    pairs: &[[u32; 2]],
    _precision: Precision,
    _analyses: &Analyses,
) -> Result<PairResponses, SolveError> {
    if pairs.as_flattened().iter().any(|&point| point as usize >= points.len()) {
        return Err(SolveError::Malformed("a pair names a point that does not exist"));
    }
    let solver = Solver::new(operator, reflection)?;
    let mut values = Vec::with_capacity(pairs.len());
    for shot in pairs.chunk_by(|a, b| a[0] == b[0]) {
        let receivers: Vec<_> = shot.iter().map(|pair| points[pair[1] as usize]).collect();
        values.extend(solver.response(&[points[shot[0][0] as usize]], &receivers)?);
    }
    // Every solve is checked to this backward error.
    Ok(PairResponses { values, round_off: 1e-11 })
}
