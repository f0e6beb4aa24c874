//! `x = A⁻¹ b` from the factors, refined by `x ← x + A⁻¹ (b - A x)` while the backward error asks for it.

use crate::error::{SolveError, require};
use crate::matrix::{GridMatrix, Matrix, equilibrate};
use crate::multifrontal::factorise;
use crate::pattern::Pattern;
use crate::residual::Sources;
use crate::sweep::sweep;
use crate::tree::Tree;
use crate::{C, Precision};

/// Refinement stops at this backward error.
const GOAL: f64 = 1e-12;
/// A solve whose refinement stalls above this backward error fails.
const LIMIT: f64 = 1e-11;

/// The factorisation of a [`GridMatrix`]. It owns the matrix, for residuals.
pub struct Factor {
    pattern: Pattern,
    values: Vec<C>,
    scale: Vec<f64>,
    factors: Factors,
}

enum Factors {
    Double(Tree<f64>),
    Single(Tree<f32>),
}

impl Factor {
    /// Orders and factorises the matrix, which may be empty.
    ///
    /// # Errors
    /// If the matrix is malformed, not finite, or singular to working precision.
    pub fn new(matrix: GridMatrix) -> Result<Self, SolveError> {
        Self::with_precision(matrix, Precision::Double)
    }

    /// The same with factors of this precision. From single ones, [`apply`](Self::apply) gives solutions of
    /// single precision, and [`solve`](Self::solve) refines them to the same backward error as from double
    /// ones.
    ///
    /// # Errors
    /// If the matrix is malformed, not finite, or singular to this precision.
    pub fn with_precision(matrix: GridMatrix, precision: Precision) -> Result<Self, SolveError> {
        let GridMatrix { nodes, row_start, columns, values } = matrix;
        let pattern = Pattern::new(&nodes, &row_start, columns)?;
        drop(row_start);
        let scale = equilibrate(&pattern, &values)?;
        let matrix = Matrix { pattern: &pattern, values: &values, scale: &scale };
        let factors = match precision {
            Precision::Double => Factors::Double(factorise(matrix, &nodes)?),
            Precision::Single => Factors::Single(factorise(matrix, &nodes)?),
        };
        Ok(Self { pattern, values, scale, factors })
    }

    fn matrix(&self) -> Matrix<'_> {
        Matrix { pattern: &self.pattern, values: &self.values, scale: &self.scale }
    }

    /// Overwrites `count` right-hand sides, `rhs[node * count + k]`, by solutions whose backward error is
    /// checked, and refined when needed.
    ///
    /// # Errors
    /// If `rhs` has the wrong length, a value is not finite, or the backward error stays above 1e-11.
    /// `rhs` is then unspecified.
    pub fn solve(&self, rhs: &mut [C], count: usize) -> Result<(), SolveError> {
        let fits = self.pattern.order().checked_mul(count) == Some(rhs.len());
        require(fits, "the right-hand side must hold count values for each node")?;
        if rhs.is_empty() {
            return Ok(());
        }
        let sources = Sources::new(rhs, count)?;
        self.apply(rhs, count);
        if sources.backward_error(self.matrix(), rhs, &mut [])? <= GOAL {
            return Ok(());
        }
        self.refine(&sources, rhs, count)
    }

    /// Whether [`apply`](Self::apply) alone meets the backward error that [`solve`](Self::solve) refines to, with
    /// room to spare. That depends on the growth of the factors, and hardly on the right-hand side. So one that
    /// loads every node alike can stand for many.
    pub fn is_stable(&self) -> bool {
        let load = |(node, scale): (usize, &f64)| C::cis((node as f64).powi(2)) / scale;
        let mut probe = Vec::from_iter(self.scale.iter().enumerate().map(load));
        Sources::new(&probe, 1).is_ok_and(|sources| {
            self.apply(&mut probe, 1);
            sources.backward_error(self.matrix(), &probe, &mut []).is_ok_and(|error| error <= GOAL / 2.0)
        })
    }

    /// Like [`solve`](Self::solve) without any check or refinement, for preconditioners.
    ///
    /// # Panics
    /// If `rhs` does not hold `count` values for each node.
    pub fn apply(&self, rhs: &mut [C], count: usize) {
        match &self.factors {
            Factors::Double(tree) => sweep(tree, &self.scale, rhs, count),
            Factors::Single(tree) => sweep(tree, &self.scale, rhs, count),
        }
    }

    /// Refines `x` for as long as each step halves the error.
    fn refine(&self, sources: &Sources, x: &mut [C], count: usize) -> Result<(), SolveError> {
        let (mut step, mut previous) = (vec![C::ZERO; x.len()], f64::INFINITY);
        loop {
            let error = sources.backward_error(self.matrix(), x, &mut step)?;
            if !(GOAL..previous / 2.0).contains(&error) {
                return if error <= LIMIT { Ok(()) } else { Err(SolveError::Residual(error)) };
            }
            self.apply(&mut step, count);
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            previous = error;
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const N: usize = 3000;

    /// The matrix with rows `(-1, diagonal, -1)`.
    fn chain(diagonal: f64) -> GridMatrix {
        GridMatrix {
            nodes: (0..N as u32).map(|x| [x, 0, 0]).collect(),
            row_start: (0..N).map(|i| 2 * i).chain([2 * N - 1]).collect(),
            columns: (1..2 * N as u32).map(|at| at / 2).collect(),
            values: (0..2 * N - 1).map(|at| if at % 2 == 0 { diagonal.into() } else { -C::ONE }).collect(),
        }
    }

    /// Solves for `x[i, k] = k` with the factors of a matrix whose diagonal is off by `flaw`.
    fn solve_with(flaw: f64) -> Result<Vec<C>, SolveError> {
        let factor = Factor { factors: Factor::new(chain(3.0 + flaw))?.factors, ..Factor::new(chain(3.0))? };
        let row_sum = |i| if i == 0 || i == N - 1 { 2.0 } else { 1.0 };
        let mut x: Vec<C> = (0..5 * N).map(|at| (row_sum(at / 5) * (at % 5) as f64).into()).collect();
        factor.solve(&mut x, 5).map(|()| x)
    }

    #[test]
    fn refinement_mends_inexact_factors() {
        let x = solve_with(1e-3).unwrap();
        for (at, x) in x.iter().enumerate() {
            assert_abs_diff_eq!((x - (at % 5) as f64).norm(), 0.0, epsilon = 1e-10);
        }
    }

    #[test]
    fn only_exact_factors_are_stable() {
        let exact = || Factor::new(chain(3.0)).unwrap();
        assert!(exact().is_stable());
        assert!(!Factor { factors: Factor::new(chain(3.0 + 1e-10)).unwrap().factors, ..exact() }.is_stable());
    }

    #[test]
    fn stalled_refinement_is_reported() {
        assert!(matches!(solve_with(20.0), Err(SolveError::Residual(_))));
    }
}
