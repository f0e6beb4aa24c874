//! The cost of the compressed basis: its SVD, and the projection on it.

use num_complex::Complex64 as C;

use crate::cost::amount::{COMPLEX, Cost, FLOP_RATE, REAL};
use crate::cost::eliminated::Eliminated;
use crate::cost::sizes::{CONTINUED_TOGETHER, Sizes};
use crate::method::Compressed;

/// The SVD takes this many new columns between two reductions, and keeps three times its rank.
const SVD_BLOCK: f64 = 1024.0;
/// The flops of a Hermitian eigenproblem, over the cube of its order.
const EIGENPROBLEM: f64 = 100.0;
/// The matrices of that order which the SVD holds.
const GRAM_MATRICES: f64 = 6.0;
/// The flops at a fine node that build the coarse stencil of two phases.
const STENCIL_BUILDING: f64 = 1500.0;
/// The flops that apply it to one amplitude at a coarse node: 49 points, of 16 real products each.
const STENCIL_PRODUCT: f64 = 49.0 * 16.0;
/// The flops between two amplitudes at a coarse node: three real products for each of two columns.
const AMPLITUDE_PAIR: f64 = 12.0;
/// The flops that form one column of the basis at a fine node, and apply the operator to it.
const COLUMN_AT_A_NODE: f64 = 200.0;
/// The flops of one column in one point's residual at a fine node.
const RESIDUAL_AT_A_NODE: f64 = 10.0;
/// The flops of a dense symmetric factorisation, over the cube of its order.
const DENSE_SOLVE: f64 = 1.5;
/// The bytes of one amplitude at one coarse node, in the three layouts that the products read.
const AMPLITUDE_LAYOUTS: f64 = 56.0;
/// The bytes of the tiles and stencils in flight, by dimension.
const WORK_SPACE: [f64; 3] = [3e6, 3e7, 3e7];

/// The SVDs of so many amplitudes in all.
pub(super) fn compression(basis: &Compressed, amplitudes: f64) -> Cost {
    let (svds, rank) = ((basis.sets() * basis.each() / basis.rank) as f64, basis.rank as f64);
    let (rows, all) = (basis.grid.count() as f64, amplitudes / svds);
    let columns = all.min(SVD_BLOCK + 3.0 * rank);
    let products = 4.0 * rows * (columns + 2.0 * rank) * columns;
    let flops = (all / columns).ceil() * (products + EIGENPROBLEM * columns.powi(3));
    let held = rows * svds * (columns + 3.0 * rank).min(2.0 * all + rank) + GRAM_MATRICES * columns * columns;
    Cost::of(svds * flops / FLOP_RATE, COMPLEX * held).writing(COMPLEX * rows * rank * svds)
}

/// The fine grid's eliminated nodes, with patches sized for the basis.
pub(super) fn eliminated(sizes: &Sizes, basis: &Compressed) -> Eliminated {
    sizes.eliminated(true, basis.grid.spacing[2] / sizes.plan.fine.spacing[2])
}

/// The projection at one frequency, and the solution of the reduced system.
pub(super) fn projection(sizes: &Sizes, basis: &Compressed, s: C) -> Cost {
    let (plan, rank, coarse) = (sizes.plan, basis.each() as f64, basis.grid.count() as f64);
    let phases = basis.phases(sizes.points as usize) as f64;
    let columns = 2.0 * rank * phases;
    let Eliminated { column, rim, .. } = eliminated(sizes, basis);
    let projection = if basis.families.is_empty() && !plan.is_lossy() {
        // Without phases the projection is done once, and only the residual passes over the basis.
        RESIDUAL_AT_A_NODE * sizes.nodes * columns * sizes.points
    } else if plan.fine.dimension == 2 && !basis.own {
        let block =
            STENCIL_BUILDING * sizes.nodes + coarse * rank * (AMPLITUDE_PAIR * rank + STENCIL_PRODUCT);
        phases * (phases + 1.0) / 2.0 * block
    } else {
        sizes.nodes * columns * (columns + COLUMN_AT_A_NODE) * sizes.weight().sqrt()
    };
    let parts = if s.re == 0.0 && !plan.is_lossy() { 1.0 } else { 2.0 };
    let schur = 2.0 * rim * columns * columns;
    let flops = parts * projection + schur + DENSE_SOLVE * columns.powi(3);
    let memory = 2.0 * COMPLEX * columns * columns
        + REAL * rim * columns
        + AMPLITUDE_LAYOUTS * coarse * rank * basis.sets() as f64
        + CONTINUED_TOGETHER * column.memory
        + WORK_SPACE[plan.fine.dimension - 1];
    Cost::of(flops / FLOP_RATE + columns * column.seconds, memory)
}
