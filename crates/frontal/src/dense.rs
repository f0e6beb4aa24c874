//! `x = Pᵀ L⁻ᵀ D⁻¹ L⁻¹ P b` for a dense matrix: one front in which every row is a candidate.

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;

use crate::C;
use crate::eliminate::{Pivoting, Scratch, eliminate};
use crate::error::{SolveError, require};
use crate::front::{Front, packed_len};
use crate::matrix::inverse_root;
use crate::simd::{Quad, larger, size, vectorized};
use crate::substitute::Trapezoid;

/// Nothing refines the result, so the threshold is strict. Ill-conditioning is expected, so the floor only
/// keeps the squared determinant of a pair from underflowing.
const PIVOTING: Pivoting = Pivoting { threshold: 0.3, floor: 1e-70 };

/// Solves a dense complex-symmetric system, backward stably however ill-conditioned it is.
///
/// `matrix` is `n` by `n`, column-major; its lower triangle is read, and all of it is destroyed.
/// `rhs[row * count + k]` is overwritten by the solution.
///
/// # Errors
/// If a length is wrong, a value is not finite, or elimination leaves a zero block.
pub fn solve_dense(matrix: &mut [C], n: usize, rhs: &mut [C], count: usize) -> Result<(), SolveError> {
    require(n.checked_mul(n) == Some(matrix.len()), "the matrix must hold n * n values")?;
    require(n.checked_mul(count) == Some(rhs.len()), "the right-hand side must hold n * count values")?;
    let lower = |j: usize| &matrix[j * n + j..(j + 1) * n];
    if !(0..n).map(lower).chain([&*rhs]).flatten().all(|z| z.is_finite()) {
        return Err(SolveError::NonFinite);
    }
    let scale = inverse_root((0..n).flat_map(lower).fold(0.0, |largest, &z| larger(largest, size(z))));
    let mut front = Front::default();
    front.reset(n);
    for j in 0..n {
        front.column_mut(j).iter_mut().zip(lower(j)).for_each(|(entry, z)| *entry = z * scale * scale);
    }

    let mut rows: Vec<u32> = (0..n as u32).collect();
    let (pivots, pairs) = eliminate(&mut front, &mut rows, n, PIVOTING, &mut Scratch::default());
    if pivots < n {
        return Err(SolveError::Singular);
    }
    for j in 0..n {
        matrix[packed_len(n, j)..][..n - j].copy_from_slice(front.column(j));
    }
    drop(front);

    let factor = Trapezoid { order: n, pivots, entries: matrix, pairs: &pairs };
    let place = |strip: usize, row: u32| {
        let start = row as usize * count;
        start + 12 * strip..start + count.min(12 * strip + 12)
    };
    let solve_strip = |strip| {
        let mut x = vec![[Quad::ZERO; 3]; n];
        for (x, &row) in x.iter_mut().zip(&rows) {
            cast_slice_mut::<Quad, C>(x)
                .iter_mut()
                .zip(&rhs[place(strip, row)])
                .for_each(|(x, b)| *x = b * scale);
        }
        substitute(factor, &mut x);
        x
    };
    let strips: Vec<_> = (0..count.div_ceil(12)).into_par_iter().map(solve_strip).collect();
    for (strip, x) in strips.iter().enumerate() {
        for (x, &row) in x.iter().zip(&rows) {
            rhs[place(strip, row)].iter_mut().zip(cast_slice::<Quad, C>(x)).for_each(|(b, x)| *b = x * scale);
        }
    }
    if rhs.iter().all(|z| z.is_finite()) { Ok(()) } else { Err(SolveError::NonFinite) }
}

vectorized! {
    fn substitute(simd, factor: Trapezoid, x: &mut [[Quad; 3]]) {
        factor.forward(simd, x);
        factor.backward(simd, x);
    }
}
