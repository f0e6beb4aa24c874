//! `model.layers`.

use pprks_problem::{Layer, gardner, refuse};
use pprks_run::Error;

use crate::property;
use crate::table::Entry;

/// Reads `model.layers`. `surface` is the default top.
pub(crate) fn read(table: &Entry, surface: f64) -> Result<Vec<Layer>, Error> {
    let layers = table.get("layers").list("a list of layers { top, speed }, from the top down", |layer| {
        let (top, speed) = (layer.get("top").optional(Entry::number)?, layer.get("speed").positive()?);
        let mut material = Layer::new(top.unwrap_or(surface), speed);
        material.density = layer.get("density").optional(|density| property::density(density, speed))?;
        material.inverse_q = layer.get("q").optional(property::inverse_q)?;
        material.absorption = layer.get("absorption").optional(Entry::not_negative)?;
        Ok(material)
    })?;
    if let Some(k) = layers.windows(2).position(|pair| pair[1].top <= pair[0].top) {
        refuse!(
            "`model.layers[{}].top` is not below the layer before it; list the layers from the top down",
            k + 1
        );
    }
    let dense = layers.iter().position(|layer| layer.density.is_some());
    let lossy = layers.iter().position(|layer| layer.inverse_q.is_some());
    let absorbing = layers.iter().position(|layer| layer.absorption.is_some());
    for (key, first) in [("density", dense), ("q", lossy), ("absorption", absorbing)] {
        if let Some(k) = first.filter(|_| table.get(key).is_given()) {
            refuse!("both `model.{key}` and `model.layers[{k}].{key}` are given; keep one of the two");
        }
    }
    if let (Some(with), Some(without)) = (dense, layers.iter().position(|layer| layer.density.is_none())) {
        refuse!(
            "`model.layers[{without}].density` is missing, but layer {with} has one; give every layer its density \
             (water has 1000 kg/m^3), or none"
        );
    }
    Ok(layers)
}

/// The layers that reach between two depths, with the density and the loss that `[model]` gives to all of them.
pub(crate) fn within(table: &Entry, layers: &[Layer], [top, bottom]: [f64; 2]) -> Result<Vec<Layer>, Error> {
    let first = layers.iter().rposition(|layer| layer.top <= top).unwrap_or(0);
    let inside = layers[first..].iter().enumerate().filter(|(k, layer)| *k == 0 || layer.top <= bottom);
    let complete = |mut layer: Layer| {
        let density = |entry: &Entry| match property::is_gardner(table) {
            true => Ok(gardner(layer.speed)),
            false => property::density(entry, layer.speed),
        };
        layer.density = layer.density.or(table.get("density").optional(density)?);
        layer.inverse_q = layer.inverse_q.or(table.get("q").optional(property::inverse_q)?);
        layer.absorption = layer.absorption.or(table.get("absorption").optional(Entry::not_negative)?);
        Ok(layer)
    };
    inside.map(|(_, &layer)| complete(layer)).collect()
}
