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
    if count <= 4 {
        solve_strips::<1>(factor, &rows, scale, rhs, count);
    } else {
        solve_strips::<3>(factor, &rows, scale, rhs, count);
    }
    if rhs.iter().all(|z| z.is_finite()) { Ok(()) } else { Err(SolveError::NonFinite) }
}

/// Solves for `4 V` right-hand sides in each task. The factor is that of `scale² A` with its rows permuted.
fn solve_strips<const V: usize>(factor: Trapezoid, rows: &[u32], scale: f64, rhs: &mut [C], count: usize) {
    let place = |strip: usize, row: u32| {
        let start = row as usize * count;
        start + 4 * V * strip..start + count.min(4 * V * (strip + 1))
    };
    let copy = |from: &[C], to: &mut [C]| to.iter_mut().zip(from).for_each(|(to, from)| *to = from * scale);
    let solve = |strip| {
        let mut x = vec![[Quad::ZERO; V]; rows.len()];
        x.iter_mut().zip(rows).for_each(|(x, &row)| copy(&rhs[place(strip, row)], cast_slice_mut(x)));
        substitute(factor, &mut x);
        x
    };
    let strips: Vec<_> = (0..count.div_ceil(4 * V)).into_par_iter().map(solve).collect();
    for (strip, x) in strips.iter().enumerate() {
        x.iter().zip(rows).for_each(|(x, &row)| copy(cast_slice(x), &mut rhs[place(strip, row)]));
    }
}

vectorized! {
    fn substitute<const V: usize>(simd, factor: Trapezoid, x: &mut [[Quad; V]]) {
        factor.forward(simd, x);
        factor.backward(simd, x);
    }
}
