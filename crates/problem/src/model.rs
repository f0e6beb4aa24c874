//! The model's own samples: wave speed, and perhaps density, and Q or an absorption.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point, range};
use pprks_helmholtz::{Law, Medium, Top, dispersion_exponent};

use crate::layers::Layer;
use crate::refusal::{Refusal, require};
use crate::refuse;

/// The names of the axes of a point or a grid.
pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];
/// The frequency at which the speeds of a model with Q hold, unless it says otherwise, in Hz.
pub const REFERENCE_FREQUENCY: f64 = 1.0;

/// A loss that goes as a power of the frequency.
#[derive(Clone, Debug, PartialEq)]
pub struct Absorption {
    /// That power, and the unit.
    pub law: Law,
    /// At each sample.
    pub values: Vec<f64>,
}

impl Absorption {
    /// The frequency in Hz at which the speeds hold, unless the model says otherwise: that of the unit.
    pub fn usual_reference(law: Law) -> f64 {
        if law == Law::PerWavelength { REFERENCE_FREQUENCY } else { 1e6 }
    }
}

/// The ground, as samples on a regular grid. Between them the compressibility is linear along each
/// axis, and beyond them it continues with its edge values.
///
/// Values are stored with z fastest, then y, then x.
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
    /// A loss in place of Q.
    pub absorption: Option<Absorption>,
    /// In Hz.
    reference_frequency: f64,
    /// The speed of the slowest layer, where the samples are means of layers that have densities.
    slowest_layer: Option<f64>,
    /// The flat layers that the samples are means of, from the top down. Without any, the samples are the model.
    layers: Vec<Layer>,
}

impl Model {
    /// A model with the density of water, and no loss.
    pub fn new(grid: Grid, speed: Vec<f64>) -> Self {
        Self {
            grid,
            speed,
            density: None,
            q: None,
            absorption: None,
            reference_frequency: REFERENCE_FREQUENCY,
            slowest_layer: None,
            layers: Vec::new(),
        }
    }

    /// The model whose speeds are the phase speeds at this frequency, in Hz.
    pub fn with_reference_frequency(self, hertz: f64) -> Self {
        Self { reference_frequency: hertz, ..self }
    }

    /// The model whose samples are means of layers with densities, the slowest of which has this speed.
    pub fn with_slowest_layer(self, speed: Option<f64>) -> Self {
        Self { slowest_layer: speed, ..self }
    }

    /// The model whose samples are means of these flat layers, each of which reaches into its window. The
    /// layers, with their sharp interfaces, are then what every grid samples.
    pub fn with_layers(self, layers: Vec<Layer>) -> Self {
        Self { layers, ..self }
    }

    /// Its flat layers from the top down, if it is made of such.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The frequency at which the speeds hold, in Hz.
    pub fn reference_frequency(&self) -> f64 {
        self.reference_frequency
    }

    /// Whether a sample mixes two densities so as to be slower than any layer.
    pub fn has_mixed_samples(&self) -> bool {
        self.slowest_layer.is_some_and(|slowest| self.speed.iter().any(|&v| v < 0.99 * slowest))
    }

    /// The lowest and the highest corner of the samples.
    pub fn bounds(&self) -> [Point; 2] {
        [self.grid.origin, self.grid.end()]
    }

    /// The continuous model, as a computing grid sees it.
    pub fn medium(&self, grid: &Grid, top: Top) -> Medium {
        let Some(below) = self.layers.get(1..) else { return self.own_medium(top).sampled(grid) };
        self.by_layer().own_medium(top).stratified(&Vec::from_iter(below.iter().map(|layer| layer.top)), grid)
    }

    /// The samples themselves. A grid of their own step takes them as they are.
    pub fn own_medium(&self, top: Top) -> Medium {
        let mut medium = Medium::new(self.grid, top, self.speed.iter().map(|v| (v * v).recip()).collect());
        if let Some(density) = &self.density {
            medium = medium.with_density(density);
        }
        if let Some(q) = &self.q {
            let inverse: Vec<f64> = q.iter().map(|q| q.recip()).collect();
            medium = medium.with_attenuation(&inverse, self.reference_frequency);
        }
        if let Some(Absorption { law, values }) = &self.absorption {
            medium = medium.with_absorption(*law, values, self.reference_frequency);
        }
        medium
    }

    /// A model with one sample for each layer.
    fn by_layer(&self) -> Self {
        let grid =
            Grid { dimension: 1, shape: [1, 1, self.layers.len()], origin: [0.0; 3], spacing: [1.0; 3] };
        let q = |layer: &Layer| layer.inverse_q.unwrap_or(0.0).recip();
        Self {
            density: self.layers.iter().map(|layer| layer.density).collect(),
            q: self.q.as_ref().map(|_| self.layers.iter().map(q).collect()),
            absorption: self.absorption.as_ref().map(|own| Absorption {
                law: own.law,
                values: self.layers.iter().map(|layer| layer.absorption.unwrap_or(0.0)).collect(),
            }),
            reference_frequency: self.reference_frequency,
            ..Self::new(grid, self.layers.iter().map(|layer| layer.speed).collect())
        }
    }

