//! Moving fields and residuals between two grids: `A^-1` is about `P S A_c^-1 S P'`, with `P` polynomial
//! interpolation and `S` the ratio of the two stencils' scales.

use num_complex::Complex64 as C;
use pprks_grid::{Kernel, Separable};
use pprks_helmholtz::{Operator, POINT_REACH, Solver};

pub(crate) struct Transfer {
    pub(crate) prolongation: Separable,
    pub(crate) restriction: Separable,
    /// `S`, on the coarse grid.
    pub(crate) scales: Vec<C>,
}

impl Transfer {
    pub(crate) fn new(fine: &Operator, coarse: &Operator) -> Self {
        let (from, to) = (coarse.medium(), fine.medium());
        let kernels = [Kernel::Lagrange(2 * POINT_REACH); 3];
        let prolongation = Separable::between(from.grid(), to.grid(), kernels, to.top().field_edge());
        let scales = coarse.scales_over(Some(fine));
        Self { restriction: prolongation.transposed(), prolongation, scales }
    }

    /// `S` times values `[coarse node][count]`, on the solver's unknowns.
    pub(crate) fn onto(&self, solver: &Solver, values: &[C], count: usize) -> Vec<C> {
        let mut result = vec![C::ZERO; solver.unknowns().count() * count];
        self.each_node(solver, |node, unknown, scale| {
            let values = &values[node * count..][..count];
            result[unknown * count..].iter_mut().zip(values).for_each(|(to, from)| *to = scale * from);
        });
        result
    }

    /// Overwrites `[coarse node][count]` with `S` times values on the solver's unknowns.
    pub(crate) fn back(&self, solver: &Solver, values: &[C], count: usize, result: &mut [C]) {
        self.each_node(solver, |node, unknown, scale| {
            let values = &values[unknown * count..][..count];
            result[node * count..].iter_mut().zip(values).for_each(|(to, from)| *to = scale * from);
        });
    }

    fn each_node(&self, solver: &Solver, mut visit: impl FnMut(usize, usize, C)) {
        let grid = solver.operator().medium().grid().block();
        grid.intersection(solver.unknowns()).nodes().for_each(|node| {
            visit(grid.index(node), solver.unknowns().index(node), self.scales[grid.index(node)]);
        });
    }
}
