//! The work of a plan from the evaluate stage on.

use num_complex::Complex64 as C;
use pprks_evaluate::Responder;
use pprks_plan::{Plan, Reduction, Response, Tasks};
use pprks_problem::Model;
use pprks_run::Error;
use pprks_synthesize::Fields;

use crate::cache::{Cache, Version};
use crate::pool::Pool;

/// A plan with its model, the results so far, and the threads and memory to go on with.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub(crate) tasks: &'a Tasks,
    model: &'a Model,
    pub(crate) cache: &'a dyn Cache,
    pub(crate) pool: &'a dyn Pool,
}

impl<'a> Engine<'a> {
    /// An engine that has computed nothing yet.
    pub fn new(tasks: &'a Tasks, model: &'a Model, cache: &'a dyn Cache, pool: &'a dyn Pool) -> Self {
        Self { tasks, model, cache, pool }
    }

    pub(crate) fn plan(&self) -> &'a Plan {
        self.tasks.plan()
    }

    /// Computes these tasks of the evaluate stage, and keeps their responses.
    pub fn evaluate(&self, tasks: &[usize]) -> Result<(), Error> {
        let mut responder = self.responder()?;
        if let Some(basis) = self.plan().compressed() {
            let amplitudes = self.cache.basis()?;
            responder =
                responder.with_basis(amplitudes, self.cache.times(self.tasks.points(), &basis.families)?);
        }
        let stage = pprks_plan::Stage::Evaluate;
        let costs: Vec<_> = tasks.iter().map(|&task| self.tasks.cost(stage, task)).collect();
        self.pool.run(stage.name(), &costs, &|k| {
            let response = responder.response(self.tasks.evaluations()[tasks[k]])?;
            self.cache.keep(tasks[k], Version::Evaluated, &response)
        })
    }

    /// What computes the fields of the plan's views at a Laplace frequency.
    pub fn fields(&self) -> Result<impl Fn(C) -> Result<Fields, Error> + 'a, Error> {
        let (plan, responder) = (self.plan(), self.responder()?);
        let grid = plan.views.as_ref().map_or(plan.fine, |views| views.grid);
        Ok(move |s| {
            let values = responder.wavefields(s, &grid)?;
            Ok(Fields { amplitudes: responder.amplitudes(s, &grid, &values), values })
        })
    }

    /// The responses of these tasks, each iterated to its accuracy unless it has been before.
    pub(crate) fn iterate(
        &self,
        name: &'static str,
        wanted: &[(usize, f64)],
    ) -> Result<Vec<Response>, Error> {
        let kept = |&(task, accuracy): &(usize, f64)| self.cache.response(task, Version::Iterated(accuracy));
        let missing: Vec<(usize, f64)> =
            wanted.iter().filter(|wanted| kept(wanted).is_err()).copied().collect();
        if !missing.is_empty() {
            let responder = self.responder()?;
            let costs: Vec<_> = missing.iter().map(|&(task, _)| self.tasks.iteration_cost(task)).collect();
            self.pool.run(name, &costs, &|k| {
                let (task, accuracy) = missing[k];
                let response = responder.iterated(self.tasks.evaluations()[task], accuracy)?;
                self.cache.keep(task, Version::Iterated(accuracy), &response)
            })?;
        }
        wanted.iter().map(kept).collect()
    }

    fn responder(&self) -> Result<Responder<'a>, Error> {
        let plan = self.plan();
        let family = plan.reduction().map(Reduction::first_arrival);
        let times = self.cache.times(self.tasks.points(), family.as_slice())?;
        Ok(Responder::new(plan, self.model.medium(&plan.fine, plan.top), times).within(self.pool.memory()))
    }
}
