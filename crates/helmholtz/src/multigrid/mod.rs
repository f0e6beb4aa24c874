//! A solver for volumes whose memory is linear in the unknowns: it stores no matrix and factorises none.
//!
//! A Krylov method (`krylov`) is preconditioned by a `cycle` through ever coarser grids, which all have the fine
//! grid's dispersion. The coarsest has three points a wavelength, and is solved by propagation (`level`). All of
//! it runs in single precision.

mod cycle;
mod elements;
mod field;
mod gather;
mod hierarchy;
mod krylov;
mod level;
mod light;
mod product;
mod register;
mod relief;
mod ruler;
#[cfg(test)]
mod tests;
mod transfer;
mod wavefield;

use std::ops::ControlFlow;
use std::sync::OnceLock;

pub use gather::{Gather, Receivers};
pub use hierarchy::Hierarchy;
use pprks_grid::Block;
pub use wavefield::Wavefield;

use self::cycle::Cycle;
use self::elements::Elements;
use self::field::Frame;
use crate::Operator;

/// Is told the share of a solve that is done, and may end it.
pub type Onlooker<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

/// The operator of a volume, ready to be solved by iteration.
pub struct Multigrid<'a> {
    operator: &'a Operator<'a>,
    cycle: Cycle,
    /// The finest level in double precision, once a solve has needed it.
    exact: OnceLock<Elements<f64>>,
}

impl<'a> Multigrid<'a> {
    /// Builds the levels.
    ///
    /// # Panics
    /// Unless the operator is one of three dimensions, and is [`stretched`](Operator::stretched).
    pub fn new(operator: &'a Operator<'a>) -> Self {
        assert!(operator.medium().grid().dimension == 3 && operator.is_stretched());
        Self { operator, cycle: Cycle::new(operator), exact: OnceLock::new() }
    }

    /// The nodes whose values are unknown, layers included.
    pub fn unknowns(&self) -> Block {
        self.frame().unknowns
    }

    fn frame(&self) -> Frame {
        self.cycle.finest().elements.frame
    }

    /// The common factor that the levels leave out of the operator.
    fn step(&self) -> f64 {
        self.operator.medium().grid().spacing[2]
    }
}
