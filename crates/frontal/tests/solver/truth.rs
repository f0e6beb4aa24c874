//! Plain residuals and faer's dense LU, to compare with.

use approx::assert_abs_diff_eq;
use faer::Mat;
use faer::linalg::solvers::Solve;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_frontal::{Factor, GridMatrix};

use crate::problems::noises;

/// `(i, j, value)` over both triangles.
fn entries(matrix: &GridMatrix) -> impl Iterator<Item = (usize, usize, C)> {
    let row = move |i: usize| {
        (matrix.row_start[i]..matrix.row_start[i + 1])
            .map(move |at| (i, matrix.columns[at] as usize, matrix.values[at]))
    };
    (0..matrix.nodes.len())
        .flat_map(row)
        .flat_map(|(i, j, a)| [(i, j, a), (j, i, a)].into_iter().take(1 + usize::from(i != j)))
}

/// The largest modulus; a NaN counts as infinite.
pub(crate) fn largest(values: impl IntoIterator<Item = C>) -> f64 {
    values.into_iter().map(|z| if z.is_nan() { f64::INFINITY } else { z.norm() }).fold(0.0, f64::max)
}

pub(crate) fn distance(x: &[C], truth: &[C]) -> f64 {
    largest(x.iter().zip(truth).map(|(x, t)| x - t)) / largest(truth.iter().copied())
}

pub(crate) fn lu_solve(matrix: &Mat<C>, b: &[C], count: usize) -> Vec<C> {
    let x = matrix.partial_piv_lu().solve(Mat::from_fn(matrix.nrows(), count, |i, k| b[i * count + k]));
    (0..b.len()).map(|at| x[(at / count, at % count)]).collect()
}

pub(crate) fn to_dense(matrix: &GridMatrix) -> Mat<C> {
    let mut dense = Mat::zeros(matrix.nodes.len(), matrix.nodes.len());
    entries(matrix).for_each(|(i, j, a)| dense[(i, j)] += a);
    dense
}

/// `max |b - A x| / (max |A| max |x|)`.
pub(crate) fn backward_error(matrix: &GridMatrix, x: &[C], b: &[C], count: usize) -> f64 {
    let mut r = b.to_vec();
    for (i, j, a) in entries(matrix) {
        (0..count).for_each(|k| r[i * count + k] -= a * x[j * count + k]);
    }
    largest(r) / largest(matrix.values.iter().copied()) / largest(x.iter().copied())
}

/// Checks the residuals of `apply` and `solve`, and returns the right-hand sides and the solution.
pub(crate) fn check_residuals(matrix: &GridMatrix, count: usize, rng: &mut Rng) -> (Vec<C>, Vec<C>) {
    let b = noises(matrix.nodes.len() * count, rng);
    let factor = Factor::new(matrix.clone()).unwrap();
    let (mut rough, mut x) = (b.clone(), b.clone());
    factor.apply(&mut rough, count);
    factor.solve(&mut x, count).unwrap();
    let errors = [&rough, &x].map(|x| backward_error(matrix, x, &b, count));
    assert_abs_diff_eq!(errors[0], 0.0, epsilon = 1e-9);
    assert_abs_diff_eq!(errors[1], 0.0, epsilon = 1e-11);
    (b, x)
}

pub(crate) fn check_against_lu(matrix: &GridMatrix, count: usize, rng: &mut Rng) {
    let (b, x) = check_residuals(matrix, count, rng);
    let error = distance(&x, &lu_solve(&to_dense(matrix), &b, count));
    assert_abs_diff_eq!(error, 0.0, epsilon = 1e-9);
}
