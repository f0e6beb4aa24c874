//! One attempt at one frequency: project, estimate and iterate, step by step as the plan's course says.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Node};
use pprks_helmholtz::{Medium, Operator, Scheme, SolveError, Solver};
use pprks_phase::TravelTimes;
use pprks_plan::{Attempt, Step, UNCORRECTED_SHELL};

use crate::basis::{Amplitudes, Basis};
use crate::estimate::{Estimated, Estimator};
use crate::fine::{Fine, Points};
use crate::galerkin::{self, Galerkin, Projection};
use crate::iteration::Iteration;
use crate::wavefields::{Expansion, Wavefields};

/// What all frequencies share.
#[derive(Clone, Copy)]
pub(crate) struct Projector<'a> {
    pub(crate) medium: &'a Medium,
    pub(crate) scheme: Scheme,
    pub(crate) points: Points<'a>,
    pub(crate) times: &'a TravelTimes,
    /// The compressed basis. Without it, each frequency has its local one.
    pub(crate) amplitudes: Option<&'a Amplitudes>,
    pub(crate) projection: Projection<'a>,
}

pub(crate) struct Answer {
    pub(crate) estimated: Estimated,
    pub(crate) iterations: usize,
    /// `[node][load]`, at the nodes that were asked for.
    pub(crate) fields: Vec<C>,
}

impl Projector<'_> {
    /// The Galerkin response of the compressed basis as `[load][probe]`, with no coarse solve. It is the
    /// transfer function of the paper's equation (5.8).
    pub(crate) fn project(&self, s: C, amplitudes: &Amplitudes) -> Result<Vec<C>, SolveError> {
        let operator = Operator::new(self.medium, self.scheme, s);
        let fine = Fine::new(&operator, self.points, amplitudes.grid.spacing[2], UNCORRECTED_SHELL)?;
        let basis = Basis::new(amplitudes, self.times, self.medium.grid(), s);
        Ok(fine.sample(&Galerkin::new(&fine, &basis, self.projection)?.eliminated))
    }

    /// The answer of an attempt. `size` gives the relative error of an estimate. The wavefields at `nodes`
    /// need a goal with at least one iteration.
    pub(crate) fn answer(
        &self,
        s: C,
        attempt: &Attempt,
        size: &dyn Fn(&Estimated) -> f64,
        nodes: &[Node],
    ) -> Result<Answer, SolveError> {
        let coarse_medium = self.medium.resampled(&attempt.coarse);
        let coarse_operator = Operator::new(&coarse_medium, self.scheme, s);
        let coarse = Solver::new(&coarse_operator, attempt.layers)?;
        let operator = Operator::new(self.medium, self.scheme, s);
        let local =
            self.amplitudes.is_none().then(|| self.local_amplitudes(&operator, &coarse)).transpose()?;
        let amplitudes = self.amplitudes.or(local.as_ref()).expect("there is one basis or the other");
        let fine = Fine::new(&operator, self.points, amplitudes.grid.spacing[2], attempt.shell)?;
        let basis = Basis::new(amplitudes, self.times, self.medium.grid(), s);
        let mut walk = Walk { attempt, estimator: Estimator::new(&fine, &coarse), size, step: attempt.first };

        let Galerkin { coefficients, eliminated } = loop {
            let galerkin = match walk.step {
                Step::ProjectBetween(grid, shell) => self.project_between(&fine, &basis, &grid, shell)?,
                _ => Galerkin::new(&fine, &basis, self.projection)?,
            };
            let fields = Expansion { basis: &basis, coefficients: &galerkin.coefficients };
            if let Some(estimated) = walk.advance(&fields, &galerkin.eliminated)? {
                return Ok(Answer { estimated, iterations: 0, fields: Vec::new() });
            }
            if let Step::Iterate(_) = walk.step {
                break galerkin;
            }
        };
        let start = Expansion { basis: &basis, coefficients: &coefficients };
        let mut iteration = Iteration::new(&fine, &coarse, &start, eliminated);
        drop(basis);
        drop(local);
        let mut iterations = 0;
        loop {
            iteration.step()?;
            iterations += 1;
            if let Some(estimated) = walk.advance(&iteration, &iteration.eliminated)? {
                return Ok(Answer { estimated, iterations, fields: iteration.fields(nodes.iter().copied()) });
            }
        }
    }

    /// Each load's own outgoing and incoming amplitude, from its coarse field.
    fn local_amplitudes(&self, fine: &Operator, coarse: &Solver) -> Result<Amplitudes, SolveError> {
        let (grid, fields) =
            (coarse.operator().medium().grid(), coarse.fields(self.points.loads, Some(fine))?);
        Ok(Amplitudes::new(*grid, pprks_phase::split(grid, self.times, fine.s(), &fields), 2, 1))
    }

    /// The fine wavefields that have the Galerkin coefficients of another grid.
    fn project_between(
        &self,
        fine: &Fine,
        basis: &Basis,
        grid: &Grid,
        shell: f64,
    ) -> Result<Galerkin, SolveError> {
        let (medium, s) = (self.medium.resampled(grid), fine.operator.s());
        let operator = Operator::new(&medium, self.scheme, s);
        let loads = Points { probes: None, ..self.points };
        let between = Fine::new(&operator, loads, basis.amplitudes.grid.spacing[2], shell)?;
        let same = Basis::new(basis.amplitudes, self.times, grid, s);
        Galerkin::on(fine, basis, galerkin::solve(&between, &same, self.projection)?.0)
    }
}

/// Where an attempt stands.
struct Walk<'a> {
    attempt: &'a Attempt,
    estimator: Estimator<'a>,
    size: &'a dyn Fn(&Estimated) -> f64,
    step: Step,
}

impl Walk<'_> {
    /// Moves on from the step that gave these wavefields. Gives their response if the attempt ends there.
    fn advance(
        &mut self,
        fields: &dyn Wavefields,
        eliminated: &[C],
    ) -> Result<Option<Estimated>, SolveError> {
        let mut estimated = None;
        let error =
            || self.estimator.assess(fields, eliminated).map(|found| (self.size)(estimated.insert(found)));
        self.step = self.attempt.after(self.step, error)?;
        Ok(estimated.filter(|_| self.step == Step::Stop))
    }
}
