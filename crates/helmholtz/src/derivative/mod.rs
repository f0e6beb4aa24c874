//! How the discrete problem changes with the model's samples.
//!
//! The samples reach the response only through `kappa = (s H / v(s))^2` at the grid's nodes. [`Sampling`] is the
//! derivative of `kappa` in the samples. [`Variation`] and [`NearPairs`] are those of the stencil, the points'
//! scales and the correction of near pairs in `kappa`. Each comes with its transpose.

mod near;
mod sampling;
mod variation;

pub use near::NearPairs;
pub use sampling::{Floors, Sampling};
pub use variation::{Products, Variation};
