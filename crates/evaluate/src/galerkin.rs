//! The reduced system `V' (A_RR - A_RE A_EE^-1 A_ER) V y = -V' A_RE A_EE^-1 b_E`, and its solution.
//!
//! It is the Galerkin condition of the paper's equations (4.7) and (5.7), on the nodes `R` that are left when
//! the nodes `E` of the layers and patches are eliminated.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use num_complex::Complex64 as C;
use pprks_helmholtz::SolveError;
use rayon::prelude::*;

use crate::basis::Basis;
use crate::fine::Fine;
use crate::pencil::Pencil;
use crate::{contraction, tiles};

/// From this many amplitudes a phase, coarse stencils are cheaper than forming the basis.
const MANY_AMPLITUDES: usize = 10;
/// Columns continued into the eliminated nodes at once.
const BATCH: usize = 48;
/// Rows of the basis that are formed at once where they need not be kept.
const ROWS: usize = 2048;
/// Loss added to the reduced matrix, relative to the round-off of each column's own entry. A redundant
/// basis makes the matrix singular; loss keeps it invertible, symmetric and passive, with no rank decision.
const LOSS: f64 = 1e-14;

/// The Galerkin wavefields.
pub(crate) struct Galerkin {
    /// `[column][load]`.
    pub(crate) coefficients: Vec<C>,
    /// `[eliminated node][load]`.
    pub(crate) eliminated: Vec<C>,
}

impl Galerkin {
    /// Projects and solves.
    pub(crate) fn new(fine: &Fine, basis: &Basis, projection: Projection) -> Result<Self, SolveError> {
        let (coefficients, rim) = solve(fine, basis, projection)?;
        Ok(Self { eliminated: fine.complete(&expand(&rim, &coefficients, fine.count()))?, coefficients })
    }

    /// The wavefields that have these coefficients.
    pub(crate) fn on(fine: &Fine, basis: &Basis, coefficients: Vec<C>) -> Result<Self, SolveError> {
        let values = |nodes| expand(&basis.rows(nodes), &coefficients, fine.count());
        let rim: Vec<C> = fine.elimination.rim().par_chunks(ROWS).flat_map_iter(values).collect();
        Ok(Self { eliminated: fine.complete(&rim)?, coefficients })
    }
}

/// `V y` from rows of the basis.
fn expand(rows: &[f64], coefficients: &[C], count: usize) -> Vec<C> {
    let columns = coefficients.len() / count;
    product(MatRef::from_row_major_slice(rows, rows.len() / columns, columns), coefficients, count)
}

/// The way to `V' A_RR V`.
#[derive(Clone, Copy)]
pub(crate) enum Projection<'a> {
    /// By coarse stencils or in tiles, whichever is cheaper.
    Cheapest,
    Tiles,
    Stored(&'a Pencil),
}

/// The lower triangle of `V' A_RR V`, column-major.
fn project(fine: &Fine, basis: &Basis, projection: Projection) -> Vec<C> {
    let matrix = match projection {
        Projection::Cheapest if basis.amplitudes.each >= MANY_AMPLITUDES => contraction::project(fine, basis),
        Projection::Stored(pencil) => Some(pencil.at(fine.operator.s())),
        _ => None,
    };
    matrix.unwrap_or_else(|| tiles::project(fine.kept(), basis))
}

