//! The seam to the solvers: these right-hand sides on these unknowns.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_helmholtz::{Multigrid, Operator, Reflection, Solver};
use pprks_plan::FieldSolver;
use pprks_run::Error;

use crate::shots::Tick;

/// `A^-1`, ready for right-hand sides.
pub(crate) enum Inverse<'a> {
    /// Factors that solve to round-off by themselves.
    Stable(Solver<'a>),
    /// Factors whose solutions must be refined.
    Refined(Solver<'a>),
    /// An iteration to a relative residual, for one right-hand side at a time.
    Iterated { solver: Box<Multigrid<'a>>, s: C, residual: f64, tick: Tick<'a> },
}

impl<'a> Inverse<'a> {
    pub(crate) fn new(
        operator: &'a Operator<'a>,
        solver: FieldSolver,
        tick: Tick<'a>,
    ) -> Result<Self, Error> {
        if let FieldSolver::Multigrid { residual, .. } = solver {
            return Ok(Self::Iterated {
                solver: Box::new(Multigrid::new(operator)),
                s: operator.s(),
                residual,
                tick,
            });
        }
        let solver = Solver::new(operator, Reflection::Fine).map_err(Error::solving(operator.s()))?;
        Ok(if solver.is_stable() { Self::Stable(solver) } else { Self::Refined(solver) })
    }

    /// Overwrites right-hand sides `[unknown][count]` with their solutions.
    pub(crate) fn solve(&self, values: &mut [C], count: usize) -> Result<(), Error> {
        match self {
            Self::Stable(solver) => solver.apply(values, count),
            Self::Refined(solver) => {
                solver.invert(values, count).map_err(Error::solving(solver.operator().s()))?
            }
            Self::Iterated { solver, s, residual, tick } => {
                let end = OnceLock::new();
                let onlooker = |_| match tick(0).map_err(|error| end.get_or_init(|| error)) {
                    Ok(()) => ControlFlow::Continue(()),
                    Err(_) => ControlFlow::Break(()),
                };
                let found = solver.solve(values, *residual, &onlooker);
                end.into_inner().map_or(Ok(()), Err)?;
                if found.residual > *residual {
                    return Err(Error::stalled(*s));
                }
                values.copy_from_slice(&found.values);
            }
        }
        Ok(())
    }
}
