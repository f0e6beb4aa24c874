//! From an array in a file to samples in space.

mod beside;
mod describe;
mod geometry;
mod plausible;
mod property;

use std::path::PathBuf;

pub use beside::read_beside;
pub use describe::{Description, Preview, describe};
use geometry::Axis;
pub use property::Property;

use crate::FormatError;
use crate::array::{self, Stored};
use crate::error::{Fault, Result, bail, by, coordinate, quoted, short};
use crate::units::SpeedUnit;

/// The keys of a case that say how to read a model. What they give overrides the file's header.
///
/// Arrays of three are in the order x, y, z.
#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    /// The file.
    pub path: PathBuf,
    /// `npy`, `npz`, `hdf5`, `mat`, `segy`, `su`, `rsf`, `raw` or `text`; by default it is detected.
    pub format: Option<String>,
    /// The array, variable or column, where the file holds several.
    pub dataset: Option<String>,
    /// The letters of the axes, slowest first, as NumPy shows the array.
    pub axes: Option<String>,
    /// The lengths of the axes, in the order of `axes`.
    pub shape: Option<Vec<usize>>,
    /// Metres between samples. Axes that the model lacks are ignored.
    pub spacing: [Option<f64>; 3],
    /// The position of the file's first sample; by default the header's, or 0.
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

/// Reads wave speeds, in m/s.
pub fn read_speed(file: &ModelFile) -> Result<Samples, FormatError> {
    speed(file).map_err(|fault| fault.in_file(&file.path))
}

/// Reads positive, finite values as they stand. `units` is ignored.
pub fn read_property(file: &ModelFile) -> Result<Samples, FormatError> {
    let read = || {
        let (array, title) = open(file)?;
        let mut samples = read(&array, &geometry::resolve(&array, file)?, title, None)?;
        let [low, high] = range(&samples.values).map(short);
        samples.understood += &format!("; values {low} to {high}");
        Ok(samples)
    };
    read().map_err(|fault: Fault| fault.in_file(&file.path))
}

fn speed(file: &ModelFile) -> Result<Samples> {
    let (array, title) = open(file)?;
    let axes = geometry::resolve(&array, file)?;
    let (name, grounds) = match (&file.units, stated_units(&array)) {
        (Some(name), _) => (Some(name.as_str()), ""),
        (None, Some(name)) => (Some(name), " (from the header)"),
        (None, None) => (None, " (assumed)"),
    };
    let Some(unit) = name.map_or(Some(SpeedUnit::SI), SpeedUnit::parse) else {
        bail!(
            "the unit {}{grounds} is not known; set model.units to \"m/s\", \"km/s\" or \"ft/s\", to a slowness such as \
             \"s/m\" or \"s/km\", or to a squared slowness such as \"s2/m2\" or \"s2/km2\"",
            quoted(name.unwrap_or_default())
        );
    };
    geometry::check_length_unit(&axes, unit.length)?;
    let mut samples = read(&array, &axes, title, None)?;
    if name.is_none() {
        plausible::check(range(&samples.values))?;
    }
    samples.values.iter_mut().for_each(|value| *value = unit.speed(*value));
    let [low, high] = range(&samples.values);
    if low <= 0.0 || !high.is_finite() {
        bail!(
            "its values give speeds from {} to {} m/s; check model.units and model.dtype",
            short(low),
            short(high)
        );
    }
    let name = name.unwrap_or("m/s");
    samples.understood += &format!("; units {name}{grounds}; speeds {} to {} m/s", short(low), short(high));
    Ok(samples)
}

fn stated_units(array: &Stored) -> Option<&str> {
    array.stated.units.as_deref().map(str::trim).filter(|name| !name.is_empty())
}

/// The array, and its file, format and name in words.
fn open(file: &ModelFile) -> Result<(Stored, String)> {
    let contents = array::open(file)?;
    let Some(array) = contents.array else {
        bail!("it holds several arrays; set model.dataset to one of {}", array::list(&contents.catalogue));
    };
    let name = contents.chosen.map(|name| format!(", array {}", quoted(&name))).unwrap_or_default();
    let title = format!("{}: {}{name}", file.path.file_name().unwrap_or_default().display(), array.format);
    Ok((array, title))
}

