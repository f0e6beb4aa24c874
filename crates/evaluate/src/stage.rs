//! The stage's files, and the choice of coarse grid for each frequency.

use num_complex::Complex64 as C;
use pprks_case::{Error, Evaluation, Reduction, Run, Stage, Worker};
use pprks_helmholtz::{Medium, Operator, Reflection, SolveError, Solver};
use pprks_phase::TravelTimes;

use crate::basis::Amplitudes;
use crate::estimate::Estimated;
use crate::fine::Points;
use crate::frequency::{Goal, Problem};

/// Each frequency's share of the tolerance. It does not depend on the other frequencies or on the wavelet,
/// so a task is independent of both; the synthesis tightens the frequencies that need more.
const SHARE: f64 = 0.6;
/// A coarse grid that fails is refined by this factor.
const REFINEMENT: f64 = 1.4;

/// The mean over the pairs of `|error| / |response|`.
pub fn relative_size(error: &[C], response: &[C]) -> f64 {
    let ratios = error.iter().zip(response).map(|(e, f)| e.norm() / f.norm().max(f64::MIN_POSITIVE));
    ratios.sum::<f64>() / error.len() as f64
}

/// What the stage's tasks share.
pub struct Evaluator<'a> {
    run: &'a Run,
    medium: Medium,
    times: TravelTimes,
    amplitudes: Option<Amplitudes>,
}

impl Worker for Evaluator<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let s = self.run.evaluations()[task];
        let evaluation = match self.run.plan().reduction() {
            None => self.direct(s),
            Some(reduction) => self.reduced(reduction, s),
        };
        Ok(evaluation.map_err(Error::solving(s))?.write(
            self.run,
            s,
            &self.run.file(Stage::Evaluate, task),
        )?)
    }
}

impl<'a> Evaluator<'a> {
    /// Loads the model, the travel times and the compressed basis.
    pub fn new(run: &'a Run) -> Result<Self, Error> {
        let mut evaluator = Self::without_basis(run)?;
        if let Some(basis) = run.compressed() {
            let values = run.input(Stage::Compress, 0)?.complex("amplitudes")?.values;
            let rank = values.len() / basis.grid.count();
            evaluator.amplitudes = Some(Amplitudes::new(basis.grid, values, rank, true));
        }
        Ok(evaluator)
    }

    /// Loads what [`iterated`](Self::iterated) needs.
    pub fn without_basis(run: &'a Run) -> Result<Self, Error> {
        Ok(Self { run, medium: run.medium()?, times: run.travel_times()?, amplitudes: None })
    }

    /// A task's response, iterated on the fine grid until its estimate is under a relative accuracy.
    /// It is kept in the run folder, and read from there if it has been computed before.
    pub fn iterated(&self, task: usize, accuracy: f64) -> Result<Evaluation, Error> {
        let (s, product) = (self.run.evaluations()[task], self.run.iterated_file(task, accuracy));
        if let Ok(evaluation) = product.open().and_then(|file| Evaluation::read(&file)) {
            return Ok(evaluation);
        }
        let evaluation = match self.run.plan().reduction() {
            None => self.direct(s),
            Some(reduction) => self.refine(reduction, s, None, accuracy, 1),
        };
        let evaluation = evaluation.map_err(Error::solving(s))?;
        evaluation.write(self.run, s, &product)?;
        Ok(evaluation)
    }

    fn direct(&self, s: C) -> Result<Evaluation, SolveError> {
        let (plan, operator) = (self.run.plan(), Operator::new(&self.medium, self.run.plan().scheme, s));
        let (sources, receivers) = (&plan.survey.sources, &plan.survey.receivers);
        let solver = Solver::new(&operator, Reflection::Fine)?;
        // By reciprocity the smaller set can be the sources.
        let response = if sources.len() <= receivers.len() {
            solver.response(sources, receivers)?
        } else {
            let reverse = solver.response(receivers, sources)?;
            (0..sources.len()).flat_map(|k| reverse[k..].iter().step_by(sources.len())).copied().collect()
        };
        Ok(Evaluation {
            error: Some(vec![C::ZERO; response.len()]),
            response,
            coarsening: 1.0,
            iterations: 0,
        })
    }

    fn reduced(&self, reduction: &Reduction, s: C) -> Result<Evaluation, SolveError> {
        let amplitudes = self.amplitudes.as_ref();
        if let Some(amplitudes) = amplitudes.filter(|_| !reduction.estimate) {
            let problem = self.problem(reduction, None);
            let response = self.select(&problem, &problem.project(s, amplitudes)?);
            let coarsening = amplitudes.grid.spacing[2] / self.medium.grid().spacing[2];
            return Ok(Evaluation { response, error: None, coarsening, iterations: 0 });
        }
        self.refine(
            reduction,
            s,
            amplitudes,
            reduction.tolerance.map_or(f64::INFINITY, |tolerance| SHARE * tolerance),
            0,
        )
    }

    /// Iterates to a relative accuracy, on finer coarse grids as long as that fails.
    fn refine(
        &self,
        reduction: &Reduction,
        s: C,
        amplitudes: Option<&Amplitudes>,
        accuracy: f64,
        fewest_iterations: usize,
    ) -> Result<Evaluation, SolveError> {
        let problem = self.problem(reduction, amplitudes);
        let is_met = |answer: &Estimated| {
            relative_size(&self.select(&problem, &answer.error), &self.select(&problem, &answer.response))
                <= accuracy
        };
        let mut ratio = reduction.coarsening.at(s);
        loop {
            if amplitudes.is_none() && !reduction.coarsening.pays(ratio) {
                return self.direct(s);
            }
            let (answer, iterations) =
                problem.answer(s, ratio, Goal { fewest_iterations, is_met: &is_met })?;
            if is_met(&answer) || ratio == 1.0 {
                let (response, error) =
                    (self.select(&problem, &answer.response), self.select(&problem, &answer.error));
                let coarsening =
                    amplitudes.map_or(ratio, |a| a.grid.spacing[2] / self.medium.grid().spacing[2]);
                return Ok(Evaluation { response, error: Some(error), coarsening, iterations });
            }
            ratio = (ratio / REFINEMENT).max(1.0);
        }
    }

    fn problem<'b>(&'b self, reduction: &Reduction, amplitudes: Option<&'b Amplitudes>) -> Problem<'b> {
        let plan = self.run.plan();
        let points = Points {
            loads: self.run.points(),
            probes: (!reduction.joined).then_some(&plan.survey.receivers[..]),
        };
        Problem { medium: &self.medium, scheme: plan.scheme, points, times: &self.times, amplitudes }
    }

    /// `[source][receiver]` from `[load][probe]`.
    fn select(&self, problem: &Problem, matrix: &[C]) -> Vec<C> {
        self.run.plan().survey.select(matrix, problem.points.loads, problem.points.sampled())
    }
}
