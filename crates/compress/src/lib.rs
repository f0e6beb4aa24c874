//! The compress stage: the leading left singular vectors of all amplitudes `[c_out, conj(c_in)]`, the `c_SVD`
//! of the paper's equation (5.13).
//!
//! Each set of amplitudes has its own SVD, or one for each direction as in equation (5.12).

mod basis;
mod files;
mod svd;

pub use basis::{Singular, compress};
pub use files::worker;
