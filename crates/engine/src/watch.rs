//! Following the progress of work in memory, and stopping it.

use std::sync::{Mutex, PoisonError};

use pprks_plan::Cost;
use pprks_run::Error;

use crate::pool::{Pool, Work, side_by_side};

/// Is told the name of the step that is running, and the share of it that is done. An error stops the work.
type Watcher<'a> = &'a (dyn Fn(&'static str, f64) -> Result<(), Error> + Sync);

/// Who follows some work. By default nobody does.
#[derive(Clone, Copy, Default)]
pub struct Watch<'a>(Option<Watcher<'a>>);

impl<'a> Watch<'a> {
    /// `watcher` is called from the working threads, with the name of a step and the share of it that is done.
    /// If it returns an error, the work ends with that.
    pub fn new(watcher: Watcher<'a>) -> Self {
        Self(Some(watcher))
    }

    fn tell(self, name: &'static str, share: f64) -> Result<(), Error> {
        self.0.map_or(Ok(()), |watcher| watcher(name, share.min(1.0)))
    }

    /// Announces a step of this total weight. Gives what reports each further weight that is done.
    pub(crate) fn begin(
        self,
        name: &'static str,
        total: f64,
    ) -> Result<impl Fn(f64) -> Result<(), Error> + Sync, Error> {
        let done = Mutex::new(0.0);
        let advance = move |weight: f64| {
            let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += weight;
            self.tell(name, *done / total.max(f64::MIN_POSITIVE))
        };
        advance(0.0).map(|()| advance)
    }
}

/// The ambient pool with so many bytes, which reports how far its tasks are.
pub(crate) struct Watched<'a> {
    memory: f64,
    watch: Watch<'a>,
    /// The step that is running.
    step: Mutex<Step>,
}

/// The tasks of a step, by their predicted seconds and the share of each that is done.
#[derive(Default)]
struct Step {
    name: &'static str,
    tasks: Vec<[f64; 2]>,
}

impl<'a> Watched<'a> {
    pub(crate) fn new(memory: f64, watch: Watch<'a>) -> Self {
        Self { memory, watch, step: Mutex::default() }
    }
}

impl Pool for Watched<'_> {
    fn memory(&self) -> f64 {
        self.memory
    }

    fn run(&self, name: &'static str, costs: &[Cost], work: Work) -> Result<(), Error> {
        let tasks = costs.iter().map(|cost| [cost.seconds, 0.0]).collect();
        *self.step.lock().unwrap_or_else(PoisonError::into_inner) = Step { name, tasks };
        self.watch.tell(name, 0.0)?;
        side_by_side(costs, self.memory, &|k| work(k).and_then(|()| self.reached(k, 1.0)))
    }

    fn reached(&self, task: usize, share: f64) -> Result<(), Error> {
        let mut step = self.step.lock().unwrap_or_else(PoisonError::into_inner);
        step.tasks[task][1] = step.tasks[task][1].max(share);
        let done: f64 = step.tasks.iter().map(|[seconds, share]| seconds * share).sum();
        let total: f64 = step.tasks.iter().map(|[seconds, _]| seconds).sum();
        self.watch.tell(step.name, done / total.max(f64::MIN_POSITIVE))
    }
}
