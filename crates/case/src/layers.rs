//! Layers, and their means over the cell of a sample.

use crate::Error;
use crate::error::refuse;
use crate::property::{self, gardner};
use crate::table::Entry;

#[derive(Clone, Copy)]
pub(crate) struct Layer {
    pub(crate) top: f64,
    pub(crate) speed: f64,
    /// In kg/m^3.
    pub(crate) density: Option<f64>,
    pub(crate) inverse_q: Option<f64>,
}

impl Layer {
    pub(crate) fn new(top: f64, speed: f64) -> Self {
        Self { top, speed, density: None, inverse_q: None }
    }

    pub(crate) fn with_gardner(self) -> Self {
        Self { density: Some(gardner(self.speed)), ..self }
    }
}

/// Reads `model.layers`. `surface` is the default top.
pub(crate) fn read(table: &Entry, surface: f64) -> Result<Vec<Layer>, Error> {
    let layers = table.get("layers").list("a list of layers { top, speed }, from the top down", |layer| {
        let (top, speed) = (layer.get("top").optional(Entry::number)?, layer.get("speed").positive()?);
        Ok(Layer {
            density: layer.get("density").optional(|density| property::density(density, speed))?,
            inverse_q: layer.get("q").optional(property::inverse_q)?,
            ..Layer::new(top.unwrap_or(surface), speed)
        })
    })?;
    if let Some(k) = layers.windows(2).position(|pair| pair[1].top <= pair[0].top) {
        refuse!(
            "`model.layers[{}].top` is not below the layer before it; list the layers from the top down",
            k + 1
        );
    }
    let dense = layers.iter().position(|layer| layer.density.is_some());
    for (key, first) in [("density", dense), ("q", layers.iter().position(|layer| layer.inverse_q.is_some()))]
    {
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

/// The material of a column of layers at a sample. An interface between samples keeps its place if the cell
/// has the mean density, the mean compressibility `1/(rho v^2)`, and 1/Q weighted by compressibility.
/// The first layer continues upward.
pub(crate) fn cell(layers: &[Layer], depth: f64, step: f64) -> Layer {
    let below = |top: f64| ((depth - top) / step + 0.5).clamp(0.0, 1.0);
    let mean = |of: &dyn Fn(&Layer) -> f64| {
        of(&layers[0])
            + layers.windows(2).map(|pair| below(pair[1].top) * (of(&pair[1]) - of(&pair[0]))).sum::<f64>()
    };
    let compressibility = |layer: &Layer| layer.speed.powi(-2) / layer.density.unwrap_or(1.0);
    let density = layers[0].density.map(|_| mean(&|layer| layer.density.unwrap_or(1.0)));
    let compliance = mean(&compressibility);
    let loss = || mean(&|layer| compressibility(layer) * layer.inverse_q.unwrap_or(0.0)) / compliance;
    Layer {
        top: depth,
        speed: (compliance * density.unwrap_or(1.0)).sqrt().recip(),
        density,
        inverse_q: layers.iter().any(|layer| layer.inverse_q.is_some()).then(loss),
    }
}
