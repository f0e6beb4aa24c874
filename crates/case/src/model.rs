//! The model's own samples: wave speed, and perhaps density and Q.

use std::f64::consts::PI;

use pprks_grid::Grid;
use pprks_helmholtz::{Medium, Top};
use pprks_store::Key;

pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
/// The default of `model.reference_frequency`, in Hz.
pub(crate) const REFERENCE_FREQUENCY: f64 = 1.0;

/// The model's own samples within the window.
#[derive(Clone, Debug)]
pub struct Model {
    /// Where the samples lie.
    pub grid: Grid,
    /// Wave speeds in m/s. With Q, they are the phase speeds at the reference frequency.
    pub speed: Vec<f64>,
    /// Densities in kg/m^3. Without them, the density is water's.
    pub density: Option<Vec<f64>>,
    /// Quality factors, infinite where there is no loss.
    pub q: Option<Vec<f64>>,
    /// In Hz.
    pub(crate) reference_frequency: f64,
}

/// The lowest and the highest of values that are not negative.
pub(crate) fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, 0.0], |r: [f64; 2], v| [r[0].min(v), r[1].max(v)])
}

/// Kjartansson's phase speed over that at the reference frequency: `(f / f_ref)^g`, `g = atan(1/Q) / pi`.
pub(crate) fn dispersion(inverse_q: f64, frequency_ratio: f64) -> f64 {
    frequency_ratio.powf(inverse_q.atan() / PI)
}

impl Model {
    /// The medium on a computing grid.
    pub(crate) fn medium(&self, grid: &Grid, top: Top) -> Medium {
        let mut medium = Medium::new(self.grid, top, self.speed.iter().map(|v| (v * v).recip()).collect());
        if let Some(density) = &self.density {
            medium = medium.with_density(density);
        }
        if let Some(q) = &self.q {
            let inverse: Vec<f64> = q.iter().map(|q| q.recip()).collect();
            medium = medium.with_attenuation(&inverse, self.reference_frequency);
        }
        medium.resampled(grid)
    }

    /// The hash of the samples.
    pub(crate) fn key(&self) -> Key {
        let mut key = Key::new("model").with(&self.grid).with_reals(&self.speed);
        if let Some(density) = &self.density {
            key = key.with("density").with_reals(density);
        }
        if let Some(q) = &self.q {
            key = key.with(&("q", self.reference_frequency)).with_reals(q);
        }
        key
    }

    /// The lowest and the highest phase speed at a frequency.
    pub(crate) fn speeds(&self, hertz: f64) -> [f64; 2] {
        let Some(q) = &self.q else { return range(self.speed.iter().copied()) };
        range(
            self.speed
                .iter()
                .zip(q)
                .map(|(v, q)| v * dispersion(q.recip(), hertz / self.reference_frequency)),
        )
    }
}
