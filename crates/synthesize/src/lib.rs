//! The synthesize stage: the transfer function and the traces, from the responses of all frequencies.

mod accuracy;
mod leakage;
mod results;
mod traces;
mod views;

pub use accuracy::Measure;
pub use results::{read, read_shots, write, write_results};
pub use traces::{survey_traces, traces};
pub use views::{Fields, write_views};