/// `-V' A_RE A_EE^-1 A_ER V` from the basis on the rim: for each batch of columns, the rows from its first on.
fn schur(fine: &Fine, v: MatRef<f64>) -> Result<Vec<Vec<C>>, SolveError> {
    let (n, elimination) = (v.ncols(), &fine.elimination);
    let batch = |first: usize, top: usize| {
        let width = BATCH.min(n - first);
        let values: Vec<C> =
            v.subcols(first, width).row_iter().flat_map(|row| row.iter().map(C::from)).collect();
        Ok(product(v.subcols(top, n - top).transpose(), &elimination.schur(&values, width)?, width))
    };
    if elimination.is_exact() {
        return (0..n)
            .into_par_iter()
            .step_by(BATCH)
            .with_max_len(1)
            .map(|first| batch(first, first))
            .collect();
    }
    // One triangle of an unsymmetric matrix is no projection of anything; the mean with its transpose is.
    let whole: Vec<Vec<C>> = (0..n).step_by(BATCH).map(|first| batch(first, 0)).collect::<Result<_, _>>()?;
    let entry = |i: usize, j: usize| whole[j / BATCH][i * (whole[j / BATCH].len() / n) + j % BATCH];
    let symmetric = |first: usize| {
        let places = (first..n).flat_map(|i| (first..n.min(first + BATCH)).map(move |j| (i, j)));
        places.map(|(i, j)| (entry(i, j) + entry(j, i)) / 2.0).collect()
    };
    Ok((0..n).step_by(BATCH).map(symmetric).collect())
}

/// The coefficients `[column][load]`, and the basis on the rim.
pub(crate) fn solve(
    fine: &Fine,
    basis: &Basis,
    projection: Projection,
) -> Result<(Vec<C>, Vec<f64>), SolveError> {
    let (n, count, elimination) = (basis.columns(), fine.count(), &fine.elimination);
    let on_rim = || {
        let rim = basis.rows(elimination.rim());
        (
            schur(fine, MatRef::from_row_major_slice(&rim, elimination.rim().len(), n)),
            rim,
            scales(fine, basis),
        )
    };
    // Side by side, each fills the other's serial stretches.
    let (mut matrix, (schur, rim, scales)) = rayon::join(|| project(fine, basis, projection), on_rim);
    let v = MatRef::from_row_major_slice(&rim, elimination.rim().len(), n);
    let loss = C::new(0.0, LOSS.copysign(fine.operator.s().im));
    matrix.par_chunks_mut(BATCH * n).zip(schur?).enumerate().for_each(|(batch, (columns, schur))| {
        let (first, width) = (batch * BATCH, columns.len() / n);
        for (j, column) in (first..).zip(columns.chunks_exact_mut(n)) {
            for i in j..n {
                column[i] = (column[i] + schur[(i - first) * width + j - first]) * (scales[i] * scales[j]);
            }
            column[j] += loss;
        }
    });
    let rescale = |y: &mut [C], sign: f64| {
        y.chunks_exact_mut(count)
            .zip(&scales)
            .for_each(|(row, scale)| row.iter_mut().for_each(|y| *y *= sign * scale));
    };
    let mut coefficients = product(v.transpose(), &elimination.load(&fine.near_fields, count), count);
    rescale(&mut coefficients, -1.0);
    pprks_frontal::solve_dense(&mut matrix, n, &mut coefficients, count)?;
    rescale(&mut coefficients, 1.0);
    Ok((coefficients, rim))
}

/// One over the square root of `|v|' |A| |v|`, roughly, for each column `v`.
fn scales(fine: &Fine, basis: &Basis) -> Vec<f64> {
    let (grid, coarse) = (fine.operator.medium().grid(), &basis.amplitudes.grid);
    let unit = coarse.spacing[2].powi(grid.dimension as i32) / grid.spacing[2].powi(2);
    let scale = |norm: f64| if norm > f64::MIN_POSITIVE { (unit * norm).sqrt().recip() } else { 1.0 };
    basis.squared_norms().into_iter().flat_map(|norm| [scale(norm); 2]).collect()
}

/// A real matrix times a complex one. The latter and the result are row-major, with `count` columns.
fn product(left: MatRef<f64>, right: &[C], count: usize) -> Vec<C> {
    let mut result = vec![C::ZERO; left.nrows() * count];
    let right = MatRef::<f64>::from_row_major_slice(bytemuck::cast_slice(right), left.ncols(), 2 * count);
    let out =
        MatMut::from_row_major_slice_mut(bytemuck::cast_slice_mut(&mut result), left.nrows(), 2 * count);
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
    result
}
