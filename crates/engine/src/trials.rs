//! The grid stage: the solves that a search asks for.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64 as C;
use pprks_plan::{Choice, Cost, Mesh, Search, Stage};
use pprks_run::Error;

use crate::engine::Engine;
use crate::pool::side_by_side;

impl Engine<'_> {
    /// Computes these tasks of the grid stage, and keeps what they find.
    pub fn choose(&self, trials: &[usize]) -> Result<(), Error> {
        let costs: Vec<Cost> = trials.iter().map(|&trial| self.tasks.cost(Stage::Grid, trial)).collect();
        self.each_search(Stage::Grid.name(), &costs, &|k| {
            let search = Search::new(&self.sample, &self.plan().trials()[trials[k]], self.pool.memory());
            self.cache.keep_choice(trials[k], &self.finish(search, k)?)
        })
    }

    /// Runs searches one after the other where they are large: how large is not known before, and each may take
    /// all the memory.
    pub(crate) fn each_search(
        &self,
        name: &'static str,
        costs: &[Cost],
        work: crate::pool::Work,
    ) -> Result<(), Error> {
        let costs: Vec<Cost> = costs.iter().map(|cost| cost.of_open_search()).collect();
        self.pool.run(name, &costs, work)
    }

    /// What these trials have found. Those that have not run yet do so now.
    pub(crate) fn choices(&self, trials: &[usize]) -> Result<Vec<Choice>, Error> {
        let kept = || trials.iter().map(|&trial| self.cache.choice(trial));
        let missing: Vec<usize> =
            trials.iter().zip(kept()).filter(|(_, kept)| kept.is_err()).map(|(&trial, _)| trial).collect();
        if !missing.is_empty() {
            self.choose(&missing)?;
        }
        kept().collect()
    }

    /// The grids of these tasks of the evaluate stage.
    pub(crate) fn meshes(&self, tasks: &[usize]) -> Result<Vec<Mesh>, Error> {
        let plan = self.plan();
        let trials =
            Vec::from_iter(tasks.iter().flat_map(|&task| plan.trials_of(task)).collect::<BTreeSet<_>>());
        let found: Vec<Mesh> = self.choices(&trials)?.iter().map(|choice| choice.mesh).collect();
        let of_task = |&task: &usize| {
            let own = plan.trials_of(task);
            plan.mesh_of(task, &found[trials.partition_point(|&trial| trial < own.start)..][..own.len()])
        };
        Ok(tasks.iter().map(of_task).collect())
    }

    /// Solves what a search asks for until it is over. It is the pool's task of this number.
    pub(crate) fn finish(&self, mut search: Search, task: usize) -> Result<Choice, Error> {
        while let Some(request) = search.request() {
            let responder = self.responder(&request.plan, None, &request.frequencies)?;
            let costs: Vec<Cost> =
                request.frequencies.iter().map(|&s| request.plan.evaluation_cost(s)).collect();
            let found: Vec<Mutex<Vec<C>>> = costs.iter().map(|_| Mutex::default()).collect();
            let begun = AtomicUsize::new(0);
            side_by_side(&costs, self.pool.memory(), &|k| {
                let before = begun.fetch_add(1, Ordering::Relaxed) as f64;
                let progress =
                    |share| self.pool.reached(task, search.share((before + share) / costs.len() as f64));
                let response = responder.response_with(request.frequencies[k], &progress)?;
                *found[k].lock().expect("each has one writer") = request.plan.best_guess(response);
                Ok(())
            })?;
            search.record(
                &request,
                found.into_iter().flat_map(|values| values.into_inner().unwrap_or_default()).collect(),
            );
        }
        Ok(search.choice())
    }
}
