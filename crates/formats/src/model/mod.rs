//! From an array in a file to samples in space.

mod assignment;
mod axis;
mod beside;
mod block;
mod describe;
mod follow;
mod geometry;
mod plausible;
mod property;
mod regrid;
mod rising;
mod speed;

use std::fmt;
use std::path::PathBuf;

pub use beside::{read_beside, read_model_beside};
pub use describe::{Description, Preview, describe, describe_model};
pub use property::Property;
use regrid::{Blend, regrid};

use crate::FormatError;
use crate::array::{Opened, Stored};
use crate::error::{Fault, Result, bail, file_name, not_used, quoted, short};
use crate::text::Column;

/// The keys of a case that say how to read a model. What they give overrides the file's header.
///
/// Arrays of three are in the order x, y, z.
#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    /// The file.
    pub path: PathBuf,
    /// `npy`, `npz`, `hdf5`, `netcdf`, `mat`, `segy`, `su`, `rsf`, `raw` or `text`; by default it is detected.
    pub format: Option<String>,
    /// The array, variable or column, where the file holds several.
    pub dataset: Option<String>,
    /// The letters of the axes, slowest first, as NumPy shows the array.
    pub axes: Option<String>,
    /// The lengths of the axes, in the order of `axes`.
    pub shape: Option<Vec<usize>>,
    /// Metres between samples, or the step to which uneven ones are resampled. Axes that the model lacks are ignored.
    pub spacing: [Option<f64>; 3],
    /// The least position of the file's samples; by default the header's, or 0.
    pub origin: [Option<f64>; 3],
    /// Of speed, slowness or squared slowness. With `None`, values unlike speeds in m/s are refused.
    pub units: Option<String>,
    /// The type of raw samples; by default `float32`.
    pub dtype: Option<String>,
    /// `little` (the default for raw samples) or `big`.
    pub byte_order: Option<String>,
    /// The part to read, in metres.
    pub window: [Option<[f64; 2]>; 3],
    /// Metres to read beyond the window. Four more samples are read too, as far as the file goes.
    pub margin: f64,
}

/// Positive values on a regular grid, finite but for Q. Arrays of three are in the order x, y, z.
#[derive(Clone, Debug, PartialEq)]
pub struct Samples {
    /// 1 for z; 2 for x and z; 3 for all.
    pub dimension: usize,
    /// At least 2 on each axis of the model, and 1 on the others.
    pub shape: [usize; 3],
    /// In metres; 1 on unused axes.
    pub spacing: [f64; 3],
    /// The position of the first sample in `values`.
    pub origin: [f64; 3],
    /// With z fastest, then y, then x.
    pub values: Vec<f64>,
    /// The positions of the first and last sample of the whole file.
    pub extent: [[f64; 2]; 3],
    /// Two lines for the user: how the file was read, and what came from its header.
    pub understood: String,
}

/// The keys of a case that say how to read a model, beside those of [`ModelFile`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ModelOptions {
    /// The way that the file's vertical axis points; by default as the file says, or else down.
    pub vertical: Option<Vertical>,
    /// The model to take from a batch, counted from 0 along the array's first axes, or along those called `n`.
    pub index: Vec<usize>,
    /// Columns of the same file that the case reads as density or Q, so that no warning calls them unused.
    pub read_beside: Vec<String>,
}

/// The way that a file's vertical axis points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vertical {
    /// Its positions are depths. Without positions, its first sample is the top.
    Down,
    /// Its positions are heights, and the model's z is minus the height. Without positions, its first sample is the bottom.
    Up,
}

impl Vertical {
    /// From `up` or `down`, in any letter case.
    pub fn named(name: &str) -> Option<Vertical> {
        [Vertical::Down, Vertical::Up]
            .into_iter()
            .find(|way| way.to_string().eq_ignore_ascii_case(name.trim()))
    }
}

impl fmt::Display for Vertical {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Vertical::Up { "up" } else { "down" })
    }
}

/// A model's samples, and what the user should hear of its file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The samples.
    pub samples: Samples,
    /// What the file states that was not used, or that is in doubt. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads wave speeds, in m/s. A profile is extended over the x, or the x and y, of the window.
pub fn read_model(file: &ModelFile, options: &ModelOptions) -> Result<Reading, FormatError> {
    speed::read(file, options).map_err(|fault| fault.in_file(&file.path))
}

/// Reads the samples of [`read_model`] alone, with the default options.
pub fn read_speed(file: &ModelFile) -> Result<Samples, FormatError> {
    read_model(file, &ModelOptions::default()).map(|reading| reading.samples)
}

/// Reads positive, finite values as they stand. `units` is ignored.
pub fn read_property(file: &ModelFile) -> Result<Samples, FormatError> {
    let read = || {
        let options = ModelOptions::default();
        let (array, title) = open(&Opened::new(&file.path)?, file, &options)?;
        let axes = geometry::resolve(&array, file, &options)?;
        let mut samples = regrid(block::read(&array, &axes, title, None)?, &axes, Blend::Linear)?;
        let [low, high] = range(&samples.values).map(short);
        samples.understood += &format!("; values {low} to {high}");
        Ok(samples)
    };
    read().map_err(|fault: Fault| fault.in_file(&file.path))
}

fn stated_units(array: &Stored) -> Option<&str> {
    array.stated.units.as_deref().map(str::trim).filter(|name| !name.is_empty())
}

/// The array, and its file, format and name in words.
fn open(opened: &Opened, file: &ModelFile, options: &ModelOptions) -> Result<(Stored, String)> {
    let contents = opened.contents(file, &options.index)?;
    let Some(array) = contents.array else {
        bail!("it holds several arrays; set model.dataset to one of {}", contents.listing);
    };
    let name = contents.chosen.map(|name| format!(", array {}", quoted(&name))).unwrap_or_default();
    let notes = if array.stated.notes.is_empty() {
        String::new()
    } else {
        format!(" ({})", array.stated.notes.join("; "))
    };
    let title = format!("{}: {}{name}{notes}", file_name(&file.path), array.format);
    Ok((array, title))
}

/// A warning that names the columns of a table which nothing reads.
fn unused_columns(array: &Stored, options: &ModelOptions) -> Option<String> {
    let is_read =
        |name: &str| options.read_beside.iter().any(|read| Column::new(read).word == Column::new(name).word);
    let unused: Vec<&str> =
        array.stated.other_columns.iter().map(String::as_str).filter(|name| !is_read(name)).collect();
    not_used("column", &unused)
}

fn range(values: &[f64]) -> [f64; 2] {
    values
        .iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| [low.min(value), high.max(value)])
}
