//! The remaining tasks in batches of a useful length, with what each should ask of a scheduler.

use std::ffi::OsString;
use std::num::NonZeroUsize;

use clap::Args;
use pprks_plan::{Cost, Stage, Tasks};
use pprks_run::{Error, Run};
use serde::Serialize;

use crate::gradient::Request;
use crate::inventory::Inventory;
use crate::resources::MIB;
use crate::selection::spelled;

/// A node may be slower than the predictions assume, and a tolerance may add iterations.
const TIME_MARGIN: f64 = 4.0;
/// For the start, and for a slow file system.
const SPARE_SECONDS: f64 = 300.0;
/// The most that is added for the refinement in the synthesis, whose extent cannot be predicted.
const REFINEMENT_SECONDS: f64 = 4.0 * 3600.0;
const MEMORY_MARGIN: f64 = 1.5;
const SPARE_MEMORY: f64 = 200.0 * MIB;
/// Until the trials have run, a grid may turn out far finer than expected. Jobs allow for that up to this much
/// memory, and this many times the time.
const MOST_FOR_UNKNOWN_GRIDS: f64 = 2048.0 * MIB;
const SLOWER_ON_UNKNOWN_GRIDS: f64 = 4.0;

#[derive(Args)]
pub(crate) struct Batching {
    /// The CPUs of each job
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
    /// Fill each job with tasks up to this predicted time; 0 gives each task its own
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    job_seconds: u32,
    /// The most jobs of a stage; they get longer to keep within it
    #[arg(long, value_name = "N", default_value = "1000")]
    max_jobs: NonZeroUsize,
}

/// The jobs of one stage.
#[derive(Serialize)]
pub(crate) struct Batches {
    pub(crate) stage: &'static str,
    /// The stages with jobs that must have succeeded before these start.
    pub(crate) after: Vec<&'static str>,
    /// The value of `--task` for each job.
    pub(crate) jobs: Vec<String>,
    pub(crate) tasks: usize,
    pub(crate) threads: usize,
    pub(crate) memory_mib: u64,
    pub(crate) minutes: u64,
    /// The command of a job, and what follows the folder in it.
    #[serde(skip)]
    pub(crate) command: &'static str,
    #[serde(skip)]
    pub(crate) options: Vec<OsString>,
}

/// The tasks of a run, on the grids that have been chosen.
struct Work {
    tasks: Tasks,
    /// Whether the grids are yet to be chosen.
    is_open: bool,
}

impl Work {
    fn cost(&self, stage: Stage, task: usize) -> Cost {
        let cost = self.tasks.cost(stage, task);
        let depends_on_grids =
            matches!(stage, Stage::Grid | Stage::Shots | Stage::Evaluate | Stage::Synthesize);
        if self.is_open && depends_on_grids { on_unknown_grids(cost) } else { cost }
    }
}

/// What to ask for a task that has this cost on the grid that is expected.
pub(crate) fn on_unknown_grids(mut cost: Cost) -> Cost {
    let memory = cost.of_open_search().memory.min(MOST_FOR_UNKNOWN_GRIDS).max(cost.memory);
    (cost.seconds, cost.memory) =
        (cost.seconds * (memory / cost.memory).min(SLOWER_ON_UNKNOWN_GRIDS), memory);
    cost
}

impl Batching {
    /// The stages that have work left, in order.
    pub(crate) fn batches(&self, run: &Run, inventory: &Inventory) -> Vec<Batches> {
        let found: Result<Vec<_>, _> =
            (0..run.tasks(Stage::Grid)).map(|trial| Ok::<_, Error>(run.choice(trial)?.mesh)).collect();
        let work = Work {
            is_open: found.is_err() && run.plan().chooses_grids(),
            tasks: run.work().on_grids(found.unwrap_or_default()),
        };
        let has_work = |stage: &Stage| !inventory.pending(*stage).is_empty();
        let batches = |stage: Stage| {
            let after = run.needs(stage).iter().copied().filter(has_work).map(Stage::name).collect();
            self.of_stage(&work, stage, &inventory.pending(stage), after)
        };
        run.work().stages().filter(has_work).map(batches).collect()
    }

    fn of_stage(&self, work: &Work, stage: Stage, tasks: &[usize], after: Vec<&'static str>) -> Batches {
        let costs = Vec::from_iter(tasks.iter().map(|&k| work.cost(stage, k)));
        let refinement = if stage == Stage::Synthesize { refinement(&work.tasks) } else { 0.0 };
        self.of_tasks(stage.name(), tasks, &costs, after, refinement)
    }

    /// The jobs of some tasks with these costs, which may go on to refine for so many CPU seconds.
    pub(crate) fn of_tasks(
        &self,
        stage: &'static str,
        tasks: &[usize],
        costs: &[Cost],
        after: Vec<&'static str>,
        refinement: f64,
    ) -> Batches {
        let threads = self.threads.get();
        let total: f64 = costs.iter().map(|cost| cost.seconds).sum();
        let wanted = (total / (f64::from(self.job_seconds) * threads as f64)).ceil() as usize;
        let count = wanted.clamp(1, self.max_jobs.get().min(tasks.len()));
        let (mut jobs, mut longest, mut memory, mut start, mut left) =
            (Vec::new(), 0.0_f64, 0.0_f64, 0, total);
        // Each job takes an even share of what is left, and leaves a task for each later one.
        for later in (0..count).rev() {
            let (share, mut end, mut sum) = (left / (later + 1) as f64, start + 1, costs[start].seconds);
            while end + later < tasks.len() && (later == 0 || sum + costs[end].seconds / 2.0 <= share) {
                (sum, end) = (sum + costs[end].seconds, end + 1);
            }
            let (batch, lanes) = (&costs[start..end], threads.min(end - start) as f64);
            let slowest = batch.iter().map(|cost| cost.seconds).fold(0.0, f64::max);
            longest = longest.max((sum - slowest) / lanes + slowest);
            memory = batch.iter().map(|cost| lanes * cost.memory).fold(memory, f64::max);
            jobs.push(spelled(&tasks[start..end]));
            (start, left) = (end, left - sum);
        }
        let seconds =
            TIME_MARGIN * longest + SPARE_SECONDS + (refinement / threads as f64).min(REFINEMENT_SECONDS);
        Batches {
            stage,
            after,
            jobs,
            tasks: tasks.len(),
            threads,
            memory_mib: ((MEMORY_MARGIN * memory + SPARE_MEMORY) / MIB).ceil() as u64,
            minutes: (seconds / 60.0).ceil() as u64,
            command: stage,
            options: Vec::new(),
        }
    }
}

/// The CPU seconds that it takes to iterate every frequency, if a tolerance may call for that.
fn refinement(tasks: &Tasks) -> f64 {
    let tolerance = tasks.plan().fine_tolerance();
    tolerance.map_or(0.0, |_| {
        (0..tasks.count(Stage::Evaluate)).map(|task| tasks.iteration_cost(task).seconds).sum()
    })
}

/// `pprks jobs`.
pub(crate) fn print(run: &Run, batching: &Batching, gradient: &Request) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Jobs {
        stages: Vec<Batches>,
    }
    let stages = match gradient.batches(run, batching)? {
        Some(stages) => stages,
        None => batching.batches(run, &Inventory::take(run)?),
    };
    crate::summary::json(&Jobs { stages }).map(crate::say)
}
