//! The split stage: the outgoing and incoming amplitudes of each shift's wavefields, as in the paper's
//! equations (4.1) and (4.10).

mod amplitudes;
mod files;

pub use amplitudes::amplitudes;
pub use files::worker;
