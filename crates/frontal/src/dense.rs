//! `x = Pᵀ L⁻ᵀ D⁻¹ L⁻¹ P b` for a dense matrix: one front in which every row is a candidate.

use bytemuck::{cast_slice, cast_slice_mut};
use pprks_grid::simd::Lanes;
use pprks_grid::vectorized;
use rayon::prelude::*;

use crate::C;
use crate::eliminate::{Pivoting, Scratch, eliminate};
use crate::error::{SolveError, require};
use crate::front::{Front, packed_len};
use crate::magnitude::{inverse_root, larger, size};
use crate::substitute::Trapezoid;

/// Nothing refines the result, so the threshold is strict. Ill-conditioning is expected, so the floor only
/// keeps the squared determinant of a pair from underflowing.
const PIVOTING: Pivoting<f64> = Pivoting { threshold: 0.3, floor: 1e-70 };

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
    let (pivots, links) = eliminate(&mut front, &mut rows, PIVOTING, &mut Scratch::default());
    if pivots < n {
        return Err(SolveError::Singular);
    }
    for j in 0..n {
        matrix[packed_len(n, j)..][..n - j].copy_from_slice(front.column(j));
    }
    drop(front);

    let factor = Trapezoid { order: n, pivots, entries: matrix, links: &links };
    if count <= Lanes::<f64>::COMPLEX {
        solve_strips::<1>(factor, &rows, scale, rhs, count);
    } else {
        solve_strips::<3>(factor, &rows, scale, rhs, count);
    }
    if rhs.iter().all(|z| z.is_finite()) { Ok(()) } else { Err(SolveError::NonFinite) }
}

/// Solves for `V` lines of right-hand sides in each task. The factor is that of `scale² A` with its rows
/// permuted.
fn solve_strips<const V: usize>(
    factor: Trapezoid<f64>,
    rows: &[u32],
    scale: f64,
    rhs: &mut [C],
    count: usize,
) {
    let width = V * Lanes::<f64>::COMPLEX;
    let place = |strip: usize, row: u32| {
        let start = row as usize * count;
        start + width * strip..start + count.min(width * (strip + 1))
    };
    let copy = |from: &[C], to: &mut [C]| to.iter_mut().zip(from).for_each(|(to, from)| *to = from * scale);
    let solve = |strip| {
        let mut x = vec![[Lanes::ZERO; V]; rows.len()];
        x.iter_mut().zip(rows).for_each(|(x, &row)| copy(&rhs[place(strip, row)], cast_slice_mut(x)));
        vectorized!(simd => {
            factor.forward(simd, &mut x);
            factor.divide(simd, &mut x);
            factor.backward(simd, &mut x);
        });
        x
    };
    let strips: Vec<_> = (0..count.div_ceil(width)).into_par_iter().map(solve).collect();
    for (strip, x) in strips.iter().enumerate() {
        x.iter().zip(rows).for_each(|(x, &row)| copy(cast_slice(x), &mut rhs[place(strip, row)]));
    }
}
