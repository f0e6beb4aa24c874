//! The left singular vectors of a tall matrix that arrives in blocks of columns.
//!
//! They are `X W / sigma`, from the eigenvectors `W` of `X^H X`. When the columns outgrow a budget they are
//! replaced by the leading ones of `X W`, which keeps the large singular values and bounds the memory.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use num_complex::Complex64 as C;
use pprks_run::Error;
use rayon::prelude::*;

/// New columns between two reductions.
const BUDGET: usize = 1024;
/// A reduction keeps three times the rank, and every singular value above this share of the largest.
const KEPT: f64 = 3e-3;
/// Below this share of the largest, a singular value is the round-off of `X^H X`.
const NOISE: f64 = 1e-7;
/// Rows that one thread multiplies at once.
const ROWS: usize = 512;

pub(crate) struct Snapshots {
    rows: usize,
    rank: usize,
    /// Row-major blocks of columns.
    blocks: Vec<Vec<C>>,
    /// The columns that came since the last reduction.
    fresh: usize,
}

impl Snapshots {
    pub(crate) fn new(rows: usize, rank: usize) -> Self {
        Self { rows, rank, blocks: Vec::new(), fresh: 0 }
    }

    /// Adds row-major columns.
    pub(crate) fn add(&mut self, block: Vec<C>) -> Result<(), Error> {
        let width = block.len() / self.rows;
        if self.fresh + width > BUDGET && self.fresh > 0 && self.columns() > 3 * self.rank {
            let (vectors, values) = self.right_vectors()?;
            let count = above(&values, KEPT).max(3 * self.rank).min(above(&values, NOISE));
            self.blocks = vec![self.times(vectors.subcols(0, count))];
            self.fresh = 0;
        }
        self.fresh += width;
        self.blocks.push(block);
        Ok(())
    }

    /// At most `rank` vectors as a row-major matrix, and all singular values.
    pub(crate) fn finish(self) -> Result<(Vec<C>, Vec<f64>), Error> {
        let (vectors, values) = self.right_vectors()?;
        let count = self.rank.min(above(&values, NOISE));
        let scaled = Mat::from_fn(vectors.nrows(), count, |i, j| vectors[(i, j)] / values[j]);
        Ok((self.times(scaled.as_ref()), values))
    }

    fn columns(&self) -> usize {
        self.blocks.iter().map(Vec::len).sum::<usize>() / self.rows
    }

    /// [`ROWS`] rows from `first` on, side by side.
    fn panel(&self, first: usize) -> Mat<C> {
        let height = ROWS.min(self.rows - first);
        let (mut panel, mut column) = (Mat::zeros(height, self.columns()), 0);
        for block in &self.blocks {
            let block = MatRef::from_row_major_slice(block, self.rows, block.len() / self.rows);
            panel.subcols_mut(column, block.ncols()).copy_from(block.subrows(first, height));
            column += block.ncols();
        }
        panel
    }

    /// The right singular vectors and the singular values, largest first.
    fn right_vectors(&self) -> Result<(Mat<C>, Vec<f64>), Error> {
        let n = self.columns();
        // A fixed number of shares, so that the sum does not depend on the number of threads.
        const SHARES: usize = 4;
        let share = |share: usize| {
            let mut gram = Mat::<C>::zeros(n, n);
            for panel in (share * ROWS..self.rows).step_by(SHARES * ROWS).map(|first| self.panel(first)) {
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                triangular::matmul(
                    &mut gram,
                    lower,
                    Accum::Add,
                    panel.adjoint(),
                    full,
                    &panel,
                    full,
                    C::ONE,
                    Par::Seq,
                );
            }
            gram
        };
        let shares: Vec<_> = (0..SHARES).into_par_iter().map(share).collect();
        let gram = shares.into_iter().fold(Mat::zeros(n, n), |sum, share| sum + share);
        let eigen = gram
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| Error::Failed("the SVD did not converge".into()))?;
        let values = eigen.S().column_vector().iter().rev().map(|square| square.re.max(0.0).sqrt()).collect();
        Ok((eigen.U().reverse_cols().to_owned(), values))
    }

    /// `X W`, row-major.
    fn times(&self, w: MatRef<C>) -> Vec<C> {
        let mut product = vec![C::ZERO; self.rows * w.ncols()];
        product.par_chunks_mut(ROWS * w.ncols().max(1)).enumerate().for_each(|(k, rows)| {
            let panel = self.panel(k * ROWS);
            matmul(
                MatMut::from_row_major_slice_mut(rows, panel.nrows(), w.ncols()),
                Accum::Replace,
                &panel,
                w,
                C::ONE,
                Par::Seq,
            );
        });
        product
    }
}

