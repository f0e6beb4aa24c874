//! Direct solution of `A x = b` for complex-symmetric (`A = Aᵀ`, not Hermitian), indefinite `A`.
//!
//! [`Factor`] computes `P S A S Pᵀ = L D Lᵀ` for a matrix on any subset of a structured grid, by the
//! multifrontal method: `S` equilibrates, `P` is a nested dissection amended by pivoting, and `D` has
//! blocks of order 1 and 2. [`solve_dense`] does the same for one dense matrix. An [`Analysis`] serves
//! all matrices of one layout, and gives `bᵀ A⁻¹ c` for sparse `b` and `c` without solving for either.
//!
//! Work runs on the ambient rayon pool, and results do not depend on its size.

mod analysis;
mod cost;
mod dense;
mod dissect;
mod eliminate;
mod error;
mod extend;
mod factor;
mod forms;
mod front;
mod loads;
mod magnitude;
mod matrix;
mod multifrontal;
mod panel;
mod pattern;
mod pool;
mod precision;
mod residual;
mod substitute;
mod sweep;
mod tree;

pub use analysis::Analysis;
pub use cost::{Cost, predict, predict_forms};
pub use dense::solve_dense;
pub use error::SolveError;
pub use factor::Factor;
pub use forms::{Buffers, Forms};
pub use loads::Loads;
pub use matrix::GridMatrix;
pub use precision::Precision;

type C = num_complex::Complex64;
