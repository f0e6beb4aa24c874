//! A survey's geometry from any of its formats, brought to the model's dimension.

use std::path::{Path, PathBuf};

use super::{NAMES, Point, headers, line, sps, trace_table, used_axes};
use crate::FormatError;
use crate::array::open_traces;
use crate::error::{Result, about, bail, coordinate, counted, file_name};
use crate::text::{Table, load};

/// In metres. No survey is larger, and the squares of such lengths are far from overflowing.
const FARTHEST: f64 = 1e12;

/// A file that holds the source and the receiver of every trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeometryFile {
    /// A SEG-Y or Seismic Unix file, one of a survey's SPS files, or a table with a row for each trace.
    pub path: PathBuf,
}

impl GeometryFile {
    /// The format is found from the content and the extension.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        GeometryFile { path: path.into() }
    }
}

/// Sources and their spreads. Points are `[x, y, z]` in metres, with 0 on the axes that the model lacks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// At least one, in order of first appearance. Two shots may be at one place.
    pub sources: Vec<[f64; 3]>,
    /// The receivers of each source: at least one, in the order of the traces.
    pub spreads: Vec<Vec<[f64; 3]>>,
    /// For each source, the axis of its force, from 0 for x. A source of pressure has none. The list is empty if
    /// the format has no components.
    pub source_axes: Vec<Option<usize>>,
    /// The same for the velocity that each receiver of each spread records.
    pub receiver_axes: Vec<Vec<Option<usize>>>,
    /// Lines for the user: how the file was read, and where the points lie.
    pub understood: String,
    /// What the file states that was not used, or that is in doubt. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads a geometry for a model of this dimension. In 2D, the points are projected on the survey's line.
pub fn read_geometry(file: &GeometryFile, dimension: usize) -> Result<Geometry, FormatError> {
    read(&file.path, dimension).map_err(|fault| fault.in_file(&file.path))
}

fn read(path: &Path, dimension: usize) -> Result<Geometry> {
    let mut geometry = on_the_map(path, dimension)?;
    if let Some(far) = geometry.points().flatten().find(|x| x.is_nan() || x.abs() > FARTHEST) {
        bail!("it holds a coordinate of {far:e} m; correct it, or remove the traces that have no position");
    }
    match dimension {
        1 => geometry.drop_map_position()?,
        2 => line::project(&mut geometry)?,
        _ => {}
    }
    let understood = format!("{}: {}\n{}", file_name(path), geometry.understood, geometry.summary(dimension));
    Ok(Geometry { understood, warnings: about(path, geometry.warnings), ..geometry })
}

fn on_the_map(path: &Path, dimension: usize) -> Result<Geometry> {
    if let Some(traces) = open_traces(path)? {
        return headers::read(&traces);
    }
    let text = load(path).map_err(|fault| {
        fault.and(
            "A geometry is a SEG-Y or Seismic Unix file, an SPS file, or a table with a row for each trace",
        )
    })?;
    if sps::recognises(&text) {
        sps::read(path, &text)
    } else {
        trace_table::read(&Table::parse(&text)?, dimension)
    }
}

impl Geometry {
    pub(super) fn points(&self) -> impl Iterator<Item = &Point> {
        self.sources.iter().chain(self.spreads.iter().flatten())
    }

    pub(super) fn points_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        self.sources.iter_mut().chain(self.spreads.iter_mut().flatten())
    }

    /// The source and the receiver of each trace.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (&Point, &Point)> {
        self.sources
            .iter()
            .zip(&self.spreads)
            .flat_map(|(source, spread)| spread.iter().map(move |r| (source, r)))
    }

    fn drop_map_position(&mut self) -> Result<()> {
        let first = self.sources[0];
        if let Some(axis) = (0..2).find(|&axis| self.points().any(|point| point[axis] != first[axis])) {
            bail!(
                "its {} varies, but the model is 1D and has only z; give a 2D or 3D model, or put all points on one vertical",
                NAMES[axis]
            );
        }
        self.points_mut().for_each(|point| point[..2].fill(0.0));
        Ok(())
    }

    fn summary(&self, dimension: usize) -> String {
        let channels = match span(self.spreads.iter().map(|spread| spread.len() as f64)) {
            [fewest, most] if fewest < most => format!("{fewest} to {most} channels"),
            _ => counted(self.spreads[0].len(), "channel"),
        };
        format!(
            "{} of {channels}; sources at {}; receivers at {}",
            counted(self.sources.len(), "shot"),
            extent(self.sources.iter(), dimension),
            extent(self.spreads.iter().flatten(), dimension)
        )
    }
}

/// The least and the greatest value.
pub(super) fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}

fn extent<'a>(points: impl Iterator<Item = &'a Point> + Clone, dimension: usize) -> String {
    let along = |&axis: &usize| match span(points.clone().map(|point| point[axis])).map(coordinate) {
        [low, high] if low < high => format!("{} = {low} to {high} m", NAMES[axis]),
        [only, _] => format!("{} = {only} m", NAMES[axis]),
    };
    used_axes(dimension).iter().map(along).collect::<Vec<_>>().join(", ")
}
