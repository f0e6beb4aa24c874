//! `V' A V` by forming the basis one tile at a time: the cheaper way for a small basis.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, Par};
use num_complex::Complex64 as C;
use pprks_grid::Block;
use pprks_helmholtz::Part;
use rayon::prelude::*;

use crate::basis::{Basis, Scratch};
use crate::fine::Kept;
use crate::planes::{GROUP, Planes};

/// Up to this many columns a tile stays in cache, and inner products beat a packed matrix product.
const FEW_COLUMNS: usize = 160;

/// The lower triangle of `V' A V` over the nodes that are not eliminated, column-major.
pub(crate) fn project(kept: Kept, basis: &Basis) -> Vec<C> {
    let (n, padded) = (basis.columns(), basis.columns().next_multiple_of(GROUP));
    let slabs = kept.slabs(((1 << 24) / (n * n)).clamp(2, 32));
    let shares: Vec<_> = slabs.par_iter().map(|tiles| share(kept, basis, tiles, padded)).collect();
    let mut matrix = vec![C::ZERO; n * n];
    for [re, im] in &shares {
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            matrix[j * n + i] += C::new(re[j * padded + i], im[j * padded + i]);
        }
    }
    matrix
}

fn share(kept: Kept, basis: &Basis, tiles: &[Block], n: usize) -> [Vec<f64>; 2] {
    let mut sums = [vec![0.0; n * n], vec![0.0; n * n]];
    let (mut v, mut av, mut scratch) = (Planes::default(), Planes::default(), Scratch::default());
    for tile in tiles {
        let block = kept.with_halo(tile);
        basis.fill(&block, &mut v, &mut scratch);
        v.clear(&kept.gaps(&block, &kept.operator.medium().free()));
        let stencil = kept.operator.stencil(&block);
        let (rows, halo) = (stencil.rows(), kept.gaps(&block, tile));
        // Whole cache lines, from the one that holds the first row.
        let lines = rows.start / 8 * 8..rows.end.next_multiple_of(8).min(block.count());
        for (part, sums) in
            [Part::Real, Part::Imaginary].into_iter().zip(&mut sums).take(2 - usize::from(stencil.is_real()))
        {
            let few = n <= FEW_COLUMNS;
            av.reshape(if few { GROUP } else { n }, block.count());
            for j in (0..n).step_by(GROUP) {
                let out =
                    av.several_mut::<GROUP>(if few { 0 } else { j }).map(|plane| &mut plane[rows.clone()]);
                stencil.apply(part, v.several(j), rows.start, out);
                if few {
                    av.clear(&halo);
                    v.add_products(lines.start, av.several(0).map(|plane| &plane[lines.clone()]), j, sums);
                }
            }
            if !few {
                av.clear(&halo);
                let [left, right] = [&v, &av].map(|planes| planes.matrix().subrows(lines.start, lines.len()));
                let (sums, full) =
                    (MatMut::from_column_major_slice_mut(sums, n, n), BlockStructure::Rectangular);
                matmul(
                    sums,
                    BlockStructure::TriangularLower,
                    Accum::Add,
                    left.transpose(),
                    full,
                    right,
                    full,
                    1.0,
                    Par::Seq,
                );
            }
        }
    }
    sums
}
