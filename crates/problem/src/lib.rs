//! What is to be computed: the ground, the survey, and the frequencies or the record that are wanted.
//!
//! These types read no file and choose no grid. Their refusals name the keys of the case file, which are
//! also the names of their fields.

mod geology;
mod layers;
mod model;
mod placing;
mod problem;
mod recording;
mod refusal;
mod spacing;
mod survey;
mod wavelet;

pub use geology::{Folds, borehole};
pub use layers::{Layer, gardner};
pub use model::{AXIS_NAMES, Absorption, Model, REFERENCE_FREQUENCY};
pub use pprks_helmholtz::{Component, Element, Law, Shape, Side, Transducer};
pub use problem::{MOST_PAIRS, Problem};
pub use recording::Recording;
pub use refusal::{Refusal, require};
pub use spacing::{equally_spaced, round_down};
pub use survey::{Survey, distinct, places};
pub use wavelet::{BAND_EDGE, Wavelet};
