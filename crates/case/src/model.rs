//! The `[model]` table: wave speeds from a file or a generator, smoothed and cut to the window.

use pprks_formats::ModelFile;
use pprks_grid::{Block, Edge, Grid, Kernel, Point, Separable};
use pprks_helmholtz::{Medium, Top};

use crate::Error;
use crate::error::refuse;
use crate::geology::{self, Layered};
use crate::table::Entry;

pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
/// A built-in model has at most this many samples.
const MOST_SAMPLES: f64 = 5e8;

/// The model's own samples within the window.
#[derive(Clone, Debug)]
pub struct Model {
    /// Where the samples lie.
    pub grid: Grid,
    /// Wave speeds in m/s.
    pub speed: Vec<f64>,
}

impl Model {
    /// The medium on a computing grid.
    pub(crate) fn medium(&self, grid: &Grid, top: Top) -> Medium {
        Medium::new(self.grid, top, self.speed.iter().map(|v| (v * v).recip()).collect()).resampled(grid)
    }

    /// The lowest and the highest speed.
    pub(crate) fn speeds(&self) -> [f64; 2] {
        self.speed.iter().fold([f64::INFINITY, 0.0], |r: [f64; 2], &v| [r[0].min(v), r[1].max(v)])
    }
}

/// A model, and what the plan needs to know of its origin.
pub(crate) struct Loaded {
    pub(crate) model: Model,
    /// The lowest and the highest corner of the region in which points may lie.
    pub(crate) bounds: [Point; 2],
    /// How the file was read.
    pub(crate) understood: String,
}

type Window = [Option<[f64; 2]>; 3];

pub(crate) fn load(table: &Entry) -> Result<Loaded, Error> {
    let window = per_axis(&table.table("window")?, |range| {
        let what = "[from, to] in metres, in that order";
        match range.list(what, Entry::number)?[..] {
            [from, to] if from < to => Ok([from, to]),
            _ => range.expected(what),
        }
    })?;
    let smooth = table.get("smooth").optional(Entry::not_negative)?.unwrap_or(0.0);
    let spacing = match table.get("spacing") {
        entry if entry.value.is_object() => per_axis(&entry, Entry::positive)?,
        entry => [entry.optional(Entry::positive)?; 3],
    };
    let (whole, understood) = match ["file", "builtin", "layers"].map(|key| table.get(key).is_given()) {
        [true, false, false] => read(table, spacing, window, smooth)?,
        [false, true, false] | [false, false, true] => generate(table, spacing, window)?,
        _ => refuse!("[model] needs exactly one of `file`, `builtin` and `layers`"),
    };
    let grid = whole.grid;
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
    let kernels = [0, 1, 2].map(|a| Kernel::Hann(smooth / grid.spacing[a]));
    let speed = Separable::between(&grid, &kept, kernels, Edge::Hold).apply(&whole.speed);
    // The model continues with its edge values, so a point may lie between the last sample and the window's edge.
    let mut bounds = [kept.origin, kept.end()];
    for &a in grid.axes() {
        if let Some([from, to]) = window[a] {
            bounds[0][a] = if a == 2 { bounds[0][a] } else { from.max(bounds[0][a] - grid.spacing[a]) };
            bounds[1][a] = to.min(bounds[1][a] + grid.spacing[a]);
        }
    }
    Ok(Loaded { model: Model { grid: kept, speed }, bounds, understood })
}

fn per_axis<'a, T>(
    table: &Entry<'a>,
    read: impl Fn(&Entry<'a>) -> Result<T, Error>,
) -> Result<[Option<T>; 3], Error> {
    let [x, y, z] = AXIS_NAMES.map(|name| table.get(name).optional(&read));
    Ok([x?, y?, z?])
}

