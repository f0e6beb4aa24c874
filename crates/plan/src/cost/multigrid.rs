//! The cost of one frequency by multigrid.

use num_complex::Complex64 as C;
use pprks_helmholtz::{Hierarchy, Multigrid, Stretch};

use crate::cost::amount::{COMPLEX, Cost};
use crate::cost::eliminated::widened;
use crate::cost::sizes::Sizes;
use crate::plan::Plan;

/// Building a level, for one unknown: its five weights and its scale.
const LEVEL: Cost = Cost::of(6e-8, 28.0);
/// The further bytes of complex weights, and of a density.
const LOSSY_WEIGHTS: f64 = 20.0;
const DENSITY_WEIGHTS: f64 = 12.0;
/// A step of the iteration at a fine unknown: smoothing, transfers and inner products, and their eight fields.
const FINE_STEP: Cost = Cost::of(2e-8, 64.0);
/// The same on a coarser level, with its share of the medium.
const COARSE_STEP: Cost = Cost::of(1e-8, 48.0);
/// One product at an unknown of the coarsest level, in seconds.
const PRODUCT: f64 = 2.5e-9;
/// The steps that gain a factor of ten, and the more for each shortest wavelength along the longest side.
const STEPS_A_DIGIT: [f64; 2] = [2.0, 0.05];
/// With a very light material: a second transfer at each unknown, its weights, and the scale for a relief.
const LIGHT_STEP: Cost = Cost::of(1e-8, 12.0);
/// Its surface also takes this many times the steps.
const LIGHT_STEPS: f64 = 1.5;
/// A receiver's 512 weights, and sampling a field with them.
const RECEIVER: Cost = Cost::of(1e-6, 512.0 * 24.0);
/// A whole wavefield at an unknown: its sum and three directions in single precision, and its right-hand side and
/// itself in double.
const WAVEFIELD: f64 = 4.0 * 8.0 + 2.0 * COMPLEX;
/// Beyond single precision: the weights, two fields and the defect in double.
const DEFECT: f64 = 10.0 * 8.0 + 3.0 * COMPLEX;
/// Lines are padded to whole vectors of so many numbers.
const LANES: usize = 16;
/// Small volumes solve up to so many shots side by side, within so many bytes. Larger ones share out each product.
const SIDE_BY_SIDE: (usize, f64) = (4, 5e8);

impl Plan {
    /// The shape of the unknowns at `s`, with stretched layers of this reflection.
    pub(super) fn stretched_shape(&self, s: C, reflection: f64) -> [usize; 3] {
        let phases = [1, 0].map(|end| s.norm() * self.fine.spacing[2] / self.speeds[end]);
        let length = self.fine.shape.into_iter().fold(1, usize::max) as f64;
        widened(&self.fine, self.top, Stretch { reflection, phases, length }.nodes())
    }

    /// The shots that multigrid may solve side by side.
    pub fn shots_at_once(&self, s: C, accuracy: f64) -> usize {
        let bytes = FINE_STEP.memory * padded(self.stretched_shape(s, self.reflection(accuracy)));
        ((SIDE_BY_SIDE.1 / bytes) as usize).min(SIDE_BY_SIDE.0).min(self.survey.sources.len()).max(1)
    }
}

fn padded([x, y, z]: [usize; 3]) -> f64 {
    (x + 2) as f64 * (y + 2) as f64 * (z + 1).next_multiple_of(LANES) as f64
}

impl Sizes<'_> {
    /// The responses of all shots, to a relative accuracy.
    pub(crate) fn multigrid(&self, s: C, accuracy: f64) -> Cost {
        let ([levels, shot], survey) = (self.multigrid_parts(s, accuracy), &self.plan.survey);
        let shots = Cost::of(
            survey.sources.len() as f64 * shot.seconds,
            self.plan.shots_at_once(s, accuracy) as f64 * shot.memory,
        );
        levels.and(shots).and(RECEIVER.times(survey.receivers.len() as f64))
    }

    /// So many wavefields, one after the other, to a relative residual.
    pub(super) fn multigrid_fields(&self, s: C, residual: f64, count: f64) -> Cost {
        let [levels, shot] = self.multigrid_parts(s, residual);
        let bytes = WAVEFIELD + if residual < Multigrid::SINGLE { DEFECT } else { 0.0 };
        let field =
            Cost::of(0.0, bytes * padded(self.plan.stretched_shape(s, self.plan.reflection(residual))));
        levels.and(shot.and(field).repeated(count))
    }

    /// Building the levels, and one shot.
    pub(crate) fn multigrid_parts(&self, s: C, accuracy: f64) -> [Cost; 2] {
        let plan = self.plan;
        let (shape, [slowest, fastest]) = (plan.stretched_shape(s, plan.reflection(accuracy)), plan.speeds);
        let phase = |speed: f64| s.norm() * plan.fine.spacing[2] / speed;
        let hierarchy = Hierarchy::new(phase(slowest), plan.densities.map_or(1.0, |[low, high]| high / low));
        // A layer loses nodes more slowly than the grid, as its steps are long already.
        let level = |k: i32| {
            let coarsening = hierarchy.ratio.powi(k);
            let nodes = |a: usize| {
                let (grid, layers) = (plan.fine.shape[a] as f64, (shape[a] - plan.fine.shape[a]) as f64);
                (grid / coarsening + layers / coarsening.sqrt()).ceil() as usize
            };
            [0, 1, 2].map(nodes)
        };
        let (fine, coarsest) = (padded(shape), level(hierarchy.coarser));
        let coarse: f64 = (1..=hierarchy.coarser).map(|k| padded(level(k))).sum();
        let longest = |shape: [usize; 3]| shape.into_iter().fold(1, usize::max);
        let products = hierarchy.products(longest(coarsest), phase((slowest * fastest).sqrt())) as f64;
        let propagation = Cost::of(PRODUCT * products * padded(coarsest), 0.0);
        let wavelengths = longest(plan.fine.shape) as f64 * phase(slowest) / std::f64::consts::TAU;
        let steps =
            -accuracy.clamp(1e-12, 0.03).log10() * (STEPS_A_DIGIT[0] + STEPS_A_DIGIT[1] * wavelengths);

        let weights = LOSSY_WEIGHTS * f64::from(plan.is_lossy() || s.re != 0.0)
            + DENSITY_WEIGHTS * f64::from(plan.has_density());
        let step = FINE_STEP.times(fine).and(COARSE_STEP.times(coarse)).and(propagation);
        let shot = match hierarchy.has_light_material {
            true => step.and(LIGHT_STEP.times(fine + coarse)).repeated(LIGHT_STEPS * steps),
            false => step.repeated(steps),
        };
        [LEVEL.and(Cost::of(0.0, weights)).times(fine + coarse), shot]
    }
}
