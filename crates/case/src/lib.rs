//! From the text of a case file to a problem and its options.
//!
//! This crate only reads: [`read`] gives what the case says, and leaves open what the case leaves open.

mod case;
mod document;
mod export;
mod generate;
mod keys;
mod layers;
mod method;
mod model_keys;
mod property;
mod remarks;
mod sampling;
mod survey;
mod table;
mod tables;
mod tidy;
mod time;
mod transducers;
mod typed;

pub use case::{prepare, prepare_within, read};
pub use tables::Tables;
// These were released from here, and stay where their callers find them.
pub use pprks_plan::{
    Coarsening, Compressed, Cost, Dispersion, Export, Family, Kind, Method, Plan, Prepared, Record,
    Reduction, Stage, Views, bytes, hertz, seconds,
};
pub use pprks_problem::{Model, Survey, Wavelet};
pub use pprks_run::{Error, Evaluation, Product, Run, Worker, grid_axes, write_grid};
