//! The sparse matrix `A`, and a diagonal `S` that brings each row of `S A S` to size 1.

use crate::C;
use crate::error::{SolveError, require};
use crate::magnitude::{inverse_root, larger, size};
use crate::pattern::Pattern;

/// Each pass halves the logarithm of the imbalance, so this covers the range of `f64`.
const SCALING_PASSES: usize = 12;

/// A complex-symmetric matrix on grid nodes: the upper triangle by rows.
///
/// The diagonal comes first in each row, then the other columns in any order; repeated entries add up.
/// Entries couple only nodes whose coordinates differ by at most 1 on each axis.
#[derive(Clone, Debug, PartialEq)]
pub struct GridMatrix {
    /// Grid coordinates of each unknown, below 2²⁹. An unused axis is constant.
    pub nodes: Vec<[u32; 3]>,
    /// Row `i` is at `row_start[i] .. row_start[i + 1]` in `columns` and `values`.
    pub row_start: Vec<usize>,
    /// The column of each entry.
    pub columns: Vec<u32>,
    /// The value of each entry.
    pub values: Vec<C>,
}

/// Finite values on a pattern, with their scaling.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    pub(crate) pattern: &'a Pattern,
    pub(crate) values: &'a [C],
    /// The diagonal of `S`: powers of two, so that scaling is exact.
    pub(crate) scale: &'a [f64],
}

/// Checks the values, and finds `S` by Ruiz's iteration `sᵢ ← sᵢ / √(maxⱼ |sᵢ aᵢⱼ sⱼ|)`, until no `sᵢ` moves by
/// more than a factor 2.
pub(crate) fn equilibrate(pattern: &Pattern, values: &[C]) -> Result<Vec<f64>, SolveError> {
    require(values.len() == pattern.entries(), "columns and values differ in length")?;
    // The upper triangle alone gives a first guess that one pass usually confirms.
    let mut is_finite = true;
    let guess = |i: usize| {
        let row = &values[pattern.upper_row(i).0];
        is_finite &= row.iter().all(|value| value.is_finite());
        inverse_root(row.iter().map(|&value| size(value)).fold(0.0, larger))
    };
    let (mut scale, mut largest): (Vec<f64>, _) =
        ((0..pattern.order()).map(guess).collect(), vec![0.0; pattern.order()]);
    if !is_finite {
        return Err(SolveError::NonFinite);
    }
    for _ in 0..SCALING_PASSES {
        let mut settled = true;
        for i in 0..pattern.order() {
            let (places, columns) = pattern.upper_row(i);
            let (mut in_row, own_scale) = (largest[i], scale[i]);
            for (&j, &value) in columns.iter().zip(&values[places]) {
                let (j, entry) = (j as usize, size(value) * own_scale * scale[j as usize]);
                (in_row, largest[j]) = (larger(in_row, entry), larger(largest[j], entry));
            }
            // No later row of the upper triangle touches this one.
            let step = inverse_root(in_row);
            settled &= (0.5..=2.0).contains(&step);
            (scale[i], largest[i]) = (own_scale * step, 0.0);
        }
        if settled {
            break;
        }
    }
    Ok(scale)
}
