//! The derivative of `kappa` on a grid in the `1/v^2` of the model's samples.
//!
//! A grid averages the compressibility `c = b / v^2` to `C`, and the loss `c g` to `L`. Its exponent is `G = L / C`,
//! and `kappa` is `C` times a function of `G`. So `d ln(kappa) = dC / C + slope(G) (dL - G dC) / C`.

use num_complex::Complex64 as C;
use pprks_grid::{Edge, Grid, Separable};

use crate::attenuation::Attenuation;
use crate::filter::{Filter, least};
use crate::floor::{Raising, product};
use crate::lumping::{lumped, lumped_transposed};
use crate::{Medium, Operator};

/// A model keeps the floor of an earlier one until its least value has fallen to this share of the earlier's.
/// The floor is half of that value, so it stays well under every sample.
const KEPT_FLOOR: f64 = 0.7;

/// The least compressibility and the least loss of a model, from which its filters take their floors.
///
/// The least of many equal samples has no derivative. So the models around one share its floors.
#[derive(Clone, Copy, Debug)]
pub struct Floors([f64; 2]);

impl Floors {
    /// Those of a model's samples.
    pub fn of(samples: &Medium) -> Self {
        let compressibility = with_buoyancy(samples, samples.slowness2());
        let loss = samples.attenuation().map(|loss| least(&product(&compressibility, &loss.exponents)));
        Self([least(&compressibility), loss.unwrap_or(0.0)])
    }

    /// What stands for the least value of a property: the earlier one, halved as often as it has to be.
    fn in_place_of(self, property: usize, least: f64) -> f64 {
        let halvings = (KEPT_FLOOR * self.0[property] / least).log2().ceil().max(0.0);
        self.0[property] / halvings.exp2()
    }
}

/// The linear part of taking a property per volume to the grid.
enum Mean<'a> {
    Filtered(Separable),
    /// With these buoyancies of the samples.
    Lumped(&'a [f64]),
}

/// A model's samples on a grid, ready to pass small changes to and fro.
pub struct Sampling<'a> {
    samples: &'a Medium,
    grid: Grid,
    top: Edge,
    mean: Mean<'a>,
    /// Of the compressibility, and then of any loss. Lumping needs none.
    raisings: Vec<Raising>,
}

impl<'a> Sampling<'a> {
    /// Gives the medium of [`Medium::sampled`] if `is_continuous`, and that of [`Medium::resampled`] if not.
    /// With the samples' own floors it is exactly that.
    pub fn new(samples: &'a Medium, grid: &Grid, is_continuous: bool, floors: Floors) -> (Self, Medium) {
        let filter = if is_continuous { Filter::Linear } else { Filter::Samples };
        let (grids, top) = ([samples.grid(), grid], samples.top().model_edge());
        let mean = match samples.buoyancies() {
            Some(buoyancy) if !buoyancy.is_mild => Mean::Lumped(&buoyancy.nodes),
            _ => Mean::Filtered(filter.map(grids, grid.axes(), top)),
        };
        let mut sampling = Self { samples, grid: *grid, top, mean, raisings: Vec::new() };
        let averaged = |values: &[f64], least: f64| {
            let mut values = sampling.linear(values);
            if let Mean::Filtered(_) = sampling.mean {
                let least = floors.in_place_of(sampling.raisings.len(), least);
                sampling.raisings.push(filter.hold(&mut values, grid, top, least));
            }
            values
        };
        let buoyancy = samples.buoyancies().map(|buoyancy| buoyancy.resampled(filter, grids, top));
        let medium = samples.averaged(grid, averaged, buoyancy);
        (sampling, medium)
    }

    /// The change of `kappa` at the nodes of an operator on that medium, for a change of the samples' `1/v^2`.
    pub fn change(&self, operator: &Operator, slowness2: &[f64]) -> Vec<C> {
        let compressibility = with_buoyancy(self.samples, slowness2);
        let averaged = self.averaged(0, &compressibility);
        let loss =
            self.samples.attenuation().map(|own| self.averaged(1, &through_loss(own, &compressibility)));
        let change = |(node, [of_compressibility, of_loss]): (usize, [C; 2])| {
            of_compressibility * averaged[node] + of_loss * loss.as_ref().map_or(0.0, |loss| loss[node])
        };
        self.slopes(operator).enumerate().map(change).collect()
    }

    /// The gradient of `Re sum(sensitivity kappa)` in the samples' `1/v^2`.
    pub fn gradient(&self, operator: &Operator, sensitivity: &[C]) -> Vec<f64> {
        let parts = |(slopes, value): ([C; 2], &C)| ((slopes[0] * value).re, (slopes[1] * value).re);
        let (compressibility, loss) = self.slopes(operator).zip(sensitivity).map(parts).unzip();
        let mut gradient = self.transposed(0, compressibility);
        if let Some(own) = self.samples.attenuation() {
            let parts = through_loss(own, &self.transposed(1, loss));
            gradient.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        }
        with_buoyancy(self.samples, &gradient)
    }

    /// At each node, the derivatives of `kappa` in `C` and in `L`.
    fn slopes(&self, operator: &Operator) -> impl Iterator<Item = [C; 2]> {
        let medium = operator.medium();
        let most = self.samples.attenuation().map(Attenuation::ceiling);
        let mut losses = medium.attenuation().map(|loss| loss.slopes(operator.s()).zip(&loss.exponents));
        with_buoyancy(medium, medium.slowness2()).into_iter().enumerate().map(
            move |(node, compressibility)| {
                let lossless = operator.kappa(node) / compressibility;
                match losses.as_mut().and_then(Iterator::next) {
                    Some((slope, &exponent)) if Some(exponent) < most => {
                        [lossless * (1.0 - slope * exponent), lossless * slope]
                    }
                    _ => [lossless, C::ZERO],
                }
            },
        )
    }

    fn linear(&self, values: &[f64]) -> Vec<f64> {
        match &self.mean {
            Mean::Filtered(map) => map.apply(values),
            Mean::Lumped(buoyancy) => {
                lumped([self.samples.grid(), &self.grid], self.top, buoyancy, values, None)
            }
        }
    }

    /// The change on the grid of the property of this number.
    fn averaged(&self, property: usize, change: &[f64]) -> Vec<f64> {
        match self.raisings.get(property) {
            Some(raising) => raising.change(self.linear(change)),
            None => self.linear(change),
        }
    }

    /// The transpose of [`averaged`](Self::averaged).
    fn transposed(&self, property: usize, values: Vec<f64>) -> Vec<f64> {
        match &self.mean {
            Mean::Filtered(map) => map.transposed().apply(&self.raisings[property].transposed(values)),
            Mean::Lumped(buoyancy) => {
                lumped_transposed([self.samples.grid(), &self.grid], self.top, buoyancy, &values)
            }
        }
    }
}

/// The change of the loss `c g` at the samples, for a change of `c`.
fn through_loss(loss: &Attenuation, change: &[f64]) -> Vec<f64> {
    change.iter().zip(&loss.exponents).map(|(change, g)| loss.share_of_a_change() * change * g).collect()
}

/// Values at a medium's nodes, times its buoyancy there.
fn with_buoyancy(medium: &Medium, values: &[f64]) -> Vec<f64> {
    medium.buoyancies().map_or_else(|| values.to_vec(), |buoyancy| product(values, &buoyancy.nodes))
}
