//! The response of approximate wavefields, and its error.
//!
//! Between two loads the stationary formula `F = B' U + U' R` is off by exactly `R' A^-1 R`: the paper's
//! equations (3.10) and (6.3). With the coarse solve in place of `A^-1` that is the estimate, pair by pair, in amplitude and phase.
//!
//! A probe has no wavefield of its own, so its coarse one stands in: `F = b' U + b_c' A_c^-1 P' R`.
//! The estimate is then what a second such correction would change, after a relaxation that lets the
//! short waves scatter into it.

use num_complex::Complex64 as C;
use pprks_grid::{Block, Node, vectorized};
use pprks_helmholtz::{SolveError, Solver};

use crate::fine::{CHECKED, Fine, sample};
use crate::planes::Planes;
use crate::residual::{self, Residual};
use crate::transfer::Transfer;
use crate::wavefields::{Wavefields, Workspace};

/// A response and the estimate of `exact - response`, both as `[load][probe]`.
#[derive(Clone, Debug)]
pub(crate) struct Estimated {
    pub(crate) response: Vec<C>,
    pub(crate) error: Vec<C>,
}

pub(crate) struct Estimator<'a> {
    fine: &'a Fine<'a>,
    coarse: &'a Solver<'a>,
    transfer: Transfer,
}

impl<'a> Estimator<'a> {
    pub(crate) fn new(fine: &'a Fine<'a>, coarse: &'a Solver<'a>) -> Self {
        Self { fine, coarse, transfer: Transfer::new(fine.operator, coarse.operator()) }
    }

    /// `eliminated` holds the wavefields on the eliminated nodes.
    pub(crate) fn assess(&self, fields: &dyn Wavefields, eliminated: &[C]) -> Result<Estimated, SolveError> {
        let count = self.fine.count();
        let mut residual = self.residual(fields, eliminated, None);
        let load = self.transfer.onto(self.coarse, &residual.restricted, count);
        let mut correction = load.clone();
        self.coarse.apply(&mut correction, count);
        if self.fine.points.probes.is_none() {
            let long = transposed_product(&load, &correction, count);
            let short = self.short_waves();
            let error =
                long.iter().zip(&residual.squared).map(|(long, squared)| long + squared * short).collect();
            // U' R is known on one triangle only, but the whole formula is symmetric.
            let half = sum(self.fine.sample(eliminated), &residual.stationary);
            let mirrored =
                |at: usize| half[(at / count).min(at % count) * count + (at / count).max(at % count)];
            return Ok(Estimated { response: (0..count * count).map(mirrored).collect(), error });
        }
        let response = self.corrected_sample(eliminated, &correction);
        self.transfer.back(self.coarse, &correction, count, &mut residual.restricted);
        let better = Corrected::new(fields, self, &residual.restricted);
        let rim: Vec<C> =
            self.fine.elimination.rim().iter().flat_map(|&node| better.correction_at(node)).collect();
        let mut eliminated = sum(self.fine.elimination.extend(&rim, count, CHECKED)?, eliminated);
        if let Some(patches) = residual.patches {
            eliminated = sum(self.fine.elimination.solve(patches, count, CHECKED)?, &eliminated);
        }
        let mut correction = self.transfer.onto(
            self.coarse,
            &self.residual(&better, &eliminated, Some(self.short_waves())).restricted,
            count,
        );
        self.coarse.apply(&mut correction, count);
        let next = self.corrected_sample(&eliminated, &correction);
        Ok(Estimated { error: next.iter().zip(&response).map(|(next, now)| next - now).collect(), response })
    }

    /// `A^-1` on the residual that the coarse grid cannot hold. Most of it lies just beyond that grid's
    /// Nyquist wavenumber, where `A` is about the Laplacian's symbol.
    fn short_waves(&self) -> f64 {
        let (fine, coarse) = (self.fine.operator.medium().grid(), self.coarse.operator().medium().grid());
        let step = 1.5 * std::f64::consts::PI * fine.spacing[2] / coarse.spacing[2];
        (step * step).min(2.0 * fine.dimension as f64).recip()
            * fine.spacing[2].powi(2 - fine.dimension as i32)
    }

    fn grid(&self) -> Block {
        self.coarse.operator().medium().grid().block()
    }

    fn residual(&self, fields: &dyn Wavefields, eliminated: &[C], relaxation: Option<f64>) -> Residual {
        residual::reduce(self.fine, fields, eliminated, &self.transfer, &self.grid(), relaxation)
    }

    fn corrected_sample(&self, eliminated: &[C], correction: &[C]) -> Vec<C> {
        let (probes, number) = (self.fine.points.sampled(), |node| self.coarse.unknowns().index(node));
        sum(
            self.fine.sample(eliminated),
            &sample(self.coarse.operator(), probes, correction, self.fine.count(), number),
        )
    }
}

fn sum(mut a: Vec<C>, b: &[C]) -> Vec<C> {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += b);
    a
}

/// `X' Y` for row-major matrices of `count` columns.
fn transposed_product(x: &[C], y: &[C], count: usize) -> Vec<C> {
    let [x, y] = [x, y].map(|m| faer::MatRef::from_row_major_slice(m, m.len() / count, count));
    let mut result = vec![C::ZERO; count * count];
    let out = faer::MatMut::from_row_major_slice_mut(&mut result, count, count);
    faer::linalg::matmul::matmul(out, faer::Accum::Replace, x.transpose(), y, C::ONE, faer::Par::Seq);
    result
}

/// `U + P E`.
struct Corrected<'a> {
    fields: &'a dyn Wavefields,
    estimator: &'a Estimator<'a>,
    /// Both parts of each `E`, on the coarse grid.
    planes: Vec<Vec<f64>>,
}

impl<'a> Corrected<'a> {
    fn new(fields: &'a dyn Wavefields, estimator: &'a Estimator<'a>, correction: &[C]) -> Self {
        let (values, n): (&[f64], _) = (bytemuck::cast_slice(correction), 2 * estimator.fine.count());
        Self {
            fields,
            estimator,
            planes: (0..n).map(|k| values[k..].iter().step_by(n).copied().collect()).collect(),
        }
    }

    fn correction_at(&self, node: Node) -> impl Iterator<Item = C> {
        let row = self.estimator.transfer.prolongation.row(node);
        let taps: Vec<(usize, f64)> =
            row.map(|(knot, weight)| (self.estimator.grid().index(knot), weight)).collect();
        self.planes
            .chunks_exact(2)
            .map(move |e| taps.iter().map(|&(p, w)| w * C::new(e[0][p], e[1][p])).sum())
    }
}

impl Wavefields for Corrected<'_> {
    fn fill(&self, block: &Block, out: &mut Planes, work: &mut Workspace) {
        self.fields.fill(block, out, work);
        let window = self.estimator.transfer.prolongation.window(block, &self.estimator.grid());
        work.planes.reshape(1, block.count());
        for (plane, out) in self.planes.iter().zip(out.iter_mut()) {
            let [fine] = work.planes.several_mut(0);
            window.apply(plane, fine, &mut work.basis.window);
            vectorized!(out.iter_mut().zip(fine).for_each(|(out, e)| *out += *e));
        }
    }
}
