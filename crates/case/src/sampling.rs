//! The `[model]` table: samples from files or a generator, smoothed and cut to the window.

use pprks_formats::{ModelFile, Property};
use pprks_grid::{Block, Edge, Kernel, Point, Separable};
use pprks_problem::{AXIS_NAMES, Absorption, Model, REFERENCE_FREQUENCY, refuse};
use pprks_run::Error;

use crate::generate::{Generated, generate};
use crate::model_keys::{file_keys, file_options, grid_of, spacing, window};
use crate::property::{Speeds, is_gardner, law, require_room};
use crate::remarks::Remarks;
use crate::table::Entry;

/// A 1/Q under this is round-off.
const NO_LOSS: f64 = 1e-12;

/// A model, and what is known of its origin.
pub(crate) struct Loaded {
    pub(crate) model: Model,
    /// The lowest and the highest corner of the region in which points may lie.
    pub(crate) bounds: [Point; 2],
    pub(crate) remarks: Remarks,
}

pub(crate) fn load(table: &Entry) -> Result<Loaded, Error> {
    let window = window(table)?;
    let smooth = table.get("smooth").optional(Entry::not_negative)?.unwrap_or(0.0);
    let reference = table.get("reference_frequency").optional(|hertz| {
        hertz.number_where("a frequency from 1e-6 to 1e12 Hz", |f| (1e-6..=1e12).contains(&f))
    })?;
    let margin = smooth / 2.0;
    let (mut options, mut warnings) = (file_options(table)?, Vec::new());
    let (file, whole) = match ["file", "builtin", "layers"].map(|key| table.get(key).is_given()) {
        [true, false, false] => {
            let file = ModelFile { path: table.get("file").path()?, window, margin, ..file_keys(table)? };
            let dataset = |property: &Property| table.get(property.key()).get("dataset").text().ok();
            options.read_beside =
                [Property::Density, Property::Q, Property::Absorption].iter().filter_map(dataset).collect();
            let reading = pprks_formats::read_model(&file, &options)?;
            require_room(table, reading.samples.values.len() as f64, "narrow `model.window`")?;
            warnings = reading.warnings;
            (Some(file), Generated::from(reading.samples))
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
    let mut remarks = Remarks { understood: whole.samples.understood.clone(), warnings };
    if is_gardner(table) {
        remarks.understood += "\ndensity from Gardner's relation";
    }
    let kernels = [0, 1, 2].map(|a| Kernel::Hann(smooth / grid.spacing[a]));
    let (smoothing, speeds) = (
        Separable::between(&grid, &kept, kernels, Edge::Hold),
        Speeds { samples: &whole.samples, file: file.as_ref(), options: &options, kept, margin },
    );
    let mut smoothed = |of_layers: Option<Vec<f64>>, property| -> Result<_, Error> {
        let values =
            if of_layers.is_some() { of_layers } else { speeds.property(table, property, &mut remarks)? };
        Ok(values.map(|values| smoothing.apply(&values)))
    };
    let density = smoothed(whole.density, Property::Density)?;
    let q = smoothed(whole.inverse_q, Property::Q)?
        .filter(|inverse| inverse.iter().any(|&x| x > NO_LOSS))
        .map(|inverse| {
            inverse.into_iter().map(|x| if x > NO_LOSS { x.recip() } else { f64::INFINITY }).collect()
        });
    let absorption = smoothed(whole.absorption, Property::Absorption)?;
    let absorption = absorption.map(|values| law(table).map(|law| Absorption { law, values })).transpose()?;
    let absorption = absorption.filter(|own| own.values.iter().any(|&value| value > 0.0));
    let usual_reference =
        absorption.as_ref().map_or(REFERENCE_FREQUENCY, |own| Absorption::usual_reference(own.law));
    let mut layers = if smooth > 0.0 { Vec::new() } else { whole.layers };
    // An infinite Q is no Q, so that stating it makes no result stale.
    layers.iter_mut().for_each(|layer| layer.inverse_q = layer.inverse_q.filter(|&x| x > NO_LOSS));
    let mut model = Model::new(kept, smoothing.apply(&whole.samples.values))
        .with_reference_frequency(reference.unwrap_or(usual_reference))
        .with_slowest_layer(whole.slowest)
        .with_layers(layers);
    (model.density, model.q, model.absorption) = (density, q, absorption);
    if (model.q.is_some() || model.absorption.is_some()) && reference.is_none() {
        let loss = if model.q.is_some() { "Q" } else { "an absorption" };
        remarks.warnings.push(format!(
            "with {loss} the speeds depend on frequency, and the model's are taken to hold at {usual_reference} Hz; set \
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
    Ok(Loaded { model, bounds, remarks })
}
