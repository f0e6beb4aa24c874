//! Dense systems that have a solution.

use approx::assert_abs_diff_eq;
use faer::Mat;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_frontal::solve_dense;

use crate::problems::{noise, noises};
use crate::truth::{distance, largest, lu_solve};

/// Solves with NaN in the upper triangle, which must not be read.
fn solve(a: &Mat<C>, b: &[C], count: usize) -> Vec<C> {
    let (n, mut x) = (a.nrows(), b.to_vec());
    let entry = |(i, j)| if i >= j { a[(i, j)] } else { f64::NAN.into() };
    let mut matrix: Vec<_> = (0..n * n).map(|at| entry((at % n, at / n))).collect();
    solve_dense(&mut matrix, n, &mut x, count).unwrap();
    x
}

fn symmetric(n: usize, diagonal: f64, rng: &mut Rng) -> Mat<C> {
    let half = Mat::from_fn(n, n, |i, j| noise(rng) * if i == j { diagonal } else { 1.0 });
    &half + half.transpose()
}

#[test]
fn random_matrices_match_lu_with_and_without_a_diagonal() {
    let rng = &mut Rng::with_seed(1);
    for n in (2..30).chain([65, 150, 333]) {
        for diagonal in [0.0, 1.0] {
            let (a, b) = (symmetric(n, diagonal, rng), noises(n * (n % 27 + 1), rng));
            let error = distance(&solve(&a, &b, n % 27 + 1), &lu_solve(&a, &b, n % 27 + 1));
            assert_abs_diff_eq!(error, 0.0, epsilon = 1e-10);
        }
    }
}

#[test]
fn a_redundant_basis_is_solved_backward_stably() {
    let rng = &mut Rng::with_seed(2);
    for (n, rank) in [(4, 2), (200, 60), (1300, 300)] {
        let basis = Mat::from_fn(rank, n, |i, _| noise(rng) * 1e-8f64.powf(i as f64 / rank as f64));
        let mut a = basis.transpose() * &basis;
        (0..n).for_each(|i| a[(i, i)] += C::new(0.0, 1e-13));
        let b = noises(n, rng);
        let x = solve(&a, &b, 1);
        let residual = largest((0..n).map(|i| b[i] - (0..n).map(|j| a[(j, i)] * x[j]).sum::<C>()));
        let error = residual / (a.norm_l2() * largest(x));
        assert_abs_diff_eq!(error, 0.0, epsilon = 1e-14);
    }
}

#[test]
fn the_unit_does_not_matter() {
    let rng = &mut Rng::with_seed(3);
    let (a, b) = (symmetric(20, 0.0, rng), noises(20, rng));
    for unit in [1e-250, 1e250] {
        let x = solve(&Mat::from_fn(20, 20, |i, j| a[(i, j)] * unit), &b, 1);
        let x: Vec<_> = x.iter().map(|x| x * unit).collect();
        assert_abs_diff_eq!(distance(&x, &lu_solve(&a, &b, 1)), 0.0, epsilon = 1e-11);
    }
}

#[test]
fn empty_systems_are_allowed() {
    assert_eq!(solve_dense(&mut [], 0, &mut [], 4), Ok(()));
    assert_eq!(solve_dense(&mut [C::ONE], 1, &mut [], 0), Ok(()));
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let rng = &mut Rng::with_seed(4);
    let (a, b) = (symmetric(500, 1.0, rng), noises(500 * 30, rng));
    let [one, many] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| solve(&a, &b, 30))
    });
    assert!(bytemuck::cast_slice::<C, u64>(&one) == bytemuck::cast_slice::<C, u64>(&many));
}
