//! Refining a trial's grid until it carries the gradient as well as the response.
//!
//! A gradient is a product of two fields, so it has waves of half their length. It is also singular at the points,
//! and there it converges only as the first power of the step. The response sees neither.

use std::ops::RangeInclusive;

use pprks_problem::{Refusal, refuse};

use crate::numbers::short;
use crate::plan::Plan;
use crate::target::{Mesh, Trial};

/// The default bound on a gradient's error at a tolerance of 1 %. It leaves room under 5 % for data that are less
/// kind than the probe.
const USUAL_BOUND: f64 = 0.04;
/// It goes as this power of the tolerance, so that both ask for about the same change of the step.
const BOUND_EXPONENT: f64 = 1.0 / 3.0;
/// The points per wavelength that the usual bound needs for reflections, which a probe of a smooth model lacks.
/// They are by dimension. A line's gradient has kinks at the points, and a fine grid costs nothing there.
const USUAL_POINTS: [f64; 3] = [20.0, 7.0, 7.0];
/// The error of such reflections falls at about this order.
const REFLECTION_ORDER: f64 = 2.0;
/// By dimension: how much finer a reference is, the most by which the first grid is refined, and the shots probed.
const RATIOS: [f64; 3] = [2.0, 1.5, 1.3];
const MOST_REFINEMENT: [f64; 3] = [32.0, 8.0, 1.3];
const PROBED_SHOTS: [usize; 3] = [4, 4, 2];
/// The relative residuals of multigrid. The first is the default, and passes a dot test to 1e-8. Beyond the last,
/// the far field would be off by more than the usual tolerance.
const RESIDUALS: RangeInclusive<f64> = 1e-11..=1e-3;
/// That of a probe, whose gradient is only wanted to within a percent.
const PROBE_RESIDUAL: f64 = 2e-4;

/// How derivatives are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DerivativeOptions {
    /// The bound on the relative L2 error of a gradient, for which chosen grids are refined. By default it follows
    /// from the tolerance. With infinity, the grids are those of the response.
    pub gradient_tolerance: Option<f64>,
    /// The relative residual to which multigrid solves a volume. By default it is so small that the derivatives
    /// are as exact as those of a factorisation.
    pub solve_tolerance: Option<f64>,
}

impl DerivativeOptions {
    /// Refuses options that cannot be met.
    pub fn check(&self) -> Result<(), Refusal> {
        if let Some(bound) = self.gradient_tolerance.filter(|bound| bound.is_nan() || *bound <= 0.0) {
            refuse!("the gradient's tolerance is {bound}; it must be positive, such as 0.05 for 5 %");
        }
        if let Some(residual) = self.solve_tolerance.filter(|residual| !RESIDUALS.contains(residual)) {
            refuse!(
                "the solves' tolerance is {residual}; it must be from {:e} to {:e}",
                RESIDUALS.start(),
                RESIDUALS.end()
            );
        }
        Ok(())
    }

    /// Those of the probes by which grids are refined.
    pub fn of_probes() -> Self {
        Self { gradient_tolerance: None, solve_tolerance: Some(PROBE_RESIDUAL) }
    }

    pub(crate) fn residual(&self) -> f64 {
        self.solve_tolerance.unwrap_or(*RESIDUALS.start())
    }
}

/// The grid of a trial for derivatives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sharpened {
    /// The grid.
    pub mesh: Mesh,
    /// The relative L2 error of the probe's gradient on it, unless that was not measured.
    pub error: Option<f64>,
}

impl Plan {
    /// The bound on a gradient's error, if grids are refined for one.
    pub fn gradient_bound(&self, options: &DerivativeOptions) -> Option<f64> {
        let usual = USUAL_BOUND * (self.total_bound()? / 0.01).powf(BOUND_EXPONENT);
        Some(options.gradient_tolerance.unwrap_or(usual)).filter(|bound| bound.is_finite())
    }

    /// The number of trials that choose the grids of the listed frequencies. They come first.
    pub fn gradient_trials(&self) -> usize {
        let is_listed = |trial: &&Trial| self.chooses_grids() && trial.tasks.end <= self.frequencies.len();
        self.trials().iter().take_while(is_listed).count()
    }

    /// The grid of the listed frequency of this number, given the sharpened grid of a trial.
    pub fn mesh_for_gradient(&self, frequency: usize, of_trial: impl Fn(usize) -> Mesh) -> Mesh {
        self.mesh_of(frequency, &Vec::from_iter(self.trials_of(frequency).map(of_trial)))
    }

    /// The plan for the few shots whose gradient is probed.
    pub fn probe(&self) -> Self {
        let count = self.survey.sources.len();
        let probed = PROBED_SHOTS[self.fine.dimension - 1].min(count);
        let shots = Vec::from_iter((0..probed).map(|k| (2 * k + 1) * count / (2 * probed)));
        self.of_shots(&shots)
    }

    /// The coarsest grid that a trial's gradient may have, given the one that its response needs.
    pub fn first_for_gradient(&self, trial: &Trial, mesh: Mesh, bound: f64) -> Mesh {
        let points =
            USUAL_POINTS[self.fine.dimension - 1] * (USUAL_BOUND / bound).powf(REFLECTION_ORDER.recip());
        Mesh { spacing: mesh.spacing.min(short(trial.wavelengths[0] / points)), ..mesh }
    }

    /// The grid that the trial of this number is expected to get.
    pub fn expected_for_gradient(&self, trial: usize, options: &DerivativeOptions) -> Sharpened {
        let (trial, bound) = (&self.trials()[trial], self.gradient_bound(options).unwrap_or(f64::INFINITY));
        Sharpened { mesh: self.first_for_gradient(trial, self.expected_mesh(trial), bound), error: None }
    }

    /// Refines a trial's grid until the probe's gradient meets the bound. `image` gives that gradient on a grid,
    /// or none if the grid does not fit the memory.
    pub fn sharpen<E>(
        &self,
        trial: &Trial,
        mesh: Mesh,
        bound: f64,
        mut image: impl FnMut(Mesh) -> Result<Option<Vec<f64>>, E>,
    ) -> Result<Sharpened, E> {
        let (ratio, first) = (RATIOS[self.fine.dimension - 1], self.first_for_gradient(trial, mesh, bound));
        let finest = short(first.spacing / MOST_REFINEMENT[self.fine.dimension - 1]);
        let on = |spacing: f64| Mesh { spacing: short(spacing), ..mesh };
        let Some(mut coarse) = image(first)? else { return Ok(Sharpened { mesh, error: None }) };
        let mut best = Sharpened { mesh: first, error: None };
        while best.mesh.spacing > finest {
            let (spacing, finer) = (best.mesh.spacing, on(best.mesh.spacing / ratio));
            let Some(fine) = image(finer)? else { break };
            // What a finer grid adds are shorter waves, so the errors of the two grids differ in squares.
            let error = relative_distance(&coarse, &fine) / (1.0 - ratio.powi(-2)).sqrt();
            if error <= ratio * bound {
                let mesh = on(spacing * (bound / error).min(1.0));
                return Ok(Sharpened { mesh, error: Some(error.min(bound)) });
            }
            (best, coarse) = (Sharpened { mesh: finer, error: Some(error / ratio) }, fine);
        }
        Ok(best)
    }
}

fn relative_distance(values: &[f64], truth: &[f64]) -> f64 {
    let error: f64 = values.iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum();
    (error / truth.iter().map(|x| x * x).sum::<f64>().max(f64::MIN_POSITIVE)).sqrt()
}
