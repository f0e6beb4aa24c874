//! The stages' results in memory.

use std::sync::Mutex;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_helmholtz::Medium;
use pprks_phase::TravelTimes;
use pprks_plan::{Family, Plan, Response};
use pprks_problem::Model;
use pprks_run::Error;
use pprks_solve::ShiftedSolves;
use rayon::prelude::*;

use crate::cache::{Cache, Version};

/// A cache that computes the stages before the evaluation when they are asked for, and holds the responses.
pub(crate) struct InMemory<'a> {
    plan: &'a Plan,
    model: &'a Model,
    /// For each task of the evaluate stage.
    responses: Vec<Mutex<Vec<(Version, Response)>>>,
}

impl<'a> InMemory<'a> {
    pub(crate) fn new(plan: &'a Plan, model: &'a Model) -> Self {
        Self { plan, model, responses: plan.evaluations().iter().map(|_| Mutex::default()).collect() }
    }

    fn medium(&self) -> Medium {
        self.model.medium(&self.plan.fine, self.plan.top)
    }
}

impl Cache for InMemory<'_> {
    fn times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error> {
        match self.plan.reduction() {
            Some(reduction) => {
                Ok(pprks_eikonal::travel_times(&self.medium(), reduction.eikonal, points, families)?)
            }
            None => Ok(TravelTimes::new(self.plan.fine, [])),
        }
    }

    fn basis(&self) -> Result<Vec<C>, Error> {
        let basis = self
            .plan
            .compressed()
            .ok_or_else(|| Error::Failed("this method has no compressed basis".into()))?;
        let times = basis.families.iter().map(|&family| self.times(&basis.anchors, &[family]));
        let times: Vec<TravelTimes> = times.collect::<Result<_, _>>()?;
        let solves =
            ShiftedSolves::new(self.plan, basis, self.medium(), || Ok::<_, Error>(times[0].clone()))?;
        let split = |&s: &C| {
            Ok(pprks_split::amplitudes(basis, &times, s, solves.fields(s).map_err(Error::solving(s))?))
        };
        // As many shifts at a time as there are threads, so that their amplitudes never pile up.
        let batches = basis.shifts.chunks(rayon::current_num_threads());
        let amplitudes = batches.flat_map(|shifts| shifts.par_iter().map(split).collect::<Vec<_>>());
        Ok(pprks_compress::compress(basis, amplitudes)?.vectors)
    }

    fn response(&self, task: usize, version: Version) -> Result<Response, Error> {
        let kept = self.responses[task].lock().expect("nothing fails under the lock");
        let found = kept.iter().find(|kept| kept.0 == version).map(|kept| kept.1.clone());
        found.ok_or_else(|| Error::Failed(format!("frequency {task} has not been computed")))
    }

    fn keep(&self, task: usize, version: Version, response: &Response) -> Result<(), Error> {
        self.responses[task].lock().expect("nothing fails under the lock").push((version, response.clone()));
        Ok(())
    }
}
