//! From arrays to arrays.

use num_complex::Complex64 as C;
use pprks_plan::{DerivativeOptions, Options, Plan, Prepared, Record, Response, Tasks};
use pprks_problem::Problem;
use pprks_run::Error;

use crate::accuracy::Accuracy;
use crate::cache::Cache;
use crate::engine::Engine;
use crate::forward::{ForwardMap, require_samples};
use crate::memory::InMemory;
use crate::watch::{Watch, Watched};

/// A problem that has been checked and planned. It runs on the ambient rayon pool, and touches no file.
pub struct Simulation {
    prepared: Prepared,
    memory: f64,
}

/// What a simulation gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The frequencies of the response, in Hz.
    pub frequencies: Vec<f64>,
    /// The response, as `[frequency][source][receiver]`. Where receivers differ by shot, the last axis counts a
    /// shot's channels, and a short spread is filled up with zeros.
    pub response: Vec<C>,
    /// The times of the traces' samples, in seconds. There are none without a recording.
    pub time: Vec<f64>,
    /// The traces, as `[source][receiver][time]`, filled up likewise.
    pub traces: Vec<f64>,
    /// The statement of their accuracy. Its `shortfall` says why, if the tolerance was not met.
    pub accuracy: Accuracy,
    /// What the user should know before trusting them.
    pub warnings: Vec<String>,
}

impl Simulation {
    /// Checks and plans a problem, and computes nothing.
    ///
    /// # Errors
    /// [`Error::Input`], which names the field at fault and the remedy.
    pub fn new(problem: Problem, options: &Options) -> Result<Self, Error> {
        Ok(Prepared::new(problem, options, None)?.into())
    }

    /// Keeps the work within so many bytes of memory. Without this, there is no limit.
    pub fn within(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// Every choice that was made before any work.
    pub fn plan(&self) -> &Plan {
        &self.prepared.plan
    }

    /// Computes the response and the traces, and refines them until they meet the tolerance.
    ///
    /// # Errors
    /// If the work does not fit the memory, or a linear system has no accurate solution.
    pub fn solve(&self) -> Result<Solution, Error> {
        self.solve_watched(Watch::default())
    }

    /// Chooses the grids of the listed frequencies, and gives the response on them as a function of the model,
    /// with its derivatives.
    ///
    /// # Errors
    /// If the problem lists no frequencies, its model is made of flat layers, or the work does not fit the memory.
    pub fn forward_map(&self, options: &DerivativeOptions, watch: Watch) -> Result<ForwardMap, Error> {
        let (plan, model, pool) = (self.plan(), self.prepared.model(), Watched::new(self.memory, watch));
        options.check()?;
        require_samples(plan)?;
        let (tasks, cache) = (Tasks::new(plan.clone()), InMemory::new(plan, model));
        let engine = Engine::new(&tasks, model, &cache, &pool);
        let found = engine.sharpen(&Vec::from_iter(0..plan.gradient_trials()), options)?;
        let on_its_grid =
            |frequency| (frequency, plan.mesh_for_gradient(frequency, |trial| found[trial].mesh));
        let map =
            engine.forward_map(&Vec::from_iter((0..plan.frequencies.len()).map(on_its_grid)), options)?;
        Ok(map.stating(engine.accuracy_of_map(&found, options)?))
    }

    /// [`solve`](Self::solve), with somebody who follows its progress and may stop it.
    pub fn solve_watched(&self, watch: Watch) -> Result<Solution, Error> {
        let (plan, model, pool) = (self.plan(), self.prepared.model(), Watched::new(self.memory, watch));
        let (tasks, cache) = (Tasks::new(plan.clone()), InMemory::new(plan, model));
        tasks.require_memory(tasks.all(), self.memory, "the simulation's limit")?;
        let engine = Engine::new(&tasks, model, &cache, &pool);
        engine.evaluate(&Vec::from_iter(0..tasks.evaluations().len()))?;
        let settled = engine.settle()?;
        let responses =
            settled.versions.iter().enumerate().map(|(task, &version)| cache.response(task, version));
        let responses: Vec<Response> = responses.collect::<Result<_, _>>()?;
        let (listed, sweep) = responses.split_at(plan.frequencies.len());
        let sweep: Vec<&[C]> = sweep.iter().map(|response| &response.values[..]).collect();
        let traces = |record: &Record| {
            plan.survey.padded(
                pprks_synthesize::survey_traces(record, plan.survey.gathers().enumerate(), &sweep),
                record.samples,
            )
        };
        Ok(Solution {
            frequencies: plan.frequencies.clone(),
            response: listed
                .iter()
                .flat_map(|response| plan.survey.padded(response.values.clone(), 1))
                .collect(),
            time: plan.record.iter().flat_map(|record| record.times()).collect(),
            traces: plan.record.as_ref().map_or(Vec::new(), traces),
            accuracy: settled.accuracy,
            warnings: plan.warnings.clone(),
        })
    }
}

impl From<Prepared> for Simulation {
    fn from(prepared: Prepared) -> Self {
        Self { prepared, memory: f64::INFINITY }
    }
}
