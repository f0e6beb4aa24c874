//! Running the tasks of a stage in this process.

use std::sync::{Mutex, MutexGuard};

use pprks_case::{Cost, Error, Run, Stage, Worker, bytes, seconds};
use rayon::Scope;

use crate::accuracy::Synthesizer;
use crate::progress::{Progress, note};
use crate::summary::Counts;
use crate::usage::{Usage, resident};
use crate::{panics, resources};

/// Tasks of more bytes than this have enough parallel work to share threads, which saves their memory.
const MOST_PER_THREAD: f64 = (3_u64 << 30) as f64;

/// Computes the pending ones among so many tasks of a stage.
pub(crate) fn stage(run: &Run, stage: Stage, tasks: usize, pending: &[usize]) -> Result<Counts, Error> {
    let (result, usage) = Usage::of(|| {
        if pending.is_empty() {
            return Ok(());
        }
        let costs: Vec<_> = pending.iter().map(|&task| (task, run.cost(stage, task))).collect();
        let worker = worker(run, stage)?;
        // The synthesis shows the progress of its own iterations.
        let name = (stage != Stage::Synthesize).then(|| stage.name());
        side_by_side(name, &costs, |task| worker.compute(task)).map(drop)
    });
    result?;
    let (computed, reused) = (pending.len(), tasks - pending.len());
    if tasks > 0 {
        let (name, time) = (stage.name(), seconds(usage.wall_seconds));
        note(format_args!("{name:<11} {computed} computed, {reused} reused, {time}"));
    }
    Ok(Counts { tasks, computed, reused, usage })
}

fn worker(run: &Run, stage: Stage) -> Result<Box<dyn Worker + '_>, Error> {
    match stage {
        Stage::Eikonal => pprks_eikonal::worker(run),
        Stage::Solve => pprks_solve::worker(run),
        Stage::Split => pprks_split::worker(run),
        Stage::Compress => pprks_compress::worker(run),
        Stage::Evaluate => {
            Ok(Box::new(pprks_evaluate::Evaluator::new(run)?.within(resources::memory().bytes)))
        }
        _ => Ok(Box::new(Synthesizer(run))),
    }
}

/// Runs tasks on the pool, the longest first and as many at once as fit the memory, and gives their results
/// in the order of `tasks`. Threads that have no task of their own help inside the others. The first error
/// stops the rest.
pub(crate) fn side_by_side<T: Send>(
    name: Option<&'static str>,
    tasks: &[(usize, Cost)],
    compute: impl Fn(usize) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let (threads, memory) = (rayon::current_num_threads(), resources::memory());
    let room = memory.bytes - resident();
    let fitting = (room / tasks.iter().map(|task| task.1.memory).fold(1.0, f64::max)).max(1.0) as usize;
    if let Some(name) = name.filter(|_| fitting < threads.min(tasks.len())) {
        let (size, source) = (bytes(memory.bytes), memory.source);
        note(format_args!("{name:<11} its largest tasks run {fitting} at a time, to fit {size} ({source})"));
    }
    let progress =
        name.map(|name| Progress::new(name, tasks.len(), tasks.iter().map(|task| task.1.seconds).sum()));
    let costs: Vec<Cost> = tasks.iter().map(|task| task.1).collect();
    schedule(&costs, threads, room.min(threads as f64 * MOST_PER_THREAD), &|k| {
        let result = compute(tasks[k].0)?;
        progress.iter().for_each(|progress| progress.advance(costs[k].seconds));
        Ok(result)
    })
}

type Compute<'a, T> = &'a (dyn Fn(usize) -> Result<T, Error> + Sync);

fn schedule<T: Send>(
    costs: &[Cost],
    threads: usize,
    room: f64,
    compute: Compute<T>,
) -> Result<Vec<T>, Error> {
    let mut waiting: Vec<usize> = (0..costs.len()).rev().collect();
    waiting.sort_by(|&a, &b| costs[a].seconds.total_cmp(&costs[b].seconds));
    let queue = Mutex::new(Queue { waiting, running: 0, room, results: Vec::new() });
    let scheduler = Scheduler { costs, threads, compute, queue };
    rayon::scope(|scope| scheduler.launch(scope));
    let mut results = std::mem::take(&mut scheduler.queue().results);
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

struct Scheduler<'a, T> {
    costs: &'a [Cost],
    threads: usize,
    compute: Compute<'a, T>,
    queue: Mutex<Queue<T>>,
}

struct Queue<T> {
    /// The next task is the last.
    waiting: Vec<usize>,
    running: usize,
    room: f64,
    results: Vec<(usize, Result<T, Error>)>,
}

impl<T: Send> Scheduler<'_, T> {
    fn queue(&self) -> MutexGuard<'_, Queue<T>> {
        self.queue.lock().expect("no task runs under the lock")
    }

    /// Each task that ends starts those that then fit. No thread waits for memory, so all can help.
    fn launch<'s>(&'s self, scope: &Scope<'s>) {
        let mut queue = self.queue();
        while let Some(&k) = queue.waiting.last()
            && (queue.running == 0 || queue.running < self.threads && self.costs[k].memory <= queue.room)
        {
            queue.waiting.pop();
            queue.running += 1;
            queue.room -= self.costs[k].memory;
            scope.spawn(move |scope| {
                self.finish(k, panics::caught(|| (self.compute)(k)));
                self.launch(scope);
            });
        }
    }

    fn finish(&self, k: usize, result: Result<T, Error>) {
        let mut queue = self.queue();
        queue.running -= 1;
        queue.room += self.costs[k].memory;
        if result.is_err() {
            queue.waiting.clear();
        }
        queue.results.push((k, result));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    fn costs(count: usize, memory: f64) -> Vec<Cost> {
        let cost = |k: usize| {
            let mut cost = Cost::default();
            (cost.seconds, cost.memory) = (k as f64, memory);
            cost
        };
        (0..count).map(cost).collect()
    }

    #[test]
    fn as_many_tasks_run_at_once_as_fit_and_one_always_does() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
        for (room, expected) in [(5.0, 1), (29.0, 2), (30.0, 3), (1e3, 4)] {
            let (running, most, together) =
                (AtomicUsize::new(0), AtomicUsize::new(0), Barrier::new(expected));
            let compute = |k| {
                most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                together.wait();
                running.fetch_sub(1, SeqCst);
                Ok(k)
            };
            let results = pool.install(|| schedule(&costs(48, 10.0), 4, room, &compute)).unwrap();
            assert_eq!((results, most.into_inner()), ((0..48).collect(), expected));
        }
    }

    #[test]
    fn a_panic_is_a_plain_failure_and_stops_the_rest() {
        let started = Mutex::new(Vec::new());
        let compute = |k| {
            started.lock().unwrap().push(k);
            if k == 3 { panic!("index {k} is out of range") } else { Ok(()) }
        };
        let Err(Error::Failed(message)) = schedule(&costs(5, 1.0), 1, 1.0, &compute) else { panic!() };
        assert!(message.starts_with("a fault in pprks") && message.contains("index 3 is out of range"));
        assert_eq!(started.into_inner().unwrap(), [4, 3]);
    }
}
