//! The response at one frequency as a smooth function of the model, and its derivatives.
//!
//! A pair's response is `d = r' S A^-1 S b + n`. Here `b` and `r` are the weights of the source and the receiver,
//! `S` scales each node, and `n` corrects a near pair. `A`, `S` and `n` depend on the model. With `u = A^-1 S b`,
//!
//! ```text
//! dd = r' S A^-1 (dS b - dA u) + r' dS u + dn.
//! ```
//!
//! `A` is symmetric. So for any factors `y` of a shot's receivers, one more solve `v = A^-1 S sum(y r)` gives
//!
//! ```text
//! sum(y dd) = v' dS b - v' dA u + sum(y r)' dS u + sum(y dn).
//! ```

mod discretisation;
mod files;
mod fit;
mod inverse;
mod points;
mod shots;

pub use discretisation::Discretisation;
pub use fit::{Gather, Misfit};
pub use shots::{Shots, Tick};
