//! Whether the work fits the memory and the disk at hand, before any of it is done.

use pprks_case::{Error, Run, Stage, bytes};

use crate::resources;

/// Refuses tasks that cannot be computed here.
pub(crate) fn require(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    memory(run, tasks).and_then(|()| disk(run, tasks))
}

/// The tasks run one at a time if they must, so only the largest counts.
pub(crate) fn memory(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    let needs = tasks.iter().map(|&(stage, task)| (stage, run.cost(stage, task).memory));
    let Some((stage, need)) = needs.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(()) };
    let what = match stage {
        Stage::Synthesize => "Ask for fewer receivers, samples or wavefields, or raise `grid.spacing`",
        _ if run.compressed().is_some() => "Lower `method.rank`, use fewer sources, or raise `grid.spacing`",
        _ => "Narrow `model.window`, use fewer sources, or raise `grid.spacing`",
    };
    let at_hand = resources::memory();
    if need <= at_hand.bytes {
        return Ok(());
    }
    Err(Error::Input(format!(
        "a task of {} needs about {} of memory, and {} is at hand ({}). {what}; or send the \
         work to larger nodes with `pprks plan` and `pprks submit`. `--memory` sets another limit",
        stage.name(),
        bytes(need),
        bytes(at_hand.bytes),
        at_hand.source
    )))
}

pub(crate) fn disk(run: &Run, tasks: &[(Stage, usize)]) -> Result<(), Error> {
    let growth = |&(stage, task): &(Stage, usize)| {
        let replaced = run.files(stage, task).into_iter().filter_map(|file| file.path.metadata().ok());
        (run.cost(stage, task).disk - replaced.map(|file| file.len() as f64).sum::<f64>()).max(0.0)
    };
    let need: f64 = tasks.iter().map(growth).sum();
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
