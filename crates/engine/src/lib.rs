//! A simulation in memory: responses, traces and their stated error, with the one loop that meets a tolerance.
//!
//! A [`Simulation`] runs every stage on arrays, and touches no file. The command line drives the same
//! [`Engine`], and hands it the run folder as its [`Cache`].

mod accuracy;
mod audit;
mod cache;
mod check;
mod engine;
mod forward;
mod memory;
mod observed;
mod pool;
mod responses;
mod sharpening;
mod shots;
mod simulation;
#[cfg(test)]
mod tests;
mod total;
mod trials;
mod watch;

pub use accuracy::{Accuracy, Parts};
pub use audit::Settled;
pub use cache::{Cache, Version};
pub use check::{Check, Checked};
pub use engine::Engine;
pub use forward::{ForwardMap, require_samples};
pub use observed::{Observed, Spectrum};
pub use pool::{Pool, Work, side_by_side};
pub use pprks_adjoint::Misfit;
pub use simulation::{Simulation, Solution};
pub use watch::Watch;
