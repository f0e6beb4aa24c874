//! The remaining tasks in batches of a useful length, with what each should ask of a scheduler.

use std::ffi::OsString;
use std::num::NonZeroUsize;

use clap::Args;
use pprks_plan::{Cost, Stage};
use pprks_run::{Error, Run};
use serde::Serialize;

use crate::attempts::Experience;
use crate::gradient::Request;
use crate::inventory::Inventory;
use crate::resources::MIB;
use crate::selection::spelled;

/// An older node is up to five times slower than the predictions assume.
const TIME_MARGIN: f64 = 6.0;
/// The margin on what earlier jobs of the stage have taken.
const MEASURED_TIME_MARGIN: f64 = 2.0;
/// For the start, and for a slow file system.
const SPARE_SECONDS: f64 = 300.0;
/// The most seconds that are added for setbacks, which are rare. A job that needs more gets it the next time.
const MOST_SETBACK: f64 = 4.0 * 3600.0;
const MEMORY_MARGIN: f64 = 1.5;
const SPARE_MEMORY: f64 = 200.0 * MIB;
/// The part of every prediction that is the program itself. The spare memory covers it.
const PROGRAM_MEMORY: f64 = 20.0 * MIB;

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
    /// The predicted seconds of the longest.
    #[serde(skip)]
    pub(crate) predicted: f64,
    /// The command of a job, and what follows the folder in it.
    #[serde(skip)]
    pub(crate) command: &'static str,
    #[serde(skip)]
    pub(crate) options: Vec<OsString>,
}

/// What a task is predicted to take, and the further CPU seconds that hard ground may add.
pub(crate) struct Need {
    pub(crate) cost: Cost,
    pub(crate) setback: f64,
}

impl Batching {
    /// The stages that have work left, in order.
    pub(crate) fn batches(&self, run: &Run, inventory: &Inventory) -> Vec<Batches> {
        let work = crate::fit::on_chosen_grids(run);
        let need = |stage, task| Need {
            cost: work.cautious_cost(stage, task),
            setback: work.setback_seconds(stage, task),
        };
        let experience = Experience::of(run);
        let has_work = |stage: &Stage| !inventory.pending(*stage).is_empty();
        let batches = |stage: Stage| {
            let after = run.needs(stage).iter().copied().filter(has_work).map(Stage::name).collect();
            let tasks = inventory.pending(stage);
            let needs = Vec::from_iter(tasks.iter().map(|&task| need(stage, task)));
            self.of_tasks(stage.name(), &tasks, &needs, after, &experience)
        };
        run.work().stages().filter(has_work).map(batches).collect()
    }

    /// The jobs of some tasks with these needs.
    pub(crate) fn of_tasks(
        &self,
        stage: &'static str,
        tasks: &[usize],
        needs: &[Need],
        after: Vec<&'static str>,
        experience: &Experience,
    ) -> Batches {
        let costs = Vec::from_iter(needs.iter().map(|need| need.cost));
        let threads = self.threads.get();
        let total: f64 = costs.iter().map(|cost| cost.seconds).sum();
        let wanted = (total / (f64::from(self.job_seconds) * threads as f64)).ceil() as usize;
        let count = wanted.clamp(1, self.max_jobs.get().min(tasks.len()));
        let (mut jobs, mut longest, mut memory, mut start, mut left) =
            (Vec::new(), 0.0_f64, 0.0_f64, 0, total);
        let mut setback = 0.0_f64;
        // Each job takes an even share of what is left, and leaves a task for each later one.
        for later in (0..count).rev() {
            let (share, mut end, mut sum) = (left / (later + 1) as f64, start + 1, costs[start].seconds);
            while end + later < tasks.len() && (later == 0 || sum + costs[end].seconds / 2.0 <= share) {
                (sum, end) = (sum + costs[end].seconds, end + 1);
            }
            let (batch, lanes) = (&costs[start..end], threads.min(end - start) as f64);
            let slowest = batch.iter().map(|cost| cost.seconds).fold(0.0, f64::max);
            longest = longest.max((sum - slowest) / lanes + slowest);
            setback = setback.max(needs[start..end].iter().map(|need| need.setback).sum::<f64>() / lanes);
            memory = batch.iter().map(|cost| lanes * cost.memory).fold(memory, f64::max);
            jobs.push(spelled(&tasks[start..end]));
            (start, left) = (end, left - sum);
        }
        let lesson = experience.lesson(stage);
        let margin = TIME_MARGIN.max(MEASURED_TIME_MARGIN * lesson.slowness);
        let seconds = (margin * longest + SPARE_SECONDS + (TIME_MARGIN * setback).min(MOST_SETBACK))
            .max(lesson.seconds);
        let memory = (memory - PROGRAM_MEMORY).max(lesson.peak_memory);
        let memory = (MEMORY_MARGIN * memory + SPARE_MEMORY).max(lesson.memory);
        Batches {
            stage,
            after,
            jobs,
            tasks: tasks.len(),
            threads,
            memory_mib: (memory / MIB).ceil() as u64,
            minutes: (seconds / 60.0).ceil() as u64,
            predicted: longest,
            command: stage,
            options: Vec::new(),
        }
    }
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
