//! The `[model]` table: samples from files or a generator, smoothed and cut to the window.

use pprks_formats::{ModelFile, Property, Samples};
use pprks_grid::{Block, Edge, Grid, Kernel, Point, Separable};

use crate::error::refuse;
use crate::generate::{Generated, generate};
use crate::model::{AXIS_NAMES, REFERENCE_FREQUENCY, dispersion, range};
use crate::property::{Speeds, is_gardner};
use crate::table::Entry;
use crate::{Error, Model};

/// A 1/Q under this is round-off.
const NO_LOSS: f64 = 1e-12;
/// A greater ratio of densities is not averaged well over a cell.
const STRONG_CONTRAST: f64 = 20.0;

/// A model, and what the plan needs to know of its origin.
pub(crate) struct Loaded {
    pub(crate) model: Model,
    /// The lowest and the highest corner of the region in which points may lie.
    pub(crate) bounds: [Point; 2],
    /// How the files were read.
    pub(crate) understood: String,
    pub(crate) warnings: Vec<String>,
    /// The speed of the slowest layer, in a layered model with densities.
    slowest: Option<f64>,
}

impl Loaded {
    /// The lowest and the highest phase speed at a frequency.
    ///
    /// A cell that mixes densities can be slower than all its parts, but is too thin to hold a wave.
    pub(crate) fn speeds(&self, hertz: f64) -> [f64; 2] {
        let [low, high] = self.model.speeds(hertz);
        let Some(slowest) = self.slowest else { return [low, high] };
        let factors = self.model.q.iter().flat_map(|q| range(q.iter().map(|q| q.recip())));
        let factor = factors.map(|x| dispersion(x, hertz / self.model.reference_frequency)).reduce(f64::min);
        [low.max(slowest * factor.unwrap_or(1.0)).min(high), high]
    }

    /// The warning for a strong density contrast that is averaged, within a sample or on the way to the fine grid.
    pub(crate) fn averaged_contrast(&self, fine: &Grid) -> Option<String> {
        let (Model { grid, speed, density, .. }, h) = (&self.model, fine.spacing[2]);
        let [low, high] = range(density.as_ref()?.iter().copied());
        let is_mixed = self.slowest.is_some_and(|slowest| speed.iter().any(|&v| v < 0.99 * slowest));
        let is_resampled = grid.axes().iter().any(|&a| (grid.spacing[a] / h - 1.0).abs() > 1e-9);
        (high > STRONG_CONTRAST * low && (is_mixed || is_resampled)).then(|| {
            format!(
                "the density varies {:.0}-fold, and a cell that averages such a contrast makes errors that the estimate \
                 leaves out; if it is sharp, make `grid.spacing` equal to the model's, with interfaces half way between samples",
                high / low
            )
        })
    }
}

pub(crate) type Window = [Option<[f64; 2]>; 3];

