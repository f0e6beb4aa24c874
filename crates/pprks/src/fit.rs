//! Whether the work fits the memory and the disk at hand, before any of it is done.

use pprks_plan::{Stage, Tasks, bytes};
use pprks_run::{Error, Run};

use crate::resources;

/// Refuses tasks that cannot be computed here.
pub(crate) fn require(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    memory(run, tasks).and_then(|()| disk(run, tasks))
}

pub(crate) fn memory(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    let at_hand = resources::memory();
    on_chosen_grids(run).require_memory(tasks.iter().copied(), at_hand.bytes, at_hand.source).map_err(|refusal| {
        Error::Input(format!(
            "{refusal}; or send the work to larger nodes with `pprks plan` and `pprks submit`. `--memory` sets another limit"
        ))
    })
}

/// The run's tasks on the grids that its trials have chosen, once all of those have run.
pub(crate) fn on_chosen_grids(run: &Run) -> Tasks {
    run.work().on_chosen_grids(|trial| Some(run.choice(trial).ok()?.mesh))
}

pub(crate) fn disk(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    let growth = |&(stage, task): &(Stage, usize)| {
        let replaced = run.files(stage, task).into_iter().filter_map(|file| file.path.metadata().ok());
        (run.cost(stage, task).disk - replaced.map(|file| file.len() as f64).sum::<f64>()).max(0.0)
    };
    disk_for(run, tasks.iter().map(growth).sum())
}

/// Refuses to write so many more bytes into the run's folder, if they do not fit.
pub(crate) fn disk_for(run: &Run, need: f64) -> Result<(), Error> {
    match resources::free_disk(run.folder()) {
        Some(free) if free < need => Err(Error::Input(format!(
            "the remaining tasks write about {}, and {} is free for {}; free some space (`pprks prune` removes \
             stale files), or use a folder on another disk. Finished work is kept",
            bytes(need),
            bytes(free),
            run.folder().display()
        ))),
        _ => Ok(()),
    }
}
