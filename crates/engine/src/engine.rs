//! The work of a plan from the grid stage on.

use std::borrow::Cow;

use num_complex::Complex64 as C;
use pprks_evaluate::Responder;
use pprks_helmholtz::Analyses;
use pprks_phase::TravelTimes;
use pprks_plan::{Plan, Tasks};
use pprks_problem::{Model, places};
use pprks_run::Error;

use crate::cache::Cache;
use crate::pool::Pool;

/// A plan with its model, the results so far, and the threads and memory to go on with.
pub struct Engine<'a> {
    pub(crate) tasks: &'a Tasks,
    pub(crate) model: &'a Model,
    pub(crate) cache: &'a dyn Cache,
    pub(crate) pool: &'a dyn Pool,
    /// The plan for the shots by which errors are measured.
    pub(crate) sample: Cow<'a, Plan>,
    analyses: Analyses,
}

impl<'a> Engine<'a> {
    /// An engine that has computed nothing yet.
    pub fn new(tasks: &'a Tasks, model: &'a Model, cache: &'a dyn Cache, pool: &'a dyn Pool) -> Self {
        Self { tasks, model, cache, pool, sample: tasks.plan().sample(), analyses: Analyses::default() }
    }

    pub(crate) fn plan(&self) -> &'a Plan {
        self.tasks.plan()
    }

    /// The first arrivals from the plan's points, if it has an eikonal stage.
    pub(crate) fn first_arrivals(&self) -> Result<Option<TravelTimes>, Error> {
        let reduction = self.plan().reduction().filter(|_| !self.tasks.phases().is_empty());
        reduction
            .map(|reduction| self.cache.times(self.tasks.points(), &[reduction.first_arrival()]))
            .transpose()
    }

    /// What computes the responses of a plan that is derived from the engine's, at these frequencies. It takes
    /// its travel times from the first arrivals, or marches them if it needs them and there are none.
    pub(crate) fn responder<'b>(
        &'b self,
        plan: &'b Plan,
        arrivals: Option<&TravelTimes>,
        frequencies: &[C],
    ) -> Result<Responder<'b>, Error> {
        let medium = plan.medium(self.model);
        let projecting =
            plan.reduction().filter(|r| frequencies.iter().any(|&s| r.coarsening.pays(r.coarsening.at(s))));
        let times = match (arrivals, projecting) {
            (Some(arrivals), _) => arrivals.select(&places(&plan.points(), self.tasks.points())),
            (None, Some(reduction)) => pprks_eikonal::travel_times(
                &medium,
                reduction.eikonal,
                &plan.points(),
                &[reduction.first_arrival()],
            )?,
            (None, None) => TravelTimes::new(plan.fine, []),
        };
        Ok(Responder::new(plan, medium, times).within(self.pool.memory()).sharing(&self.analyses))
    }
}
