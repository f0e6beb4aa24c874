//! From arrays to arrays.

use num_complex::Complex64 as C;
use pprks_plan::{Cost, Options, Plan, Prepared, Response, Tasks};
use pprks_problem::Problem;
use pprks_run::Error;

use crate::accuracy::Accuracy;
use crate::cache::Cache;
use crate::engine::Engine;
use crate::memory::InMemory;
use crate::pool::{Pool, Work, side_by_side};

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
    /// The response, as `[frequency][source][receiver]`.
    pub response: Vec<C>,
    /// The times of the traces' samples, in seconds. There are none without a recording.
    pub time: Vec<f64>,
    /// The traces, as `[source][receiver][time]`.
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
        let (plan, model) = (self.plan(), self.prepared.model());
        let (tasks, cache, pool) = (Tasks::new(plan.clone()), InMemory::new(plan, model), Quiet(self.memory));
        tasks.require_memory(tasks.all(), self.memory, "the simulation's limit")?;
        let engine = Engine::new(&tasks, model, &cache, &pool);
        engine.evaluate(&Vec::from_iter(0..tasks.evaluations().len()))?;
        let settled = engine.settle()?;
        let responses =
            settled.versions.iter().enumerate().map(|(task, &version)| cache.response(task, version));
        let responses: Vec<Response> = responses.collect::<Result<_, _>>()?;
        let (listed, sweep) = responses.split_at(plan.frequencies.len());
        let sweep: Vec<&[C]> = sweep.iter().map(|response| &response.values[..]).collect();
        Ok(Solution {
            frequencies: plan.frequencies.clone(),
            response: listed.iter().flat_map(|response| &response.values).copied().collect(),
            time: plan.record.iter().flat_map(|record| record.times()).collect(),
            traces: plan
                .record
                .as_ref()
                .map_or(Vec::new(), |record| pprks_synthesize::traces(record, &sweep)),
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

/// The ambient pool with so many bytes, and no word of progress.
pub(crate) struct Quiet(pub(crate) f64);

impl Pool for Quiet {
    fn memory(&self) -> f64 {
        self.0
    }

    fn run(&self, _: &'static str, costs: &[Cost], work: Work) -> Result<(), Error> {
        side_by_side(costs, self.0, work)
    }
}
