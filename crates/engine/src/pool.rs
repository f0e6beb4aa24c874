//! Running tasks side by side within a limit on memory.

use std::sync::{Mutex, MutexGuard};

use pprks_plan::Cost;
use pprks_run::Error;
use rayon::Scope;

/// Tasks of more bytes than this have enough parallel work to share threads, which saves their memory.
const MOST_PER_THREAD: f64 = (3_u64 << 30) as f64;

/// Computes the task of this number, counted in a list of costs.
pub type Work<'a> = &'a (dyn Fn(usize) -> Result<(), Error> + Sync);

/// The threads and the memory that the engine is given.
pub trait Pool: Sync {
    /// The bytes that the work may fill.
    fn memory(&self) -> f64;

    /// Does the tasks of these costs, under a name that a user may be shown.
    fn run(&self, name: &'static str, costs: &[Cost], work: Work) -> Result<(), Error>;

    /// Takes note that a share of one of those tasks is done. An error ends that task.
    fn reached(&self, _task: usize, _share: f64) -> Result<(), Error> {
        Ok(())
    }
}

/// Runs tasks on the ambient rayon pool, the longest first and as many at once as fit into `room` bytes.
/// Threads that have no task of their own help inside the others. The first error stops the rest.
pub fn side_by_side(costs: &[Cost], room: f64, work: Work) -> Result<(), Error> {
    let threads = rayon::current_num_threads();
    schedule(costs, threads, room.min(threads as f64 * MOST_PER_THREAD), work)
}

fn schedule(costs: &[Cost], threads: usize, room: f64, compute: Work) -> Result<(), Error> {
    let mut waiting: Vec<usize> = (0..costs.len()).rev().collect();
    waiting.sort_by(|&a, &b| costs[a].seconds.total_cmp(&costs[b].seconds));
    let queue = Mutex::new(Queue { waiting, running: 0, room, results: Vec::new() });
    let scheduler = Scheduler { costs, threads, compute, queue };
    rayon::scope(|scope| scheduler.launch(scope));
    let mut results = std::mem::take(&mut scheduler.queue().results);
    results.sort_by_key(|result| result.0);
    results.into_iter().try_for_each(|result| result.1)
}

struct Scheduler<'a> {
    costs: &'a [Cost],
    threads: usize,
    compute: Work<'a>,
    queue: Mutex<Queue>,
}

struct Queue {
    /// The next task is the last.
    waiting: Vec<usize>,
    running: usize,
    room: f64,
    results: Vec<(usize, Result<(), Error>)>,
}

impl Scheduler<'_> {
    fn queue(&self) -> MutexGuard<'_, Queue> {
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
                self.finish(k, (self.compute)(k));
                self.launch(scope);
            });
        }
    }

    fn finish(&self, k: usize, result: Result<(), Error>) {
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
            let done = AtomicUsize::new(0);
            let compute = |k| {
                most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                together.wait();
                running.fetch_sub(1, SeqCst);
                done.fetch_add(k, SeqCst);
                Ok(())
            };
            pool.install(|| schedule(&costs(48, 10.0), 4, room, &compute)).unwrap();
            assert_eq!((done.into_inner(), most.into_inner()), ((0..48).sum(), expected));
        }
    }

    #[test]
    fn an_error_stops_the_rest() {
        let started = Mutex::new(Vec::new());
        let compute = |k| {
            started.lock().unwrap().push(k);
            if k == 3 { Err(Error::Failed("the third".into())) } else { Ok(()) }
        };
        assert_eq!(schedule(&costs(5, 1.0), 1, 1.0, &compute).unwrap_err().to_string(), "the third");
        assert_eq!(started.into_inner().unwrap(), [4, 3]);
    }
}
