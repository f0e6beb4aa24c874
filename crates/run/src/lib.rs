//! The run folder, in which the stages meet: each task's file, and the key of that file's inputs.
//!
//! A [`Run`] is a folder that holds a plan. What a file holds is stated here, by types of its own, so that
//! the working types can change while every stored file stays readable.

mod choice;
mod error;
mod evaluation;
mod files;
mod folder;
mod gradient_files;
mod handover;
mod keys;
mod model_file;
mod plan_file;
mod product;
mod run;

pub use error::Error;
pub use evaluation::{Evaluation, read_response};
pub use handover::{grid_axes, write_grid};
pub use product::Product;
pub use run::{Run, Worker};