fn read(
    table: &Entry,
    spacing: [Option<f64>; 3],
    window: Window,
    smooth: f64,
) -> Result<(Model, String), Error> {
    let text = |key: &str| table.get(key).optional(Entry::text);
    let length =
        |entry: &Entry| Ok(entry.number_where("a whole number", |n| n >= 1.0 && n.fract() == 0.0)? as usize);
    let samples = pprks_formats::read_speed(&ModelFile {
        path: table.get("file").path()?,
        format: text("format")?,
        dataset: text("dataset")?,
        axes: text("axes")?,
        shape: table.get("shape").optional(|shape| shape.list("a list of sample counts", length))?,
        spacing,
        origin: per_axis(&table.table("origin")?, Entry::number)?,
        units: text("units")?,
        dtype: text("dtype")?,
        byte_order: text("byte_order")?,
        window,
        margin: smooth / 2.0,
    })?;
    let grid = Grid {
        dimension: samples.dimension,
        shape: samples.shape,
        origin: samples.origin,
        spacing: samples.spacing,
    };
    Ok((Model { grid, speed: samples.values }, samples.understood))
}

/// A built-in model fills the window, whose axes give the dimension.
fn generate(table: &Entry, spacing: [Option<f64>; 3], window: Window) -> Result<(Model, String), Error> {
    let dimension = match window.map(|range| range.is_some()) {
        [false, false, true] => 1,
        [true, false, true] => 2,
        [true, true, true] => 3,
        _ => refuse!(
            "a built-in model needs its size, such as `model.window = {{ x = [0, 2000], z = [0, 1000] }}`"
        ),
    };
    let [low, high] = [0, 1].map(|end| window.map(|range| range.map_or(0.0, |range| range[end])));
    let usual = crate::spacing::round_down((high[2] - low[2]) / [4000.0, 200.0, 50.0][dimension - 1]);
    let spacing = [0, 1, 2].map(|a| if window[a].is_some() { spacing[a].unwrap_or(usual) } else { 1.0 });
    let counts = [0, 1, 2].map(|a| ((high[a] - low[a]) / spacing[a] + 1e-8).floor() + 1.0);
    if counts.iter().product::<f64>() > MOST_SAMPLES {
        refuse!(
            "the built-in model would have {:.1e} samples; raise `model.spacing`",
            counts.iter().product::<f64>()
        );
    }
    let grid = Grid { dimension, shape: counts.map(|n| n as usize), origin: low, spacing };
    let fill = |column: &dyn Fn(Point) -> Vec<(f64, f64)>| {
        let mut speed = Vec::with_capacity(grid.count());
        for layers in grid.block().lines().map(|line| column(grid.point(line))) {
            speed.extend(
                grid.block().range(2).map(|z| geology::sample(&layers, grid.point([0, 0, z])[2], spacing[2])),
            );
        }
        Model { grid, speed }
    };
    if table.get("builtin").is_given() {
        if table.get("builtin").choice(&["layered", "borehole"])? == "borehole" {
            let speed =
                grid.block().nodes().map(|node| geology::borehole(grid.point(node), low, high)).collect();
            return Ok((Model { grid, speed }, "built-in borehole".into()));
        }
        let seed = table
            .get("seed")
            .optional(|seed| seed.number_where("a whole number", |n| n >= 0.0 && n.fract() == 0.0))?;
        let geology = Layered::new(low, high, seed.unwrap_or(1.0) as u64);
        return Ok((fill(&|point| geology.column(point)), "built-in layered geology".into()));
    }
    let layers = table.get("layers").list("a list of layers { top, speed }, from the top down", |layer| {
        Ok((layer.get("top").optional(Entry::number)?.unwrap_or(low[2]), layer.get("speed").positive()?))
    })?;
    if let Some(k) = layers.windows(2).position(|pair| pair[1].0 <= pair[0].0) {
        refuse!(
            "`model.layers[{}].top` is not below the layer before it; list the layers from the top down",
            k + 1
        );
    }
    Ok((fill(&|_| layers.clone()), format!("{} flat layer(s)", layers.len())))
}