pub(crate) fn load(table: &Entry) -> Result<Loaded, Error> {
    let window = per_axis(&table.table("window")?, |range| {
        let what = "[from, to] in metres, in that order";
        match range.list(what, Entry::number)?[..] {
            [from, to] if from < to => Ok([from, to]),
            _ => range.expected(what),
        }
    })?;
    let smooth = table.get("smooth").optional(Entry::not_negative)?.unwrap_or(0.0);
    let reference = table.get("reference_frequency").optional(|hertz| {
        hertz.number_where("a frequency from 1e-6 to 1e12 Hz", |f| (1e-6..=1e12).contains(&f))
    })?;
    let margin = smooth / 2.0;
    let (file, whole) = match ["file", "builtin", "layers"].map(|key| table.get(key).is_given()) {
        [true, false, false] => {
            let file = ModelFile { path: table.get("file").path()?, window, margin, ..file_keys(table)? };
            let samples = pprks_formats::read_speed(&file)?;
            (Some(file), Generated::from(samples))
        }
        [false, true, false] | [false, false, true] => (None, generate(table, spacing(table)?, window)?),
        _ => refuse!("[model] needs exactly one of `file`, `builtin` and `layers`"),
    };
    let grid = grid_of(&whole.samples);
    let inside = Block::spanning([0, 1, 2].map(|a| match window[a].filter(|_| grid.axes().contains(&a)) {
        Some([from, to]) => grid.locate(a, from).ceil() as isize..grid.locate(a, to).floor() as isize + 1,
        None => grid.block().range(a),
    }));
    let kept = grid.part(&inside.intersection(&grid.block()));
    if let Some(&a) = grid.axes().iter().find(|&&a| kept.shape[a] < 2) {
        let (name, step) = (AXIS_NAMES[a], grid.spacing[a]);
        refuse!(
            "the model has fewer than two samples along {name}, {step} m apart; widen `model.window.{name}`"
        );
    }
    if smooth > (0..3).map(|a| grid.shape[a] as f64 * grid.spacing[a]).fold(0.0, f64::max) * 10.0 {
        refuse!(
            "`model.smooth` is {smooth} m, far more than the model's size; give the window's width in metres"
        );
    }
    let mut understood = whole.samples.understood.clone();
    if is_gardner(table) {
        understood += "\ndensity from Gardner's relation";
    }
    let kernels = [0, 1, 2].map(|a| Kernel::Hann(smooth / grid.spacing[a]));
    let (smoothing, speeds) = (
        Separable::between(&grid, &kept, kernels, Edge::Hold),
        Speeds { samples: &whole.samples, file: file.as_ref(), kept, margin },
    );
    let mut smoothed = |of_layers: Option<Vec<f64>>, property| -> Result<_, Error> {
        let values = if of_layers.is_some() {
            of_layers
        } else {
            speeds.property(table, property, &mut understood)?
        };
        Ok(values.map(|values| smoothing.apply(&values)))
    };
    let density = smoothed(whole.density, Property::Density)?;
    let q = smoothed(whole.inverse_q, Property::Q)?
        .filter(|inverse| inverse.iter().any(|&x| x > NO_LOSS))
        .map(|inverse| {
            inverse.into_iter().map(|x| if x > NO_LOSS { x.recip() } else { f64::INFINITY }).collect()
        });
    let model = Model {
        grid: kept,
        speed: smoothing.apply(&whole.samples.values),
        density,
        q,
        reference_frequency: reference.unwrap_or(REFERENCE_FREQUENCY),
    };
    let mut warnings = Vec::new();
    if model.q.is_some() && reference.is_none() {
        warnings.push(format!(
            "with Q the speeds depend on frequency, and the model's are taken to hold at {REFERENCE_FREQUENCY} Hz; set \
             `model.reference_frequency` to the frequency at which they were found"
        ));
    }
    // The model continues with its edge values, so a point may lie between the last sample and the window's edge.
    let mut bounds = [kept.origin, kept.end()];
    for &a in grid.axes() {
        if let Some([from, to]) = window[a] {
            bounds[0][a] = if a == 2 { bounds[0][a] } else { from.max(bounds[0][a] - grid.spacing[a]) };
            bounds[1][a] = to.min(bounds[1][a] + grid.spacing[a]);
        }
    }
    Ok(Loaded { model, bounds, understood, warnings, slowest: whole.slowest })
}

fn per_axis<'a, T>(
    table: &Entry<'a>,
    read: impl Fn(&Entry<'a>) -> Result<T, Error>,
) -> Result<[Option<T>; 3], Error> {
    let [x, y, z] = AXIS_NAMES.map(|name| table.get(name).optional(&read));
    Ok([x?, y?, z?])
}

fn spacing(table: &Entry) -> Result<[Option<f64>; 3], Error> {
    match table.get("spacing") {
        entry if entry.value.is_object() => per_axis(&entry, Entry::positive),
        entry => Ok([entry.optional(Entry::positive)?; 3]),
    }
}

/// The keys of a table that say how to read a file.
pub(crate) fn file_keys(table: &Entry) -> Result<ModelFile, Error> {
    let text = |key: &str| table.get(key).optional(Entry::text);
    let length =
        |entry: &Entry| Ok(entry.number_where("a whole number", |n| n >= 1.0 && n.fract() == 0.0)? as usize);
    Ok(ModelFile {
        format: text("format")?,
        dataset: text("dataset")?,
        axes: text("axes")?,
        shape: table.get("shape").optional(|shape| shape.list("a list of sample counts", length))?,
        spacing: spacing(table)?,
        origin: per_axis(&table.table("origin")?, Entry::number)?,
        units: text("units")?,
        dtype: text("dtype")?,
        byte_order: text("byte_order")?,
        ..ModelFile::default()
    })
}

pub(crate) fn grid_of(&Samples { dimension, shape, origin, spacing, .. }: &Samples) -> Grid {
    Grid { dimension, shape, origin, spacing }
}
