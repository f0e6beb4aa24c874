//! The stage's files, and the choice of coarse grid for each frequency.

use num_complex::Complex64 as C;
use pprks_case::{Error, Evaluation, Kind, Reduction, Run, Stage, Worker, bytes, hertz};
use pprks_grid::{Grid, Node};
use pprks_helmholtz::{Medium, Operator, Reflection, Solver};
use pprks_phase::TravelTimes;

use crate::basis::Amplitudes;
use crate::estimate::Estimated;
use crate::fine::Points;
use crate::frequency::{Answer, Goal, Problem};
use crate::galerkin::Projection;
use crate::pencil::Pencil;

/// No iteration gets reliably below this relative error.
pub const ROUND_OFF: f64 = 1e-10;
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
    /// The first arrivals from the points.
    times: TravelTimes,
    compressed: Option<Compressed>,
    /// The bytes that a task may take if it needs more than was planned.
    memory: f64,
}

/// The compressed basis.
struct Compressed {
    amplitudes: Amplitudes,
    /// The times of all families.
    times: TravelTimes,
    pencil: Option<Pencil>,
}

impl Worker for Evaluator<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let s = self.run.evaluations()[task];
        let evaluation = match self.run.plan().reduction() {
            None => self.direct(s),
            Some(reduction) => self.reduced(reduction, s),
        };
        Ok(evaluation?.write(self.run, s, &self.run.file(Stage::Evaluate, task))?)
    }
}

impl<'a> Evaluator<'a> {
    /// Loads the model, the travel times and the compressed basis.
    pub fn new(run: &'a Run) -> Result<Self, Error> {
        let mut evaluator = Self::without_basis(run)?;
        if let (Some(reduction), Some(basis)) = (run.plan().reduction(), run.compressed()) {
            let values = run.input(Stage::Compress, 0)?.complex("amplitudes")?.values;
            let each = values.len() / (basis.grid.count() * basis.sets());
            let times = run.travel_times(run.points(), &basis.families)?;
            let amplitudes = Amplitudes::new(basis.grid, values, each, times.count() / basis.sets());
            let pencil =
                (times.count() == 0).then(|| Pencil::new(&evaluator.problem(reduction, None), &amplitudes));
            let pencil = pencil.transpose().map_err(Error::solving(basis.shifts[0]))?.flatten();
            let times = if times.count() == 0 { evaluator.times.clone() } else { times };
            evaluator.compressed = Some(Compressed { amplitudes, times, pencil });
        }
        Ok(evaluator)
    }

    /// Loads what [`iterated`](Self::iterated) needs.
    pub fn without_basis(run: &'a Run) -> Result<Self, Error> {
        let family = run.plan().reduction().map(Reduction::first_arrival);
        Ok(Self {
            run,
            medium: run.medium()?,
            times: run.travel_times(run.points(), family.as_slice())?,
            compressed: None,
            memory: f64::INFINITY,
        })
    }

