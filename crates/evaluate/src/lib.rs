//! The evaluate stage: the response at each frequency, by Galerkin projection of the fine operator, with
//! an estimate of its error and, where a tolerance asks for it, iteration on the fine grid.

mod basis;
mod contraction;
mod direct;
mod estimate;
mod files;
mod fine;
mod frequency;
mod galerkin;
mod groups;
mod iteration;
mod multigrid;
mod pencil;
mod planes;
mod residual;
mod responder;
mod stencils;
#[cfg(test)]
mod tests;
mod tiles;
mod transfer;
mod volume;
mod wavefields;

pub use files::Evaluator;
pub use pprks_plan::audit::ROUND_OFF;
pub use pprks_plan::relative_size;
pub use responder::Responder;
pub use volume::Progress;
