//! The discrete Helmholtz operator `A(s) = K + s^2 M / v^2`, and solves with it.
//!
//! `A u = b` is the weak form of `laplace(u) - s^2/v^2 u = -delta`, with time factor `exp(+st)`.
//! `A` is complex symmetric, not Hermitian.

mod axis;
mod dispersion;
mod elimination;
mod layer;
mod medium;
mod nodes;
mod operator;
mod solver;
mod sparse;
mod stencil;

pub use dispersion::Scheme;
pub use elimination::Elimination;
pub use layer::Reflection;
pub use medium::{Medium, Top};
pub use nodes::NodeSet;
pub use operator::{Operator, POINT_REACH};
pub use pprks_frontal::SolveError;
pub use solver::Solver;
pub use stencil::{Part, Stencil};