    /// The lowest and the highest phase speed at a frequency.
    ///
    /// A sample that mixes densities can be slower than all its parts, but is too thin to hold a wave.
    pub fn speeds(&self, hertz: f64) -> [f64; 2] {
        if !self.layers.is_empty() {
            return self.by_layer().speeds(hertz);
        }
        if let Some(own) = &self.absorption {
            let factor = |loss: f64| own.law.speed_factor(loss, hertz / self.reference_frequency);
            let [low, high] = range(self.speed.iter().zip(self.losses()).map(|(v, loss)| v * factor(loss)));
            let least_factor = range(range(self.losses()).map(factor))[0];
            return [
                self.slowest_layer.map_or(low, |slowest| low.max(slowest * least_factor).min(high)),
                high,
            ];
        }
        let dispersed =
            |inverse_q: f64| (hertz / self.reference_frequency).powf(dispersion_exponent(inverse_q));
        let [low, high] = match &self.q {
            Some(q) => range(self.speed.iter().zip(q).map(|(v, q)| v * dispersed(q.recip()))),
            None => range(self.speed.iter().copied()),
        };
        let Some(slowest) = self.slowest_layer else { return [low, high] };
        let losses = self.q.iter().flat_map(|q| range(q.iter().map(|q| q.recip())));
        [low.max(slowest * losses.map(dispersed).reduce(f64::min).unwrap_or(1.0)).min(high), high]
    }

    /// For each sample of a model with an absorption, the nepers that it takes in a radian at the reference.
    pub fn losses(&self) -> impl Iterator<Item = f64> {
        self.absorption.iter().flat_map(|own| {
            own.values
                .iter()
                .zip(&self.speed)
                .map(|(&value, &speed)| own.law.loss(value, speed, self.reference_frequency))
        })
    }

    /// Refuses an absorption that is too strong for its law at this frequency, which is the highest.
    pub fn check_loss_at(&self, hertz: f64) -> Result<(), Refusal> {
        let Some(Absorption { law, values }) = &self.absorption else { return Ok(()) };
        let change =
            range(self.losses())[1] * law.dispersion(C::new(0.0, hertz / self.reference_frequency)).norm();
        if change > Law::MOST_CHANGE {
            refuse!(
                "`model.absorption` reaches {:.3} {}, which at {hertz:.1} Hz would change the slowness by {:.0} %, and the \
                 power law holds only for small losses; check its unit, and that `model.reference_frequency`, {} Hz, \
                 lies near the band",
                range(values.iter().copied())[1],
                law.unit(),
                100.0 * change,
                self.reference_frequency
            );
        }
        Ok(())
    }

    /// Refuses samples that do not fit their grid, or that no ground has.
    pub fn check(&self) -> Result<(), Refusal> {
        let grid = &self.grid;
        if !(1..=3).contains(&grid.dimension) {
            refuse!("the model's grid has the dimension {}; it must be 1, 2 or 3", grid.dimension);
        }
        for (a, name) in AXIS_NAMES.into_iter().enumerate() {
            let (count, is_used) = (grid.shape[a], grid.axes().contains(&a));
            if if is_used { count < 2 } else { count != 1 || grid.origin[a] != 0.0 } {
                refuse!(
                    "the model has {count} sample(s) along {name}; each of its axes needs two or more, and an axis \
                     that it lacks has one, at zero"
                );
            }
            Refusal::unless_positive([("model.spacing", Some(grid.spacing[a]))])?;
            require("model.origin", grid.origin[a], "a number", |_| true)?;
        }
        if !self.layers.is_empty() {
            self.check_layers()?;
        }
        Refusal::unless_positive([("model.reference_frequency", Some(self.reference_frequency))])?;
        self.check_samples("speed", Some(&self.speed), "positive and finite", |v| v > 0.0 && v.is_finite())?;
        self.check_samples("density", self.density.as_deref(), "positive and finite", |rho| {
            rho > 0.0 && rho.is_finite()
        })?;
        self.check_samples("q", self.q.as_deref(), "1 or more", |q| q >= 1.0)?;
        let Some(Absorption { law, values }) = &self.absorption else { return Ok(()) };
        if self.q.is_some() {
            refuse!("the model has both `model.q` and `model.absorption`; keep one of the two");
        }
        if let Law::Power(y) = law {
            require("model.absorption_exponent", *y, "from 0 to 2", |y| (0.0..=2.0).contains(&y))?;
        }
        self.check_samples("absorption", Some(values), "zero or more, and finite", |a| {
            a >= 0.0 && a.is_finite()
        })
    }

    fn check_layers(&self) -> Result<(), Refusal> {
        let tops = [self.grid.origin[2]].into_iter().chain(self.layers[1..].iter().map(|layer| layer.top));
        if !tops.is_sorted_by(|a, b| a < b) {
            refuse!(
                "the tops of `model.layers` must descend, and the second lie below the model's first row"
            );
        }
        if self.layers.iter().any(|layer| layer.density.is_some() != self.density.is_some()) {
            refuse!("either the model and all of `model.layers` have a density, or none of them has");
        }
        self.layers.iter().try_for_each(|layer| {
            Refusal::unless_positive([
                ("model.layers.speed", Some(layer.speed)),
                ("model.layers.density", layer.density),
            ])?;
            require("model.layers.absorption", layer.absorption.unwrap_or(0.0), "zero or more", |a| {
                a >= 0.0
            })?;
            require("model.layers.q", layer.inverse_q.unwrap_or(0.0), "a 1/Q from 0 to 1", |x| {
                (0.0..=1.0).contains(&x)
            })
            .map(drop)
        })
    }

    fn check_samples(
        &self,
        name: &str,
        values: Option<&[f64]>,
        what: &str,
        is_valid: impl Fn(f64) -> bool,
    ) -> Result<(), Refusal> {
        let Some(values) = values else { return Ok(()) };
        let shape = self.grid.shape;
        if shape.into_iter().try_fold(1, usize::checked_mul) != Some(values.len()) {
            refuse!("`model.{name}` has {} values, but its grid has the shape {shape:?}", values.len());
        }
        let Some(first) = values.iter().position(|&value| !is_valid(value)) else { return Ok(()) };
        refuse!(
            "{} value(s) of `model.{name}` are not {what}; the first is {}, at index {first}",
            values.iter().filter(|&&value| !is_valid(value)).count(),
            values[first]
        )
    }
}
