//! One frequency: project, estimate, and iterate until the estimate is small enough.

use num_complex::Complex64 as C;
use pprks_grid::Node;
use pprks_helmholtz::{Medium, Operator, Reflection, Scheme, SolveError, Solver};
use pprks_phase::TravelTimes;

use crate::basis::{Amplitudes, Basis};
use crate::estimate::{Estimated, Estimator};
use crate::fine::{Fine, Points};
use crate::galerkin::{self, Galerkin, Projection};
use crate::iteration::Iteration;
use crate::wavefields::Expansion;

/// An iteration that takes more steps has too poor a coarse grid.
const MOST_ITERATIONS: usize = 25;

/// A grid of half the coarse step saves work if it has this many times fewer nodes than the fine one.
const WORTHWHILE: f64 = 1.7 * 1.7;

/// That grid up to doubles the error. So after a miss by less than this, the fine projection usually does,
/// for a third of the cost of an iteration. In 3D it rarely does.
const NEAR_MISS: f64 = 1.7;

/// The accuracy of a 3D shell: at least, where an estimate is all that is asked, and where nothing corrects
/// the projection. Its error is not in the estimate, but moves a response by only about a hundredth as much.
const ROUGH_SHELL: f64 = 1e-2;
const ESTIMATED_SHELL: f64 = 1e-3;
const UNCORRECTED_SHELL: f64 = 1e-6;

/// What all frequencies share.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) medium: &'a Medium,
    pub(crate) scheme: Scheme,
    pub(crate) points: Points<'a>,
    pub(crate) times: &'a TravelTimes,
    /// The compressed basis. Without it, each frequency has its local one.
    pub(crate) amplitudes: Option<&'a Amplitudes>,
    pub(crate) projection: Projection<'a>,
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    pub(crate) fewest_iterations: usize,
    /// The bound on the relative error. Where it is infinite, the answer is the Galerkin projection itself.
    pub(crate) accuracy: f64,
    /// An answer's estimate over what is allowed.
    pub(crate) excess: &'a dyn Fn(&Estimated) -> f64,
    /// The nodes at which the wavefields are wanted. They need at least one iteration.
    pub(crate) nodes: &'a [Node],
}

pub(crate) struct Answer {
    pub(crate) estimated: Estimated,
    pub(crate) iterations: usize,
    /// `[node][load]`.
    pub(crate) fields: Vec<C>,
}

impl Problem<'_> {
    /// The Galerkin response of the compressed basis as `[load][probe]`, with no coarse solve.
    pub(crate) fn project(&self, s: C, amplitudes: &Amplitudes) -> Result<Vec<C>, SolveError> {
        let operator = Operator::new(self.medium, self.scheme, s);
        let fine = Fine::new(&operator, self.points, amplitudes.grid.spacing[2], UNCORRECTED_SHELL)?;
        let basis = Basis::new(amplitudes, self.times, self.medium.grid(), s);
        Ok(fine.sample(&Galerkin::new(&fine, &basis, self.projection)?.eliminated))
    }

    /// Where the fine grid is far finer than the coarse one, a grid between them with the same dispersion
    /// gives nearly the same coefficients for a fraction of the work. The stationary formula squares what
    /// is left of the difference, but only a bound on the error makes that safe to leave to it.
    fn shortcut(&self, fine: &Fine, basis: &Basis) -> Result<Option<Galerkin>, SolveError> {
        let (grid, coarse, s) = (self.medium.grid(), basis.amplitudes.grid.spacing[2], fine.operator.s());
        let ratio = coarse / (2.0 * grid.spacing[2]);
        if ratio.powi(grid.dimension.max(2) as i32) < WORTHWHILE {
            return Ok(None);
        }
        // In 3D a point needs the fine grid's five cells of padding, or its patch would touch the shell.
        let cells = if grid.dimension < 3 { 4.0 } else { 5.0 - 4.0 / ratio };
        let medium = self.medium.resampled(&self.medium.top().padded(grid, ratio, cells));
        let operator = Operator::new(&medium, self.scheme, s);
        let between = Fine::new(&operator, Points { probes: None, ..self.points }, coarse, ROUGH_SHELL)?;
        let same = Basis::new(basis.amplitudes, self.times, medium.grid(), s);
        Galerkin::on(fine, basis, galerkin::solve(&between, &same, self.projection)?.0).map(Some)
    }

    /// The best answer with a coarse grid `ratio` times the fine one.
    pub(crate) fn answer(&self, s: C, ratio: f64, goal: Goal) -> Result<Answer, SolveError> {
        let (grid, loads) = (self.medium.grid(), self.points.loads);
        let coarse_medium = self.medium.resampled(&self.medium.top().coarsen(grid, ratio));
        let coarse_operator = Operator::new(&coarse_medium, self.scheme, s);
        // In 3D the fine grid's own layers cost more than the iterations that make up for thin ones.
        let is_fine = ratio == 1.0 && grid.dimension < 3;
        let coarse =
            Solver::new(&coarse_operator, if is_fine { Reflection::Fine } else { Reflection::Coarse })?;
        let operator = Operator::new(self.medium, self.scheme, s);
        let mut local = None;
        let amplitudes = match self.amplitudes {
            Some(compressed) => compressed,
            None => {
                let values = pprks_phase::split(
                    coarse_medium.grid(),
                    self.times,
                    s,
                    &coarse.fields(loads, Some(&operator))?,
                );
                &*local.insert(Amplitudes::new(*coarse_medium.grid(), values, 2, 1))
            }
        };
        let shell = if goal.accuracy.is_finite() { goal.accuracy.min(ROUGH_SHELL) } else { ESTIMATED_SHELL };
        let fine = Fine::new(&operator, self.points, amplitudes.grid.spacing[2], shell)?;
        let basis = Basis::new(amplitudes, self.times, grid, s);
        let estimator = Estimator::new(&fine, &coarse);
        let mut shortcut = if goal.accuracy.is_finite() { self.shortcut(&fine, &basis)? } else { None };
        let Galerkin { coefficients, eliminated } = loop {
            let is_final = shortcut.is_none();
            let galerkin =
                shortcut.take().map_or_else(|| Galerkin::new(&fine, &basis, self.projection), Ok)?;
            if goal.fewest_iterations > 0 {
                break galerkin;
            }
            let fields = Expansion { basis: &basis, coefficients: &galerkin.coefficients };
            let estimated = estimator.assess(&fields, &galerkin.eliminated)?;
            match (goal.excess)(&estimated) {
                ..=1.0 => return Ok(Answer { estimated, iterations: 0, fields: Vec::new() }),
                ..NEAR_MISS if !is_final && grid.dimension < 3 => {}
                _ => break galerkin,
            }
        };

        let fields = Expansion { basis: &basis, coefficients: &coefficients };
        let mut iteration = Iteration::new(&fine, &coarse, &fields, eliminated);
        drop(basis);
        drop(local);
        let mut steps = 0;
        loop {
            iteration.step()?;
            steps += 1;
            if steps >= goal.fewest_iterations {
                let answer = estimator.assess(&iteration, &iteration.eliminated)?;
                if (goal.excess)(&answer) <= 1.0 || steps >= MOST_ITERATIONS {
                    return Ok(Answer {
                        estimated: answer,
                        iterations: steps,
                        fields: iteration.fields(goal.nodes.iter().copied()),
                    });
                }
            }
        }
    }
}
