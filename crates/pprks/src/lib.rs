//! Many-source acoustic wave modelling in the frequency domain, to a stated accuracy.
//!
//! This is the one documented Rust interface. A [`Problem`] says what is to be computed, [`Options`] say how,
//! and a [`Simulation`] computes it in memory. The `pprks` command gives the same numbers.
//!
//! ```
//! use pprks::{Grid, Model, Options, Problem, Recording, Simulation, Survey, Wavelet};
//!
//! // 600 m by 400 m, with z fastest. The speed grows with depth.
//! let grid = Grid { dimension: 2, shape: [61, 1, 41], origin: [0.0; 3], spacing: [10.0; 3] };
//! let speed = grid.block().nodes().map(|node| 1500.0 + 2.0 * grid.point(node)[2]).collect();
//! let survey = Survey::new(vec![[100.0, 0.0, 20.0]], vec![[300.0, 0.0, 20.0], [500.0, 0.0, 20.0]]);
//! let mut problem = Problem::new(Model::new(grid, speed), survey);
//! problem.frequencies = vec![5.0, 10.0];
//! problem.recording = Some(Recording::new(0.8, Wavelet::ricker(8.0, None)));
//!
//! let solution = Simulation::new(problem, &Options::with_tolerance(0.01))?.solve()?;
//! assert_eq!(solution.traces.len(), 2 * solution.time.len());
//! assert!(solution.accuracy.shortfall.is_none());
//! # Ok::<(), pprks::Error>(())
//! ```
//!
//! Bad input is refused before any work, in the words of the command:
//!
//! ```
//! use pprks::{Grid, Model, Options, Problem, Simulation, Survey};
//!
//! let grid = Grid { dimension: 1, shape: [1, 1, 11], origin: [0.0; 3], spacing: [10.0; 3] };
//! let survey = Survey::new(vec![[0.0, 0.0, 20.0]], vec![[0.0, 0.0, 250.0]]);
//! let mut problem = Problem::new(Model::new(grid, vec![1500.0; 11]), survey);
//! problem.frequencies = vec![5.0];
//!
//! let refusal = Simulation::new(problem, &Options::default()).err().unwrap().to_string();
//! assert!(refusal.starts_with("`survey.receivers[0]` at z = 250 lies outside the model"));
//! ```
//!
//! [`read_case`] gives the problem and the options of a case file.

#[cfg(target_os = "linux")]
#[doc(hidden)]
pub mod allocator;
mod arguments;
mod attempts;
mod check;
#[doc(hidden)]
pub mod command;
mod compare;
mod examples;
mod execute;
mod fit;
mod folder;
mod gradient;
mod inventory;
mod jobs;
mod panics;
mod pipeline;
mod present;
mod progress;
mod prune;
mod resources;
mod sbatch_options;
mod selection;
mod slurm;
mod status;
mod submit;
mod summary;
mod tenancy;
mod usage;
mod verdict;

pub use num_complex::Complex64;
pub use pprks_case::read as read_case;
pub use pprks_engine::{Accuracy, ForwardMap, Misfit, Observed, Simulation, Solution, Spectrum, Watch};
pub use pprks_grid::{Grid, Point};
pub use pprks_helmholtz::Top;
pub use pprks_plan::{
    BasisKind, DerivativeOptions, Dispersion, Family, GridOptions, MethodKind, MethodOptions, Options, Order,
    Plan, Rank, Shifts, Subset,
};
pub use pprks_problem::{
    Absorption, Component, Element, Law, Model, Problem, Recording, Shape, Survey, Transducer, Wavelet,
};
pub use pprks_run::Error;

use crate::command::{Outcome, say};
