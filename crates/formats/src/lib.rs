//! Users' files: models, surveys, wavelets and observed data in, traces out.
//!
//! Every reader keeps four promises. What a file states about position, direction, units or missing
//! values is used, or else a warning says that it was not. What a file leaves open, such as the order
//! of its axes, is asked for and not guessed. A damaged file gives an error that names the cause and
//! the remedy. A size that a header claims is checked against the file before any memory is taken.

mod array;
mod error;
mod gathers;
mod model;
mod recorded;
mod survey;
mod text;
mod units;
mod wavelet;

pub use array::{npy_bytes, npy_header};
pub use error::FormatError;
pub use gathers::{Gathers, ShotGathers, check_segy, segy_bytes};
pub use model::{
    Description, ModelFile, ModelOptions, Preview, Property, Reading, Samples, Vertical, describe,
    describe_model, read_beside, read_model, read_model_beside, read_property, read_speed,
};
pub use recorded::{DataFile, Recorded};
pub use survey::{Geometry, GeometryFile, PointTable, read_geometry, read_point_table, read_points};
pub use text::read_text;
pub use wavelet::{Sampled, WaveletTable, read_wavelet, read_wavelet_table};
