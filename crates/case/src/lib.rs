//! From a case file to a plan of tasks, and the run folder in which the stages meet.
//!
//! [`prepare`] checks a case and settles every default in a [`Plan`]. A [`Run`] is a folder that holds a
//! plan: it knows each task's file and the key of that file's inputs, and reads what stages hand over.

mod compressed;
mod cost;
mod describe;
mod document;
mod eliminated;
mod error;
mod export;
mod generate;
mod geology;
mod handover;
mod layers;
mod method;
mod model;
mod plan;
mod property;
mod record;
mod run;
mod sampling;
mod spacing;
mod stage;
mod survey;
mod table;
mod tidy;
mod typed;
mod views;
mod wavelet;

pub use compressed::{Compressed, Dispersion, Family};
pub use cost::Cost;
pub use describe::{bytes, seconds};
pub use error::Error;
pub use export::Export;
pub use handover::{Evaluation, grid_axes, write_grid};
pub use method::{Coarsening, Kind, Method, Reduction};
pub use model::Model;
pub use plan::{Plan, Prepared, hertz, prepare};
pub use record::Record;
pub use run::{Product, Run};
pub use stage::{Stage, Worker};
pub use survey::Survey;
pub use views::Views;
pub use wavelet::Wavelet;
