//! Running the tasks of a stage in this process.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use pprks_case::{Cost, Error, Product, Run, Stage, Worker, seconds};
use pprks_store::StoreError;
use rayon::prelude::*;

use crate::accuracy::Synthesizer;
use crate::progress::{Progress, note};
use crate::resources::cpu_seconds;
use crate::summary::Counts;

/// Computes those of a stage's tasks whose files are missing, stale or damaged.
pub(crate) fn stage(run: &Run, stage: Stage, tasks: Range<usize>) -> Result<Counts, Error> {
    let (cpu, wall) = (cpu_seconds(), Instant::now());
    let done: Vec<bool> =
        tasks.clone().into_par_iter().map(|task| is_done(run, stage, task)).collect::<Result<_, _>>()?;
    let pending =
        tasks.clone().zip(done).filter(|task| !task.1).map(|(task, _)| (task, run.cost(stage, task)));
    let pending: Vec<(usize, Cost)> = pending.collect();
    if !pending.is_empty() {
        let worker = worker(run, stage)?;
        // The synthesis shows the progress of its own iterations.
        side_by_side((stage != Stage::Synthesize).then(|| stage.name()), &pending, |task| {
            worker.compute(task)
        })?;
    }
    let (computed, reused) = (pending.len(), tasks.len() - pending.len());
    let wall_seconds = wall.elapsed().as_secs_f64();
    if !tasks.is_empty() {
        note(format_args!(
            "{:<11} {computed} computed, {reused} reused, {}",
            stage.name(),
            seconds(wall_seconds)
        ));
    }
    Ok(Counts { tasks: tasks.len(), computed, reused, cpu_seconds: cpu_seconds() - cpu, wall_seconds })
}

fn is_done(run: &Run, stage: Stage, task: usize) -> Result<bool, Error> {
    let is_whole = |product: Product| match product.open() {
        Ok(_) => Ok(true),
        Err(StoreError::Missing { .. } | StoreError::Stale { .. } | StoreError::Damaged { .. }) => Ok(false),
        Err(other) => Err(Error::from(other)),
    };
    let has_traces = stage == Stage::Synthesize && run.plan().record.is_some();
    Ok(is_whole(run.file(stage, task))? && (!has_traces || is_whole(run.traces_file())?))
}

fn worker(run: &Run, stage: Stage) -> Result<Box<dyn Worker + '_>, Error> {
    match stage {
        Stage::Eikonal => pprks_eikonal::worker(run),
        Stage::Solve => pprks_solve::worker(run),
        Stage::Split => pprks_split::worker(run),
        Stage::Compress => pprks_compress::worker(run),
        Stage::Evaluate => Ok(Box::new(pprks_evaluate::Evaluator::new(run)?)),
        _ => Ok(Box::new(Synthesizer(run))),
    }
}

/// Runs tasks on the pool, the longest first, and gives their results in the order of `tasks`.
/// Threads that have no task of their own help inside the others. The first error stops the rest.
pub(crate) fn side_by_side<T: Send>(
    name: Option<&'static str>,
    tasks: &[(usize, Cost)],
    compute: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let progress =
        name.map(|name| Progress::new(name, tasks.len(), tasks.iter().map(|task| task.1.seconds).sum()));
    let mut order: Vec<usize> = (0..tasks.len()).collect();
    order.sort_by(|&a, &b| tasks[b].1.seconds.total_cmp(&tasks[a].1.seconds));
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || {
        while let Some(&k) = order.get(next.fetch_add(1, Ordering::Relaxed)) {
            let result = compute(tasks[k].0);
            match result {
                Ok(_) => progress.iter().for_each(|progress| progress.advance(tasks[k].1.seconds)),
                Err(_) => next.store(order.len(), Ordering::Relaxed),
            }
            results.lock().expect("no thread panics").push((k, result));
        }
    };
    rayon::scope(|scope| {
        (0..rayon::current_num_threads().min(tasks.len())).for_each(|_| scope.spawn(|_| work()))
    });
    let mut results = results.into_inner().expect("no thread panics");
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
