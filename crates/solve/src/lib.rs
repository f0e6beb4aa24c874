//! The solve stage: the wavefields at each shift, on the coarse grid. They are the snapshots `U(s_j)` of the
//! paper's section 5.1, solved for with the `Q_coarse` of section 6.2.
//!
//! The matched stencil has the fine grid's dispersion in every direction, so one factorisation serves all points.

mod corrected;
mod files;
mod shifted;

pub use files::worker;
pub use shifted::ShiftedSolves;
