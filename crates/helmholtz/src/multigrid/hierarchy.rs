//! How many levels a grid gets, and how long the coarsest one propagates.

use std::f64::consts::TAU;

use crate::density::MOST_CONTRAST;

/// The points per shortest wavelength of the coarsest level. With fewer, its waves no longer match the fine ones.
const COARSEST_POINTS: f64 = 3.0;
/// The same with a light material, whose surface a grid reflects only to second order.
const POINTS_WITH_A_LIGHT_MATERIAL: f64 = 4.2;
/// The step of a level is between these multiples of the one before. Under the first, a level saves nothing.
const RATIOS: [f64; 2] = [1.15, 2.05];
/// A wave that has a phase of one radian a node crosses a node in about this many steps of the propagation.
const STEPS_A_NODE: f64 = 0.9;

/// The levels under a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hierarchy {
    /// Their number.
    pub coarser: i32,
    /// The step of each over that of the one before.
    pub ratio: f64,
    /// Whether the transfers between them keep a very light material apart, which doubles their work.
    pub has_light_material: bool,
}

impl Hierarchy {
    /// For a grid whose greatest `|s H / v|` is `phase`, and whose densities differ by this factor.
    pub fn new(phase: f64, density_contrast: f64) -> Self {
        let has_light_material = density_contrast > MOST_CONTRAST;
        let points = if has_light_material { POINTS_WITH_A_LIGHT_MATERIAL } else { COARSEST_POINTS };
        let coarsening = TAU / (points * phase);
        if coarsening < RATIOS[0] {
            return Self { coarser: 0, ratio: 1.0, has_light_material };
        }
        let coarser = coarsening.log(RATIOS[1]).ceil();
        Self { coarser: coarser as i32, ratio: coarsening.powf(coarser.recip()), has_light_material }
    }

    /// The coarsest level's step over the grid's.
    pub fn coarsening(self) -> f64 {
        self.ratio.powi(self.coarser)
    }

    /// The products with its operator that the coarsest level takes in a cycle, if its longest side has so many
    /// nodes, and the grid's mean `|s H / v|` is `phase`. They let a wave cross it about once.
    pub fn products(self, longest: usize, phase: f64) -> usize {
        let steps = STEPS_A_NODE * longest as f64 / (phase * self.coarsening());
        super::level::STAGES * steps.ceil() as usize
    }
}