    /// Refuses to refine a coarse grid beyond this many bytes of memory.
    pub fn within(self, memory: f64) -> Self {
        Self { memory, ..self }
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
            Some(reduction) => {
                let problem = self.problem(reduction, None);
                self.refine(reduction, &problem, s, (accuracy, 1), &[])
                    .and_then(|answer| self.evaluation(&problem, s, answer))
            }
        }?;
        evaluation.write(self.run, s, &product)?;
        Ok(evaluation)
    }

    /// The fine operator's wavefields as `[node][point]`, on a grid whose nodes are fine ones.
    pub fn wavefields(&self, s: C, grid: &Grid) -> Result<Vec<C>, Error> {
        let (fine, points) = (self.medium.grid(), self.run.points());
        let node = |node| [0, 1, 2].map(|a| fine.locate(a, grid.point(node)[a]).round() as isize);
        let nodes: Vec<Node> = grid.block().nodes().map(node).collect();
        if let Some(reduction) = self.run.plan().reduction() {
            // The response's error is the square of the fields'.
            let goal = (reduction.tolerance.unwrap_or(0.01).powi(2).max(1e-9), 1);
            if let Some((answer, _)) =
                self.refine(reduction, &self.problem(reduction, None), s, goal, &nodes)?
            {
                return Ok(answer.fields);
            }
        }
        let operator = Operator::new(&self.medium, self.run.plan().scheme, s);
        let solver = Solver::new(&operator, Reflection::Fine);
        let fields = solver.and_then(|solver| solver.fields(points, None)).map_err(Error::solving(s))?;
        Ok(nodes
            .iter()
            .flat_map(|&node| &fields[fine.block().index(node) * points.len()..][..points.len()])
            .copied()
            .collect())
    }

    /// The amplitudes `[node][point][c_out, conj(c_in)]` of such wavefields, if the method has phases.
    pub fn amplitudes(&self, s: C, grid: &Grid, fields: &[C]) -> Option<Vec<C>> {
        self.run.plan().reduction().map(|_| pprks_phase::split(grid, &self.times, s, fields))
    }

    fn direct(&self, s: C) -> Result<Evaluation, Error> {
        let response =
            self.solved(&Operator::new(&self.medium, self.run.plan().scheme, s), Reflection::Fine)?;
        Ok(Evaluation {
            error: Some(vec![C::ZERO; response.len()]),
            response,
            coarsening: 1.0,
            iterations: 0,
        })
    }

    /// The coarse solve alone. Its error is its distance from the projection, which is far better.
    fn coarse(&self, reduction: &Reduction, s: C, ratio: f64) -> Result<Evaluation, Error> {
        let medium = self.medium.resampled(&self.medium.top().coarsen(self.medium.grid(), ratio));
        let scheme = reduction.dispersion.scheme(self.run.plan().scheme, medium.grid());
        let response = self.solved(&Operator::new(&medium, scheme, s), Reflection::Coarse)?;
        let mut error = None;
        if reduction.estimate {
            let problem = self.problem(reduction, None);
            let better = self.refine(reduction, &problem, s, (0.01, 0), &[])?;
            error = Some(self.evaluation(&problem, s, better)?.error_of(&response));
        }
        Ok(Evaluation { error, response, coarsening: ratio, iterations: 0 })
    }

    /// An operator's own response, as `[source][receiver]`.
    fn solved(&self, operator: &Operator, reflection: Reflection) -> Result<Vec<C>, Error> {
        let (sources, receivers) = (&self.run.plan().survey.sources, &self.run.plan().survey.receivers);
        let response = Solver::new(operator, reflection).and_then(|solver| {
            if sources.len() <= receivers.len() {
                return solver.response(sources, receivers);
            }
            // By reciprocity the smaller set can be the sources.
            let reverse = solver.response(receivers, sources)?;
            Ok((0..sources.len()).flat_map(|k| reverse[k..].iter().step_by(sources.len())).copied().collect())
        });
        response.map_err(Error::solving(operator.s()))
    }

    fn reduced(&self, reduction: &Reduction, s: C) -> Result<Evaluation, Error> {
        if let Kind::Coarse(ratio) = reduction.kind {
            return self.coarse(reduction, s, ratio.unwrap_or(reduction.coarsening.at(s)));
        }
        let problem = self.problem(reduction, self.compressed.as_ref());
        if let Some(amplitudes) = problem.amplitudes.filter(|_| !reduction.estimate) {
            let response = self.select(&problem, &problem.project(s, amplitudes).map_err(Error::solving(s))?);
            let coarsening = amplitudes.grid.spacing[2] / self.medium.grid().spacing[2];
            return Ok(Evaluation { response, error: None, coarsening, iterations: 0 });
        }
        // Each frequency meets the tolerance by itself, so that a task depends neither on the others nor on
        // the wavelet. The synthesis tightens those that need more.
        let answer =
            self.refine(reduction, &problem, s, (reduction.tolerance.unwrap_or(f64::INFINITY), 0), &[])?;
        self.evaluation(&problem, s, answer)
    }

    /// Iterates to a relative accuracy with at least so many steps, on finer coarse grids as long as that
    /// fails. Gives the coarsening too, or nothing where the direct solve is the cheaper way.
    fn refine(
        &self,
        reduction: &Reduction,
        problem: &Problem,
        s: C,
        (accuracy, fewest_iterations): (f64, usize),
        nodes: &[Node],
    ) -> Result<Option<(Answer, f64)>, Error> {
        let excess = |answer: &Estimated| {
            relative_size(&self.select(problem, &answer.error), &self.select(problem, &answer.response))
                / accuracy.max(ROUND_OFF)
        };
        let mut ratio = reduction.coarsening.at(s);
        while problem.amplitudes.is_some() || reduction.coarsening.pays(ratio) {
            let goal = Goal { fewest_iterations, accuracy: accuracy.max(ROUND_OFF), excess: &excess, nodes };
            let answer = problem.answer(s, ratio, goal).map_err(Error::solving(s))?;
            let excess = excess(&answer.estimated);
            if excess <= 1.0 || ratio == 1.0 {
                return Ok(Some((answer, ratio)));
            }
            ratio = (ratio / REFINEMENT).max(1.0);
            let need = self.run.refined_cost(ratio).memory;
            if need > self.memory {
                return Err(Error::Failed(format!(
                    "at {} Hz the iteration stalls at a relative error of {:.1e}. A finer coarse grid needs about {} of \
                     memory, and {} is at hand; raise `method.tolerance`, smooth the model, or use a larger machine. \
                     Finished work is kept",
                    hertz(s),
                    excess * accuracy.max(ROUND_OFF),
                    bytes(need),
                    bytes(self.memory)
                )));
            }
        }
        Ok(None)
    }

    fn evaluation(
        &self,
        problem: &Problem,
        s: C,
        answer: Option<(Answer, f64)>,
    ) -> Result<Evaluation, Error> {
        let Some((Answer { estimated, iterations, .. }, ratio)) = answer else { return self.direct(s) };
        Ok(Evaluation {
            response: self.select(problem, &estimated.response),
            error: Some(self.select(problem, &estimated.error)),
            coarsening: problem
                .amplitudes
                .map_or(ratio, |a| a.grid.spacing[2] / self.medium.grid().spacing[2]),
            iterations,
        })
    }

    fn problem<'b>(&'b self, reduction: &Reduction, compressed: Option<&'b Compressed>) -> Problem<'b> {
        let plan = self.run.plan();
        Problem {
            medium: &self.medium,
            scheme: plan.scheme,
            points: Points {
                loads: self.run.points(),
                probes: (!reduction.joined).then_some(&plan.survey.receivers[..]),
            },
            times: compressed.map_or(&self.times, |basis| &basis.times),
            amplitudes: compressed.map(|basis| &basis.amplitudes),
            projection: match compressed.and_then(|basis| basis.pencil.as_ref()) {
                Some(pencil) => Projection::Stored(pencil),
                None if reduction.in_tiles => Projection::Tiles,
                None => Projection::Cheapest,
            },
        }
    }

    /// `[source][receiver]` from `[load][probe]`.
    fn select(&self, problem: &Problem, matrix: &[C]) -> Vec<C> {
        self.run.plan().survey.select(matrix, problem.points.loads, problem.points.sampled())
    }
}
