//! The stage's files.

use num_complex::Complex64 as C;
use pprks_grid::Grid;
use pprks_plan::{Reduction, Stage};
use pprks_run::{Error, Evaluation, Run, Worker};

use crate::responder::Responder;

/// What the stage's tasks share.
pub struct Evaluator<'a> {
    run: &'a Run,
    responder: Responder<'a>,
}

impl Worker for Evaluator<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let s = self.run.evaluations()[task];
        Ok(Evaluation::from(self.responder.response(s)?).write(
            self.run,
            s,
            &self.run.file(Stage::Evaluate, task),
        )?)
    }
}

impl<'a> Evaluator<'a> {
    /// Loads the model, the travel times and the compressed basis.
    pub fn new(run: &'a Run) -> Result<Self, Error> {
        let Self { mut responder, .. } = Self::without_basis(run)?;
        if let Some(basis) = run.compressed() {
            let values = run.input(Stage::Compress, 0)?.complex("amplitudes")?.values;
            responder = responder.with_basis(values, run.travel_times(run.points(), &basis.families)?);
        }
        Ok(Self { run, responder })
    }

    /// Loads what [`iterated`](Self::iterated) needs.
    pub fn without_basis(run: &'a Run) -> Result<Self, Error> {
        let family = run.plan().reduction().map(Reduction::first_arrival);
        let times = run.travel_times(run.points(), family.as_slice())?;
        Ok(Self { run, responder: Responder::new(run.plan(), run.medium()?, times) })
    }

    /// Refuses to refine a coarse grid beyond this many bytes of memory.
    pub fn within(self, memory: f64) -> Self {
        Self { responder: self.responder.within(memory), ..self }
    }

    /// A task's response, iterated on the fine grid until its estimate is under a relative accuracy.
    /// It is kept in the run folder, and read from there if it has been computed before.
    pub fn iterated(&self, task: usize, accuracy: f64) -> Result<Evaluation, Error> {
        let (s, product) = (self.run.evaluations()[task], self.run.iterated_file(task, accuracy));
        if let Ok(evaluation) = product.open().and_then(|file| Evaluation::read(&file)) {
            return Ok(evaluation);
        }
        let evaluation = Evaluation::from(self.responder.iterated(s, accuracy)?);
        evaluation.write(self.run, s, &product)?;
        Ok(evaluation)
    }

    /// [`Responder::wavefields`].
    pub fn wavefields(&self, s: C, grid: &Grid) -> Result<Vec<C>, Error> {
        self.responder.wavefields(s, grid)
    }

    /// [`Responder::amplitudes`].
    pub fn amplitudes(&self, s: C, grid: &Grid, fields: &[C]) -> Option<Vec<C>> {
        self.responder.amplitudes(s, grid, fields)
    }
}
