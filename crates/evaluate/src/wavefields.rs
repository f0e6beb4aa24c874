//! Fine-grid wavefields that can be evaluated on any tile.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use num_complex::Complex64 as C;
use pprks_grid::{Block, vectorized};

use crate::basis::{Basis, Scratch};
use crate::planes::Planes;

/// Work space for one tile at a time.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) basis: Scratch,
    pub(crate) planes: Planes,
    values: Vec<f64>,
}

/// One wavefield for each load.
pub(crate) trait Wavefields: Sync {
    /// Sets two planes for each wavefield to its real and imaginary part on a block. `out` has that shape.
    /// What they hold on eliminated nodes means nothing.
    fn fill(&self, block: &Block, out: &mut Planes, work: &mut Workspace);
}

/// `V y`.
pub(crate) struct Expansion<'a> {
    pub(crate) basis: &'a Basis<'a>,
    /// `[column][load]`.
    pub(crate) coefficients: &'a [C],
}

impl Wavefields for Expansion<'_> {
    fn fill(&self, block: &Block, out: &mut Planes, work: &mut Workspace) {
        let n = self.basis.columns();
        let planes = 2 * self.coefficients.len() / n;
        let y = MatRef::from_row_major_slice(bytemuck::cast_slice(self.coefficients), n, planes);
        if self.basis.amplitudes.each <= planes {
            self.basis.fill(block, &mut work.planes, &mut work.basis);
            let v = work.planes.matrix().subcols(0, n);
            matmul(out.matrix_mut().subcols_mut(0, planes), Accum::Replace, v, y, 1.0, Par::Seq);
        } else {
            self.combine_first(block, y, out, work);
        }
    }
}

impl Expansion<'_> {
    /// With many amplitudes, sums them on the coarse grid: plane `k` is `sum_r Re(g_r P a_rk)`, where
    /// `a_rk = sum_j c_j (y[r, j, re, k] - i y[r, j, im, k])`.
    fn combine_first(&self, block: &Block, y: MatRef<f64>, out: &mut Planes, work: &mut Workspace) {
        let (basis, amplitudes) = (self.basis, self.basis.amplitudes);
        let (reach, m, count) = (basis.spline.reach(block), amplitudes.each, amplitudes.count());
        let spline = basis.spline.window(block, &reach);
        let rows = reach.nodes().map(|node| amplitudes.grid.block().index(node) * count);
        let c: Vec<C> = rows.flat_map(|at| &amplitudes.coefficients[at..at + count]).copied().collect();
        let c = MatRef::<f64>::from_row_major_slice(bytemuck::cast_slice(&c), reach.count(), 2 * count);
        // Times i, the amplitudes give the factor of g_im where they themselves give that of g_re.
        let turned =
            faer::Mat::from_fn(
                c.nrows(),
                c.ncols(),
                |p, k| if k % 2 == 0 { -c[(p, k + 1)] } else { c[(p, k - 1)] },
            );
        let c = c.to_owned();
        let values = &mut work.values;
        values.resize(reach.count() * y.ncols(), 0.0);
        work.planes.reshape(1, block.count());
        out.iter_mut().for_each(|plane| plane.fill(0.0));
        basis.for_phases(block, 0..basis.phases, &mut work.basis, |r, g, scratch| {
            for (c, g) in [&c, &turned].into_iter().zip(g) {
                let sums = MatMut::from_column_major_slice_mut(values, reach.count(), y.ncols());
                let c = c.subcols(2 * amplitudes.first(r), 2 * m);
                matmul(sums, Accum::Replace, c, y.subrows(2 * r * m, 2 * m), 1.0, Par::Seq);
                for (sum, out) in values.chunks_exact(reach.count()).zip(out.iter_mut()) {
                    let [fine] = work.planes.several_mut(0);
                    spline.apply(sum, fine, scratch);
                    vectorized!(for (out, (a, g)) in out.iter_mut().zip(fine.iter().zip(g)) {
                        *out = a.mul_add(*g, *out);
                    });
                }
            }
        });
    }
}
