//! Regular grids, and separable maps between them, in one to three dimensions.
//!
//! Every grid has the three axes x, y, z, stored with z fastest. A 2D grid has one node along y,
//! and a 1D grid one along x too, so that one loop nest serves every dimension.

mod block;
mod grid;
mod separable;
#[doc(hidden)]
pub mod simd;
mod spline;
mod taps;
mod window;

pub use block::{Block, Node};
pub use grid::{Grid, Point, distance, range};
pub use separable::Separable;
pub use spline::spline_coefficients;
pub use taps::{Edge, Kernel, Taps};
pub use window::Window;
