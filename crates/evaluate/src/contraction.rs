//! `V' A V` without the fine-grid basis: the block of phases `r` and `t` is `C' S_rt C`, with `S_rt` a
//! stencil on the coarse grid and `C` the amplitudes' spline coefficients.

use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::vectorized;
use pprks_helmholtz::Part;
use rayon::prelude::*;

use crate::basis::Basis;
use crate::fine::Fine;
use crate::stencils::{PAIRS, Pair, REACH, Stencil, Stencils, WIDTH};

/// The lower triangle of `V' A V` over the nodes that are not eliminated, column-major.
/// None unless the grids are two-dimensional and nested, and several phases share their amplitudes.
pub(crate) fn project(fine: &Fine, basis: &Basis) -> Option<Vec<C>> {
    let stencils =
        Stencils::new(fine, basis).filter(|_| basis.amplitudes.sharing > 1 || basis.phases == 1)?;
    let set = |phase: usize| basis.amplitudes.first(phase) / basis.amplitudes.each;
    let sets: Vec<_> = (0..=set(basis.phases - 1)).map(|set| Coefficients::new(basis, set)).collect();
    let parts: &[Part] = if fine.operator.is_real() { &[Part::Real] } else { &[Part::Real, Part::Imaginary] };
    // In squares of two by two, a group of pairs needs few phases.
    let mut pairs: Vec<Pair> = (0..basis.phases)
        .flat_map(|left| {
            (0..=left).flat_map(move |right| parts.iter().map(move |&part| Pair { left, right, part }))
        })
        .collect();
    let sets_of = |pair: &Pair| [pair.left, pair.right].map(set);
    pairs.sort_by_key(|pair| (sets_of(pair), pair.left / 2, pair.right / 2));
    let groups: Vec<&[Pair]> =
        pairs.chunk_by(|a, b| sets_of(a) == sets_of(b)).flat_map(|pairs| pairs.chunks(PAIRS)).collect();
    let (n, m) = (basis.columns(), basis.amplitudes.each);
    let matrix = std::sync::Mutex::new(vec![C::ZERO; n * n]);
    groups.into_par_iter().with_max_len(1).for_each(|pairs| {
        let sums = blocks(&stencils, sets_of(&pairs[0]).map(|set| &sets[set]), pairs);
        let mut matrix = matrix.lock().expect("no thread panics");
        for (k, pair) in pairs.iter().enumerate() {
            for (j, part, i) in
                (0..m).flat_map(|j| (0..2).flat_map(move |part| (0..m).map(move |i| (j, part, i))))
            {
                let [re, im, both] = [0, 1, 2].map(|product| {
                    sums[((j / 8 * 3 + product) * 2 + part) * sets[0].panels + i / PANEL][i % PANEL][k].0
                        [j % 8]
                });
                let entries = &mut matrix[(2 * (pair.right * m + j) + part) * n + 2 * (pair.left * m + i)..];
                for (entry, product) in entries.iter_mut().zip([re - im, both - re - im]) {
                    *(if pair.part == Part::Real { &mut entry.re } else { &mut entry.im }) = product;
                }
            }
        }
    });
    matrix.into_inner().ok()
}

/// Amplitudes on the left of one register block.
const PANEL: usize = 6;
/// Nodes whose products with the stencils stay in the nearest cache.
const NODES: usize = 100;

/// One vector of amplitudes for each pair.
type Row = [Lanes; PAIRS];

/// One set's spline coefficients, in the orders in which the two products read them.
struct Coefficients {
    /// `[vector of amplitudes][x][z][re, im]`, with [`REACH`] nodes of zeros around the grid.
    right: Vec<[Lanes; 2]>,
    /// `[x][re, im, re + im][panel of amplitudes][z]`.
    left: Vec<[f64; PANEL]>,
    vectors: usize,
    panels: usize,
    /// The grid's nodes along x and z.
    shape: [usize; 2],
}

