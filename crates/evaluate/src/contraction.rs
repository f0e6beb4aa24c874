//! `V' A V` without the fine-grid basis: the block of phases `r` and `t` is `C' S_rt C`, with `S_rt` a
//! stencil on the coarse grid and `C` the amplitudes' spline coefficients.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::vectorized;
use pprks_helmholtz::Part;
use rayon::prelude::*;

use crate::basis::Basis;
use crate::fine::Fine;
use crate::stencils::{Entry, PAIRS, Pair, REACH, Stencils, WIDTH};

/// The lower triangle of `V' A V` over the nodes that are not eliminated, column-major.
/// None unless the grids are two-dimensional and nested, and the phases share their amplitudes.
pub(crate) fn project(fine: &Fine, basis: &Basis) -> Option<Vec<C>> {
    let stencils = Stencils::new(fine, basis).filter(|_| basis.amplitudes.shared)?;
    let coefficients = Coefficients::new(basis);
    let parts: &[Part] =
        if fine.operator.s().re == 0.0 { &[Part::Real] } else { &[Part::Real, Part::Imaginary] };
    // In squares of two by two, a group of pairs needs few phases.
    let mut pairs: Vec<Pair> = (0..basis.phases)
        .flat_map(|left| {
            (0..=left).flat_map(move |right| parts.iter().map(move |&part| Pair { left, right, part }))
        })
        .collect();
    pairs.sort_by_key(|pair| (pair.left / 2, pair.right / 2));
    let (n, m) = (basis.columns(), basis.amplitudes.each);
    let matrix = std::sync::Mutex::new(vec![C::ZERO; n * n]);
    pairs.par_chunks(PAIRS).with_max_len(1).for_each(|pairs| {
        let [both_real, both_imaginary, sums] = blocks(&stencils, &coefficients, pairs);
        let mut matrix = matrix.lock().expect("no thread panics");
        for (k, pair) in pairs.iter().enumerate() {
            for (j, part, i) in
                (0..m).flat_map(|j| (0..2).flat_map(move |part| (0..m).map(move |i| (j, part, i))))
            {
                let at = (i, (2 * k + part) * coefficients.padded + j);
                let products =
                    [both_real[at] - both_imaginary[at], sums[at] - both_real[at] - both_imaginary[at]];
                let entries = &mut matrix[(2 * (pair.right * m + j) + part) * n + 2 * (pair.left * m + i)..];
                for (entry, product) in entries.iter_mut().zip(products) {
                    *(if pair.part == Part::Real { &mut entry.re } else { &mut entry.im }) = product;
                }
            }
        }
    });
    matrix.into_inner().ok()
}

/// The spline coefficients as `[x][z][re, im, re + im][amplitude]`, with zeros around the grid.
struct Coefficients {
    values: Vec<Lanes>,
    /// The number of amplitudes, in whole vectors.
    padded: usize,
    /// Nodes along z.
    depth: usize,
}

impl Coefficients {
    fn new(basis: &Basis) -> Self {
        let (grid, m) = (basis.amplitudes.grid, basis.amplitudes.each);
        let (block, padded) = (grid.block().grown(grid.margin(REACH + 1)), m.next_multiple_of(8));
        let mut values = vec![Lanes::ZERO; block.count() * 3 * padded / 8];
        for (node, row) in grid.block().nodes().zip(basis.amplitudes.coefficients.chunks_exact(m)) {
            let values = &mut cast_slice_mut::<_, f64>(&mut values)[block.index(node) * 3 * padded..];
            for (j, c) in row.iter().enumerate() {
                [values[j], values[padded + j], values[2 * padded + j]] = [c.re, c.im, c.re + c.im];
            }
        }
        Self { values, padded, depth: block.shape[2] }
    }

    /// The coefficients from the node `REACH` before `(x, z)` on both axes.
    fn around(&self, x: usize, z: usize) -> &[Lanes] {
        &self.values[((x + 1) * self.depth + z + 1) * 3 * self.padded / 8..]
    }
}

/// With `Y = S C` for the real and the imaginary part of the left phase: `C_re' Y_re`, `C_im' Y_im` and
/// `(C_re + C_im)' (Y_re + Y_im)`, which give the complex product in three real ones.
/// Their columns are `[pair][part of the right column][amplitude]`.
fn blocks(stencils: &Stencils, c: &Coefficients, pairs: &[Pair]) -> [Mat<f64>; 3] {
    let (depths, m, columns) = (stencils.depths(), c.padded, 2 * PAIRS * c.padded);
    let mut sums = [(); 3].map(|()| Mat::zeros(m, columns));
    let mut y = vec![Lanes::ZERO; depths.len() * 3 * columns / 8];
    stencils.for_lines(pairs, |x, line| {
        vectorized!(simd => for (k, y) in y.chunks_exact_mut(3 * columns / 8).enumerate() {
            apply(simd, &line[k * WIDTH..], depths.len() * WIDTH, c.around(x, depths.start + k), c, y);
        });
        let left = cast_slice::<_, f64>(c.around(x + REACH, depths.start + REACH));
        for (k, sum) in sums.iter_mut().enumerate() {
            let left = MatRef::from_column_major_slice_with_stride(&left[k * m..], m, depths.len(), 3 * m);
            let right = &cast_slice::<_, f64>(&y)[k * columns..];
            let right = MatRef::from_row_major_slice_with_stride(right, depths.len(), columns, 3 * columns);
            matmul(sum, Accum::Add, left, right, 1.0, Par::Seq);
        }
    });
    sums
}

/// One node's row of `Y_re`, `Y_im` and their sum. The stencil's lines along z lie `stride` apart.
#[inline(always)]
fn apply(
    simd: impl Simd,
    stencil: &[Entry],
    stride: usize,
    around: &[Lanes],
    c: &Coefficients,
    y: &mut [Lanes],
) {
    let vectors = c.padded / 8;
    for j in 0..vectors {
        // [pair][part of the left phase][part of the right column]
        let mut sums = [[Lanes::ZERO; 2]; 2 * PAIRS];
        for dx in 0..WIDTH {
            let nodes = around[dx * c.depth * 3 * vectors + j..].chunks(3 * vectors);
            for (entry, node) in stencil[dx * stride..][..WIDTH].iter().zip(nodes) {
                let (re, im) = (node[0], node[vectors]);
                let entry = cast_slice::<_, f64>(entry);
                for (k, [first, second]) in sums.iter_mut().enumerate() {
                    let (a, b) = (Lanes::splat(simd, entry[2 * k]), Lanes::splat(simd, entry[2 * k + 1]));
                    *first = first.plus_product(simd, a, re).minus_product(simd, b, im);
                    *second = second.plus_product(simd, a, im).plus_product(simd, b, re);
                }
            }
        }
        for pair in 0..PAIRS {
            for part in 0..2 {
                let (re, im) = (sums[2 * pair][part], sums[2 * pair + 1][part]);
                let at = (2 * pair + part) * vectors + j;
                y[at] = re;
                y[2 * PAIRS * vectors + at] = im;
                y[4 * PAIRS * vectors + at] = re.plus(simd, im);
            }
        }
    }
}
