//! The tasks of a gradient: their shots, files and costs, and which are left to compute.

use std::ops::Range;

use pprks_plan::{Cost, DerivativeOptions, Mesh, Sharpened, Stage};
use pprks_run::{Error, Product, Run};

use super::data::{self, Data};
use super::{Estimate, Request, Step};
use crate::inventory::State;

/// A step, with its pending tasks and their costs.
type Left = (Step, Vec<usize>, Vec<Cost>);

/// The gradient of one run against one set of data.
pub(super) struct Gradient<'a> {
    pub(super) run: &'a Run,
    pub(super) data: Data,
    pub(super) options: DerivativeOptions,
    /// The shots of each task at one frequency. Tasks count these fastest.
    groups: Vec<Range<usize>>,
}

impl<'a> Gradient<'a> {
    pub(super) fn new(run: &'a Run, request: &Request) -> Result<Self, Error> {
        let (plan, mut options) = (run.plan(), DerivativeOptions::default());
        options.gradient_tolerance = request.gradient_tolerance;
        options.solve_tolerance = request.solve_tolerance;
        options.check()?;
        pprks_engine::require_samples(plan)?;
        let data = Data::open(request.observed.as_deref().unwrap_or("".as_ref()), plan, request.source)?;
        let result = run.gradient_file(&[], &[]).path;
        if pprks_store::is_foreign(&result)? {
            return Err(Error::occupied(&result));
        }
        let shots = plan.survey.sources.len();
        let most = match request.source {
            Some(Estimate::Shared) => shots,
            _ => request.shots.map_or(plan.shots_a_gradient_task(), usize::from),
        };
        let count = shots.div_ceil(most);
        let groups = (0..count).map(|k| k * shots / count..(k + 1) * shots / count).collect();
        Ok(Self { run, data, options, groups })
    }

    pub(super) fn count(&self, step: Step) -> usize {
        match step {
            Step::Grid => self.run.plan().gradient_trials(),
            Step::Shots => self.run.plan().frequencies.len() * self.groups.len(),
            Step::Sum => 1,
        }
    }

    pub(super) fn all(&self, step: Step) -> Vec<usize> {
        (0..self.count(step)).collect()
    }

    /// The number of a task's frequency, and its shots.
    pub(super) fn shots(&self, task: usize) -> (usize, &Range<usize>) {
        (task / self.groups.len(), &self.groups[task % self.groups.len()])
    }

    pub(super) fn grid_file(&self, trial: usize) -> Product {
        self.run.sharpened_file(trial, self.run.plan().gradient_bound(&self.options))
    }

    /// The grid of each trial. One that has not been chosen, or is not wanted, is the one that is expected.
    pub(super) fn grids(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<Sharpened> {
        let grid = |trial: usize| {
            let chosen = is_wanted(trial).then(|| self.run.sharpened(&self.grid_file(trial)).ok()).flatten();
            chosen.unwrap_or_else(|| self.run.plan().expected_for_gradient(trial, &self.options))
        };
        (0..self.count(Step::Grid)).map(grid).collect()
    }

    pub(super) fn mesh(&self, frequency: usize, grids: &[Sharpened]) -> Mesh {
        self.run.plan().mesh_for_gradient(frequency, |trial| grids[trial].mesh)
    }

    /// The files of some tasks of `shots`. This reads their data, and so checks them.
    pub(super) fn files(&self, tasks: &[usize], grids: &[Sharpened]) -> Result<Vec<Product>, Error> {
        let file = |&task: &usize| {
            let (frequency, shots) = self.shots(task);
            let observed = data::key(&self.data.read(frequency, shots)?).with(&self.options.solve_tolerance);
            Ok(self.run.misfit_file(frequency, shots, self.mesh(frequency, grids), observed))
        };
        tasks.iter().map(file).collect()
    }

    /// The sum of the files of all those tasks.
    pub(super) fn result(&self, parts: &[Product]) -> Product {
        let grids = Vec::from_iter((0..self.count(Step::Grid)).map(|trial| self.grid_file(trial)));
        self.run.gradient_file(parts, &grids)
    }

    pub(super) fn cost(&self, step: Step, task: usize, grids: &[Sharpened]) -> Cost {
        let plan = self.run.plan();
        match step {
            Step::Grid => plan.sharpening_cost(
                plan.trials()[task].frequencies[0],
                grids[task].mesh,
                self.run.cost(Stage::Grid, task),
            ),
            Step::Shots => {
                let (frequency, shots) = self.shots(task);
                plan.on(self.mesh(frequency, grids)).derivative_cost(
                    self.run.evaluations()[frequency],
                    shots.len(),
                    &self.options,
                )
            }
            Step::Sum => plan.gradient_sum_cost(self.count(Step::Shots)),
        }
    }

    /// The steps that have work left.
    pub(super) fn left(&self) -> Result<Vec<Left>, Error> {
        let grids = self.grids(|_| true);
        let parts = self.files(&self.all(Step::Shots), &grids)?;
        let trials = pending(&Vec::from_iter((0..grids.len()).map(|trial| self.grid_file(trial))))?;
        let sum = pending(&[self.result(&parts)])?;
        // The parts are not needed beside their sum, and may have been deleted.
        let mut shots = if sum.is_empty() { Vec::new() } else { pending(&parts)? };
        let is_open = !trials.is_empty();
        if is_open {
            shots = self.all(Step::Shots);
        }
        let sum = if is_open { vec![0] } else { sum };
        let with_costs = |(step, tasks): (Step, Vec<usize>)| {
            let cost = |&task: &usize| match self.cost(step, task, &grids) {
                cost if is_open && step != Step::Sum => cost.on_unknown_grids(),
                cost => cost,
            };
            let costs = tasks.iter().map(cost).collect();
            (step, tasks, costs)
        };
        let steps = Step::ALL.into_iter().zip([trials, shots, sum]);
        Ok(steps.filter(|step| !step.1.is_empty()).map(with_costs).collect())
    }
}

/// The places of the files that are missing, stale or damaged.
pub(super) fn pending(files: &[Product]) -> Result<Vec<usize>, Error> {
    let states = files.iter().map(State::of_file).collect::<Result<Vec<_>, _>>()?;
    Ok((0..files.len()).filter(|&k| states[k].is_pending()).collect())
}
