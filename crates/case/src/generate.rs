//! `model.builtin` and `model.layers` as samples.

use pprks_formats::Samples;
use pprks_grid::{Grid, Point};
use pprks_problem::{Folds, Layer, borehole, refuse, round_down};
use pprks_run::Error;

use crate::layers;
use crate::model_keys::Window;
use crate::property::{is_file, is_gardner, require_room};
use crate::table::Entry;

/// A built-in model has at most this many samples.
const MOST_SAMPLES: f64 = 5e8;
/// Its usual number of samples in depth, by dimension.
const DEPTHS: [f64; 3] = [4000.0, 200.0, 50.0];

/// That of flat layers in a volume, where a file gives their density or Q.
const THIN_IN_3D: f64 = 1000.0;

/// Speeds, and what their layers give beside them.
pub(crate) struct Generated {
    pub(crate) samples: Samples,
    pub(crate) density: Option<Vec<f64>>,
    pub(crate) inverse_q: Option<Vec<f64>>,
    pub(crate) absorption: Option<Vec<f64>>,
    /// The speed of the slowest layer, if the layers have densities.
    pub(crate) slowest: Option<f64>,
    /// The flat layers within the window, if they are the whole model.
    pub(crate) layers: Vec<Layer>,
}

impl From<Samples> for Generated {
    fn from(samples: Samples) -> Self {
        Self { samples, density: None, inverse_q: None, absorption: None, slowest: None, layers: Vec::new() }
    }
}

/// A built-in model fills the window, whose axes give the dimension.
pub(crate) fn generate(table: &Entry, spacing: [Option<f64>; 3], window: Window) -> Result<Generated, Error> {
    let dimension = match window.map(|range| range.is_some()) {
        [false, false, true] => 1,
        [true, false, true] => 2,
        [true, true, true] => 3,
        _ => refuse!(
            "a built-in model needs its size, such as `model.window = {{ x = [0, 2000], z = [0, 1000] }}`"
        ),
    };
    let [low, high] = [0, 1].map(|end| window.map(|range| range.map_or(0.0, |range| range[end])));
    let flat = table.get("layers").optional(|_| layers::read(table, low[2]))?;
    let gardner = is_gardner(table);
    // Flat layers need no samples between their sides, unless a file varies along them. Their samples matter only
    // where they are smoothed or go with such a file, and are thin so as to keep the interfaces sharp even then.
    let has_file = is_file(&table.get("q"))
        || is_file(&table.get("absorption"))
        || is_file(&table.get("density")) && !gardner;
    let depths = |samples: f64| round_down((high[2] - low[2]) / samples);
    let usual = |a: usize| match (a, flat.is_some()) {
        (2, true) => depths(if has_file && dimension == 3 { THIN_IN_3D } else { DEPTHS[0] }),
        (_, true) if !has_file => high[a] - low[a],
        _ => depths(DEPTHS[dimension - 1]),
    };
    let spacing = [0, 1, 2].map(|a| if window[a].is_some() { spacing[a].unwrap_or(usual(a)) } else { 1.0 });
    let counts = [0, 1, 2].map(|a| ((high[a] - low[a]) / spacing[a] + 1e-8).floor() + 1.0);
    if counts.iter().product::<f64>() > MOST_SAMPLES {
        refuse!(
            "the built-in model would have {:.1e} samples; raise `model.spacing`",
            counts.iter().product::<f64>()
        );
    }
    require_room(table, counts.iter().product(), "raise `model.spacing`, or narrow `model.window`")?;
    let grid = Grid { dimension, shape: counts.map(|n| n as usize), origin: low, spacing };
    let blank = |understood: String| {
        let (values, extent) = (Vec::with_capacity(grid.count()), [0, 1, 2].map(|a| [low[a], grid.end()[a]]));
        Generated::from(Samples {
            dimension,
            shape: grid.shape,
            spacing,
            origin: low,
            values,
            extent,
            understood,
        })
    };
    let fill = |understood: String, column: &dyn Fn(Point) -> Vec<Layer>| {
        let mut model = blank(understood);
        for mut layers in grid.block().lines().map(|line| column(grid.point(line))) {
            if gardner {
                layers.iter_mut().for_each(|layer| layer.density = Some(pprks_problem::gardner(layer.speed)));
            }
            let dense = layers.iter().filter(|layer| layer.density.is_some());
            model.slowest = dense.map(|layer| layer.speed).chain(model.slowest).reduce(f64::min);
            for z in grid.block().range(2) {
                let cell = Layer::mean(&layers, grid.point([0, 0, z])[2], spacing[2]);
                model.samples.values.push(cell.speed);
                for (values, value) in [
                    (&mut model.density, cell.density),
                    (&mut model.inverse_q, cell.inverse_q),
                    (&mut model.absorption, cell.absorption),
                ] {
                    value.into_iter().for_each(|value| values.get_or_insert_default().push(value));
                }
            }
        }
        model
    };
    if let Some(layers) = flat {
        let mut model = fill(format!("{} flat layer(s)", layers.len()), &|_| layers.clone());
        if !has_file {
            model.layers = layers::within(table, &layers, [low[2], high[2]])?;
        }
        return Ok(model);
    }
    if table.get("builtin").choice(&["layered", "borehole"])? == "borehole" {
        let mut model = blank("built-in borehole".into());
        let speeds = grid.block().nodes().map(|node| borehole(grid.point(node), low, high));
        model.samples.values.extend(speeds);
        return Ok(model);
    }
    let seed = table
        .get("seed")
        .optional(|seed| seed.number_where("a whole number", |n| n >= 0.0 && n.fract() == 0.0))?;
    let geology = Folds::new(low, high, seed.unwrap_or(1.0) as u64);
    Ok(fill("built-in layered geology".into(), &|point| geology.column(point)))
}