/// Scales each `group` of consecutive columns of a row-major matrix to unit norm together.
pub(crate) fn normalise(block: &mut [C], rows: usize, group: usize) {
    let width = block.len() / rows;
    let mut squares = vec![0.0; width / group];
    for row in block.chunks_exact(width) {
        squares
            .iter_mut()
            .zip(row.chunks_exact(group))
            .for_each(|(sum, c)| *sum += c.iter().map(C::norm_sqr).sum::<f64>());
    }
    let scales: Vec<f64> = squares.iter().map(|sum| sum.max(f64::MIN_POSITIVE).sqrt().recip()).collect();
    for row in block.chunks_exact_mut(width) {
        row.chunks_exact_mut(group)
            .zip(&scales)
            .for_each(|(c, scale)| c.iter_mut().for_each(|c| *c *= scale));
    }
}

/// How many of the values are above a share of the first.
fn above(values: &[f64], share: f64) -> usize {
    values.partition_point(|&value| value > share * values[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Columns of unit norm in pairs, whose singular values fall geometrically.
    fn matrix(rows: usize, columns: usize, rank: usize) -> Mat<C> {
        let mut random = fastrand::Rng::with_seed(7);
        let mut draw = |scale: f64| C::new(random.f64() - 0.5, random.f64() - 0.5) * scale;
        let mut x = Mat::from_fn(rows, rank, |_, k| draw(0.8_f64.powi(k as i32)))
            * Mat::from_fn(rank, columns, |_, _| draw(1.0));
        for pair in (0..columns).step_by(2) {
            let norm = x.subcols(pair, 2).norm_l2();
            x.subcols_mut(pair, 2)
                .col_iter_mut()
                .for_each(|column| column.iter_mut().for_each(|c| *c /= norm));
        }
        x
    }

    fn compress(x: &Mat<C>, width: usize, rank: usize) -> (Mat<C>, Vec<f64>) {
        let mut snapshots = Snapshots::new(x.nrows(), rank);
        for first in (0..x.ncols()).step_by(width) {
            let block =
                (0..x.nrows() * width).map(|k| x[(k / width, first + k % width)] * (1.0 + first as f64));
            let mut block: Vec<C> = block.collect();
            normalise(&mut block, x.nrows(), 2);
            snapshots.add(block).unwrap();
        }
        let (vectors, values) = snapshots.finish().unwrap();
        (MatRef::from_row_major_slice(&vectors, x.nrows(), vectors.len() / x.nrows()).to_owned(), values)
    }

    #[test]
    fn vectors_and_values_are_those_of_a_plain_svd_also_past_the_budget() {
        for (rows, columns, width) in [(1100, 60, 12), (90, 1280, 320)] {
            let x = matrix(rows, columns, 60);
            let ((vectors, values), plain) = (compress(&x, width, 10), x.thin_svd().unwrap());
            assert!((values.iter().map(|v| v * v).sum::<f64>() / (columns / 2) as f64 - 1.0).abs() < 1e-5);
            for (k, value) in values[..10].iter().enumerate() {
                assert!((value / plain.S()[k].re - 1.0).abs() < 1e-5);
                assert!(((vectors.col(k).adjoint() * plain.U().col(k)).norm() - 1.0).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn dependent_columns_give_no_more_vectors_than_their_rank() {
        assert_eq!(compress(&matrix(50, 24, 3), 8, 20).0.ncols(), 3);
    }
}
