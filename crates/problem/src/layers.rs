//! Layers, and their means over the cell of a sample.

use serde::{Deserialize, Serialize};

/// Gardner's relation is for rock: what is no faster than this, in m/s, is water.
const WATER_SPEED: f64 = 1520.0;

/// Gardner's density in kg/m^3 for a speed in m/s, or that of water.
pub fn gardner(speed: f64) -> f64 {
    if speed <= WATER_SPEED { 1000.0 } else { 310.0 * speed.powf(0.25) }
}

/// A material that reaches from a depth down to the next layer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layer {
    /// The depth of its top, in metres. The first layer continues upward.
    pub top: f64,
    /// In m/s.
    pub speed: f64,
    /// In kg/m^3. Either every layer has one, or none has.
    pub density: Option<f64>,
    /// 1/Q.
    pub inverse_q: Option<f64>,
    /// In the unit of the model's [`Absorption`](crate::Absorption).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub absorption: Option<f64>,
}

impl Layer {
    /// A layer with the density of water, and no loss.
    pub fn new(top: f64, speed: f64) -> Self {
        Self { top, speed, density: None, inverse_q: None, absorption: None }
    }

    /// The material of a column of layers at a sample. An interface between samples keeps its place if the
    /// cell has the mean density, the mean compressibility `1/(rho v^2)`, and 1/Q weighted by compressibility.
    pub fn mean(layers: &[Self], depth: f64, step: f64) -> Self {
        let below = |top: f64| ((depth - top) / step + 0.5).clamp(0.0, 1.0);
        let mean = |of: &dyn Fn(&Self) -> f64| {
            let jumps = layers.windows(2).map(|pair| below(pair[1].top) * (of(&pair[1]) - of(&pair[0])));
            of(&layers[0]) + jumps.sum::<f64>()
        };
        let compressibility = |layer: &Self| layer.speed.powi(-2) / layer.density.unwrap_or(1.0);
        let density = layers[0].density.map(|_| mean(&|layer| layer.density.unwrap_or(1.0)));
        let compliance = mean(&compressibility);
        let loss = || mean(&|layer| compressibility(layer) * layer.inverse_q.unwrap_or(0.0)) / compliance;
        Self {
            top: depth,
            speed: (compliance * density.unwrap_or(1.0)).sqrt().recip(),
            density,
            inverse_q: layers.iter().any(|layer| layer.inverse_q.is_some()).then(loss),
            absorption: layers
                .iter()
                .any(|layer| layer.absorption.is_some())
                .then(|| mean(&|layer| layer.absorption.unwrap_or(0.0)).max(0.0)),
        }
    }
}