impl Coefficients {
    fn new(basis: &Basis, set: usize) -> Self {
        let (grid, m) = (basis.amplitudes.grid, basis.amplitudes.each);
        let (padded, vectors, panels) =
            (grid.block().grown(grid.margin(REACH)), m.div_ceil(8), m.div_ceil(PANEL));
        let mut right = vec![[Lanes::<f64>::ZERO; 2]; vectors * padded.count()];
        let mut left = vec![[0.0; PANEL]; 3 * panels * grid.count()];
        for (node, row) in
            grid.block().nodes().zip(basis.amplitudes.coefficients.chunks_exact(basis.amplitudes.count()))
        {
            for (j, c) in row[set * m..][..m].iter().enumerate() {
                let [re, im] = &mut right[j / 8 * padded.count() + padded.index(node)];
                (re.0[j % 8], im.0[j % 8]) = (c.re, c.im);
                for (product, value) in [c.re, c.im, c.re + c.im].into_iter().enumerate() {
                    let line = (node[0] as usize * 3 + product) * panels + j / PANEL;
                    left[line * grid.shape[2] + node[2] as usize][j % PANEL] = value;
                }
            }
        }
        Self { right, left, vectors, panels, shape: [grid.shape[0], grid.shape[2]] }
    }
}

/// With `Y = S C` for the real and the imaginary part of the left phase: `C_re' Y_re`, `C_im' Y_im` and
/// `(C_re + C_im)' (Y_re + Y_im)`, which give the complex product in three real ones.
/// They are stored as `[vector of right amplitudes][product][part of the right column][panel]`.
fn blocks(stencils: &Stencils, [c, right]: [&Coefficients; 2], pairs: &[Pair]) -> Vec<[Row; PANEL]> {
    let (depths, [width, depth]) = (stencils.depths(), c.shape.map(|n| n + 2 * REACH));
    let mut sums = vec![[[Lanes::ZERO; PAIRS]; PANEL]; c.vectors * 6 * c.panels];
    let nodes = depths.len().div_ceil(depths.len().div_ceil(NODES));
    // `[product][part of the right column][node]`.
    let mut y = vec![[Lanes::ZERO; PAIRS]; 6 * nodes];
    stencils.for_lines(pairs, |x, line| {
        vectorized!(simd => for (first, line) in depths.clone().step_by(nodes).zip(line.chunks(nodes)) {
            for (j, sums) in sums.chunks_exact_mut(6 * c.panels).enumerate() {
                for (k, stencil) in line.iter().enumerate() {
                    apply(simd, stencil, &right.right[(j * width + x) * depth + first + k..], depth, &mut y[k..], nodes);
                }
                for (i, sum) in sums.iter_mut().enumerate() {
                    let (which, panel) = (i / c.panels, i % c.panels);
                    let left = &c.left[((x * 3 + which / 2) * c.panels + panel) * c.shape[1] + first..][..line.len()];
                    multiply(simd, left, &y[which * nodes..], sum);
                }
            }
        });
    });
    sums
}

/// One node's rows of `Y_re`, `Y_im` and their sum, written `nodes` apart. The coefficients begin at the
/// stencil's first corner, and their lines lie `depth` apart.
#[inline(always)]
fn apply(
    simd: impl Simd,
    stencil: &Stencil,
    around: &[[Lanes; 2]],
    depth: usize,
    y: &mut [Row],
    nodes: usize,
) {
    // [pair][part of the left phase][part of the right column]
    let mut sums = [[Lanes::ZERO; 2]; 2 * PAIRS];
    for (dx, entries) in stencil.iter().enumerate() {
        for (entry, &[re, im]) in entries.iter().zip(&around[dx * depth..][..WIDTH]) {
            for (k, [first, second]) in sums.iter_mut().enumerate() {
                let [a, b] = [0, 1].map(|part| entry[k / 4].0[k % 4 * 2 + part]);
                let (a, b) = (Lanes::splat(simd, a), Lanes::splat(simd, b));
                *first = first.plus_product(simd, a, re).minus_product(simd, b, im);
                *second = second.plus_product(simd, a, im).plus_product(simd, b, re);
            }
        }
    }
    for part in 0..2 {
        for (pair, [re, im]) in sums.as_chunks::<2>().0.iter().enumerate() {
            y[part * nodes][pair] = re[part];
            y[(2 + part) * nodes][pair] = im[part];
            y[(4 + part) * nodes][pair] = re[part].plus(simd, im[part]);
        }
    }
}

/// `sums += left' y`, in registers.
#[inline(always)]
fn multiply(simd: impl Simd, left: &[[f64; PANEL]], y: &[Row], total: &mut [Row; PANEL]) {
    let mut sums = [[Lanes::ZERO; PAIRS]; PANEL];
    for (left, y) in left.iter().zip(y) {
        for (sums, &c) in sums.iter_mut().zip(left) {
            let c = Lanes::splat(simd, c);
            for (sum, &y) in sums.iter_mut().zip(y) {
                *sum = sum.plus_product(simd, c, y);
            }
        }
    }
    for (total, sum) in total.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *total = total.plus(simd, *sum);
    }
}