/// Every value must be positive and finite, or be `lossless`.
fn read(array: &Stored, axes: &geometry::Axes, title: String, lossless: Option<f64>) -> Result<Samples> {
    let mut samples = Samples {
        dimension: axes.list.len(),
        shape: [1; 3],
        spacing: [1.0; 3],
        origin: [0.0; 3],
        values: Vec::new(),
        extent: [[0.0; 2]; 3],
        understood: format!("{title}, {axes}"),
    };
    let rank = array.shape.len();
    let (mut start, mut count, mut strides) = (vec![0; rank], vec![1; rank], vec![0; rank]);
    for axis in &axes.list {
        (start[axis.stored], count[axis.stored]) = (axis.read.start, axis.read.len());
        samples.shape[axis.space] = axis.read.len();
        samples.spacing[axis.space] = axis.spacing.value;
        samples.origin[axis.space] = axis.position(axis.read.start);
        samples.extent[axis.space] = axis.extent();
    }
    for axis in &axes.list {
        strides[axis.stored] = samples.shape[axis.space + 1..].iter().product();
    }
    let total: usize = count.iter().product();
    if samples.values.try_reserve_exact(total).is_err() {
        let gigabytes = short(total as f64 * 8e-9);
        bail!("its {} samples need {gigabytes} GB of memory; read a part with model.window", by(&count));
    }
    samples.values.resize(total, 0.0);
    let offset = |index: &[usize]| index.iter().zip(&strides).map(|(i, stride)| i * stride).sum::<usize>();
    let first = offset(&start);
    let mut flaws = Flaws::default();
    array.visit(&start, &count, |index, value| {
        samples.values[offset(index) - first] = value;
        if !(value > 0.0 && value.is_finite() || Some(value) == lossless) {
            flaws.add(index, value, &axes.list);
        }
    })?;
    let hint = match lossless == Some(f64::INFINITY) && flaws.counts[0] > 0 {
        true => ". No loss is an infinite Q, or a zero with model.units = \"1/Q\"",
        false => "",
    };
    flaws.check(total, &axes.list).map_err(|fault| Fault(fault.0 + hint))?;
    Ok(samples)
}

/// The samples that are not positive and finite.
#[derive(Default)]
struct Flaws {
    /// Zero, negative, NaN and infinite ones.
    counts: [usize; 4],
    first: Option<(Vec<usize>, f64)>,
    in_window: bool,
}

impl Flaws {
    fn add(&mut self, index: &[usize], value: f64, axes: &[Axis]) {
        let kinds = [value == 0.0, value < 0.0, value.is_nan()];
        self.counts[kinds.iter().position(|&is| is).unwrap_or(3)] += 1;
        self.first.get_or_insert_with(|| (index.to_vec(), value));
        self.in_window |= axes.iter().all(|axis| axis.window.contains(&index[axis.stored]));
    }

    fn check(self, total: usize, axes: &[Axis]) -> Result<()> {
        let Some((index, value)) = self.first else { return Ok(()) };
        let kinds =
            self.counts.iter().zip(["zero", "negative", "NaN", "infinite"]).filter(|(count, _)| **count > 0);
        let kinds: Vec<_> = kinds.map(|(count, kind)| format!("{count} {kind}")).collect();
        let mut axes: Vec<&Axis> = axes.iter().collect();
        let indices: Vec<usize> = axes.iter().map(|axis| index[axis.stored]).collect();
        axes.sort_by_key(|axis| axis.space);
        let place =
            |axis: &&Axis| format!("{} = {} m", axis.letter(), coordinate(axis.position(index[axis.stored])));
        let remedy = match self.in_window {
            true => "replace them, or choose a model.window that leaves them out",
            false => {
                "they lie just outside model.window, where smoothing and interpolation reach: replace them, or shrink the window"
            }
        };
        bail!(
            "{} of the {total} values read are not positive and finite ({}); the first is {} at {} (index {indices:?}); {remedy}",
            self.counts.iter().sum::<usize>(),
            kinds.join(", "),
            short(value),
            axes.iter().map(place).collect::<Vec<_>>().join(", ")
        )
    }
}

fn range(values: &[f64]) -> [f64; 2] {
    values
        .iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| [low.min(value), high.max(value)])
}
