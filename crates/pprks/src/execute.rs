//! Running the tasks of a stage in this process.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use pprks_engine::{Engine, Pool, Work, side_by_side};
use pprks_plan::{Cost, Stage, bytes, seconds};
use pprks_run::{Error, Run};

use crate::folder::Folder;
use crate::progress::{Progress, note};
use crate::summary::Counts;
use crate::usage::{Usage, resident};
use crate::{panics, resources};

/// Computes the pending ones among so many tasks of a stage.
pub(crate) fn stage(run: &Run, stage: Stage, tasks: usize, pending: &[usize]) -> Result<Counts, Error> {
    counted(stage.name(), tasks, pending.len(), || compute(run, stage, pending))
}

/// Does the work that computes some of so many tasks, unless those are none, and reports it under a name.
pub(crate) fn counted(
    name: &str,
    tasks: usize,
    computed: usize,
    work: impl FnOnce() -> Result<(), Error>,
) -> Result<Counts, Error> {
    let (result, usage) = Usage::of(|| if computed == 0 { Ok(()) } else { work() });
    result?;
    let reused = tasks - computed;
    if tasks > 0 {
        let time = seconds(usage.wall_seconds);
        note(format_args!("{name:<11} {computed} computed, {reused} reused, {time}"));
    }
    Ok(Counts { tasks, computed, reused, usage })
}

fn compute(run: &Run, stage: Stage, tasks: &[usize]) -> Result<(), Error> {
    let worker = match stage {
        Stage::Eikonal => pprks_eikonal::worker(run),
        Stage::Solve => pprks_solve::worker(run),
        Stage::Split => pprks_split::worker(run),
        Stage::Compress => pprks_compress::worker(run),
        Stage::Grid => return with_engine(run, |engine| engine.choose(tasks)),
        Stage::Shots => return with_engine(run, |engine| engine.shoot(tasks)),
        Stage::Evaluate => return with_engine(run, |engine| engine.evaluate(tasks)),
        _ => return with_engine(run, |engine| Folder(run).conclude(engine)),
    }?;
    let costs: Vec<_> = tasks.iter().map(|&task| run.cost(stage, task)).collect();
    Process::default().run(stage.name(), &costs, &|k| worker.compute(tasks[k]))
}

/// Does some work with the engine that has the run's folder as its cache.
pub(crate) fn with_engine<T>(run: &Run, work: impl FnOnce(&Engine) -> Result<T, Error>) -> Result<T, Error> {
    work(&Engine::new(run.work(), &run.model()?, &Folder(run), &Process::default()))
}

/// The threads and the memory that this process was allotted. It shows progress on standard error.
#[derive(Default)]
pub(crate) struct Process {
    /// That of the tasks that are running.
    progress: Mutex<Weak<Progress>>,
}

impl Pool for Process {
    fn memory(&self) -> f64 {
        resources::memory().bytes
    }

    fn run(&self, name: &'static str, costs: &[Cost], work: Work) -> Result<(), Error> {
        let memory = resources::memory();
        let room = memory.bytes - resident();
        let fitting = (room / costs.iter().map(|cost| cost.memory).fold(1.0, f64::max)).max(1.0) as usize;
        if fitting < rayon::current_num_threads().min(costs.len()) {
            let (size, source) = (bytes(memory.bytes), memory.source);
            note(format_args!(
                "{name:<11} its largest tasks run {fitting} at a time, to fit {size} ({source})"
            ));
        }
        let progress = Arc::new(Progress::new(name, costs.iter().map(|cost| cost.seconds).collect()));
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&progress);
        side_by_side(costs, room, &|k| {
            panics::caught(|| work(k))?;
            progress.finish(k);
            Ok(())
        })
    }

    fn reached(&self, task: usize, share: f64) -> Result<(), Error> {
        if let Some(progress) = self.progress.lock().unwrap_or_else(PoisonError::into_inner).upgrade() {
            progress.reach(task, share);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_task_is_a_plain_failure() {
        let work = |k| if k == 3 { panic!("index {k} is out of range") } else { Ok(()) };
        let Err(Error::Failed(message)) = Process::default().run("test", &[Cost::default(); 5], &work) else {
            panic!()
        };
        assert!(message.starts_with("a fault in pprks") && message.contains("index 3 is out of range"));
    }
}
