//! `x = A⁻¹ b` from the factors, refined by `x ← x + A⁻¹ (b - A x)` while the backward error asks for it.

use crate::C;
use crate::dissect::dissect;
use crate::error::{SolveError, require};
use crate::matrix::{GridMatrix, Rows};
use crate::multifrontal::factorise;
use crate::residual::Sources;
use crate::sweep::sweep;
use crate::tree::Tree;

/// Refinement stops at this backward error.
const GOAL: f64 = 1e-12;
/// A solve whose refinement stalls above this backward error fails.
const LIMIT: f64 = 1e-11;

/// The factorisation of a [`GridMatrix`]. It owns the matrix, for residuals.
pub struct Factor {
    matrix: Rows,
    tree: Tree,
}

impl Factor {
    /// Orders and factorises the matrix, which may be empty.
    ///
    /// # Errors
    /// If the matrix is malformed, not finite, or singular to working precision.
    pub fn new(matrix: GridMatrix) -> Result<Self, SolveError> {
        let corners = matrix.validate()?;
        let (order, region) = dissect(&matrix.nodes, corners);
        let matrix = Rows::new(matrix);
        let tree = factorise(&matrix, &order, &region)?;
        Ok(Self { matrix, tree })
    }

    /// Overwrites `count` right-hand sides, `rhs[node * count + k]`, by solutions whose backward error is
    /// checked, and refined when needed.
    ///
    /// # Errors
    /// If `rhs` has the wrong length, a value is not finite, or the backward error stays above 1e-11.
    /// `rhs` is then unspecified.
    pub fn solve(&self, rhs: &mut [C], count: usize) -> Result<(), SolveError> {
        let fits = self.matrix.order().checked_mul(count) == Some(rhs.len());
        require(fits, "the right-hand side must hold count values for each node")?;
        if rhs.is_empty() {
            return Ok(());
        }
        let sources = Sources::new(rhs, count)?;
        self.apply(rhs, count);
        if sources.backward_error(&self.matrix, rhs, &mut [])? <= GOAL {
            return Ok(());
        }
        self.refine(&sources, rhs, count)
    }

    /// Like [`solve`](Self::solve) without any check or refinement, for preconditioners.
    ///
    /// # Panics
    /// If `rhs` does not hold `count` values for each node.
    pub fn apply(&self, rhs: &mut [C], count: usize) {
        sweep(&self.tree, &self.matrix.scale, rhs, count);
    }

    /// Refines `x` for as long as each step halves the error.
    fn refine(&self, sources: &Sources, x: &mut [C], count: usize) -> Result<(), SolveError> {
        let (mut step, mut previous) = (vec![C::ZERO; x.len()], f64::INFINITY);
        loop {
            let error = sources.backward_error(&self.matrix, x, &mut step)?;
            if !(GOAL..previous / 2.0).contains(&error) {
                return if error <= LIMIT { Ok(()) } else { Err(SolveError::Residual(error)) };
            }
            self.apply(&mut step, count);
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            previous = error;
        }
    }
}
