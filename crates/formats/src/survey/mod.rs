//! Surveys: lists of points, and geometries in which each shot has its own spread.

mod component;
mod geometry;
mod headers;
mod line;
mod points;
mod shots;
mod sps;
mod sps_records;
mod trace_table;

pub(crate) use component::{GEOPHONES, VIBRATORS};
pub use geometry::{Geometry, GeometryFile, read_geometry};
pub use points::{PointTable, read_point_table, read_points};

/// As x, y and depth in metres.
type Point = [f64; 3];

const NAMES: [&str; 3] = ["x", "y", "z"];

/// Which of x, y and z a model of this dimension has.
pub(crate) fn used_axes(dimension: usize) -> &'static [usize] {
    match dimension {
        1 => &[2],
        2 => &[0, 2],
        _ => &[0, 1, 2],
    }
}
