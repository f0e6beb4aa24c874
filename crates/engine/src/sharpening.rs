//! The grids of a forward map: those of the response, refined until they carry its gradient.

use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_adjoint::Discretisation;
use pprks_plan::{Cost, DerivativeOptions, Mesh, Sharpened, Trial, percent};
use pprks_run::Error;

use crate::accuracy::{Accuracy, Parts};
use crate::engine::Engine;

/// The factor of a probe's data, which weighs the amplitude of each pair's response as much as its phase.
const AMPLITUDE_AND_PHASE: C = C::new(1.0, 1.0);

impl Engine<'_> {
    /// The grids for derivatives of these trials of the listed frequencies.
    pub fn sharpen(&self, trials: &[usize], options: &DerivativeOptions) -> Result<Vec<Sharpened>, Error> {
        let (plan, choices) = (self.plan(), self.choices(trials)?);
        let Some(bound) = plan.gradient_bound(options) else {
            return Ok(choices.iter().map(|choice| Sharpened { mesh: choice.mesh, error: None }).collect());
        };
        let (probe, trial) = (plan.probe(), |k: usize| &plan.trials()[trials[k]]);
        let cost = |k: usize| {
            let first = probe.on(plan.first_for_gradient(trial(k), choices[k].mesh, bound));
            first.derivative_cost(
                trial(k).frequencies[0],
                probe.survey.sources.len(),
                &DerivativeOptions::of_probes(),
            )
        };
        let costs: Vec<Cost> = (0..trials.len()).map(cost).collect();
        let found = Vec::from_iter(trials.iter().map(|_| OnceLock::new()));
        self.each_search("sharpen", &costs, &|k| {
            let sharpened = self.sharpened(trial(k), choices[k].mesh, bound)?;
            found[k].get_or_init(|| sharpened);
            Ok(())
        })?;
        Ok(found.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    /// The observed data are not known yet. In their place, a few shots are given a residual that has the phase of
    /// their response and the same size on every channel.
    fn sharpened(&self, trial: &Trial, mesh: Mesh, bound: f64) -> Result<Sharpened, Error> {
        let (probe, s, options) = (self.plan().probe(), trial.frequencies[0], DerivativeOptions::of_probes());
        let (survey, samples) = (&probe.survey, self.model.own_medium(probe.top));
        let (gathers, has_answer) = (Vec::from_iter(survey.gathers()), probe.pairs_with_an_answer());
        let mut residuals: Vec<Option<Vec<C>>> = vec![None; gathers.len()];
        probe.sharpen(trial, mesh, bound, |mesh| {
            let plan = probe.on(mesh);
            if plan.derivative_cost(s, gathers.len(), &options).memory > self.pool.memory() {
                return Ok(None);
            }
            let residual = |shot: usize, response: &mut [C]| {
                let unit = |(value, &counts): (&C, &bool)| match counts && value.norm() > 0.0 {
                    true => AMPLITUDE_AND_PHASE * value.unscale(value.norm()),
                    false => C::ZERO,
                };
                // Every grid gets the residual of the first.
                let first = || response.iter().zip(&has_answer[gathers[shot].clone()]).map(unit).collect();
                let residual = residuals[shot].get_or_insert_with(first);
                response.copy_from_slice(residual);
            };
            let discretisation = Discretisation::new(&plan, &samples, s, &options);
            let image = discretisation
                .with_shots(&samples, survey, &|_| Ok(()), |shots| shots.image(0..gathers.len(), residual))?;
            Ok(Some(image))
        })
    }

    /// The accuracy of exact solves at all listed frequencies, on the grids of [`sharpen`](Self::sharpen).
    ///
    /// The response's error is that of the grids before they were refined, and so errs on the safe side.
    pub fn accuracy_of_map(
        &self,
        found: &[Sharpened],
        options: &DerivativeOptions,
    ) -> Result<Accuracy, Error> {
        let plan = self.plan();
        let choices = self.choices(&Vec::from_iter(0..found.len()))?;
        let trials = Vec::from_iter(plan.trials().iter().zip(&choices));
        let parts = self.sample.grid_error(&trials).map(|error| Parts {
            grid: error.grid,
            layers: error.layers,
            reduction: 0.0,
            band: 0.0,
            wrap: 0.0,
        });
        let errors: Option<Vec<f64>> = found.iter().map(|sharpened| sharpened.error).collect();
        let gradient_error = errors.and_then(|errors| errors.into_iter().reduce(f64::max));
        let of_gradient = || gradient_shortfall(gradient_error, plan.gradient_bound(options)?);
        let meshes =
            (0..plan.frequencies.len()).map(|task| plan.mesh_for_gradient(task, |trial| found[trial].mesh));
        Ok(Accuracy {
            total_error_estimate: parts.as_ref().map(Parts::total),
            error_parts: parts,
            error_estimate: Some(0.0),
            gradient_error_estimate: gradient_error,
            spacing: Some(pprks_grid::range(meshes.map(|mesh| mesh.spacing))),
            tolerance: plan.tolerance(),
            shortfall: self.total_shortfall(parts.as_ref(), &trials).or_else(of_gradient),
            ..Accuracy::default()
        })
    }
}

fn gradient_shortfall(error: Option<f64>, bound: f64) -> Option<String> {
    match error {
        None => Some(
            "the gradient's error could not be measured, as no finer grid fits the memory. Use a larger machine, or \
             raise the gradient's tolerance"
                .into(),
        ),
        Some(error) => (error > bound).then(|| {
            format!(
                "a gradient's error is about {}, where {} is allowed. Most of it lies next to the points. Raise \
                 the gradient's tolerance, or give a finer grid's spacing",
                percent(error),
                percent(bound)
            )
        }),
    }
}
