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
        for (slot, pair) in pairs.iter().enumerate() {
            for (right, part) in (0..m).flat_map(|right| [(right, 0), (right, 1)]) {
                let column = 2 * (pair.right * m + right) + part;
                let entries = matrix[column * n + 2 * pair.left * m..][..2 * m].chunks_exact_mut(2);
                for (left, entries) in entries.enumerate() {
                    for (entry, product) in entries.iter_mut().zip(sums.product(slot, left, right, part)) {
                        *(if pair.part == Part::Real { &mut entry.re } else { &mut entry.im }) = product;
                    }
                }
            }
        }
    });
    matrix.into_inner().ok()
}

/// Amplitudes on the left of one register block.
const PANEL: usize = 6;
/// Amplitudes on its right: the lanes of a vector.
const LANES: usize = 8;
/// The real products that make a complex one.
const PRODUCTS: usize = 3;
/// Each is formed for the real and the imaginary part of the right column.
const TERMS: usize = 2 * PRODUCTS;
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
        let (vectors, panels) = (m.div_ceil(LANES), m.div_ceil(PANEL));
        let mut c = Self {
            right: vec![[Lanes::ZERO; 2]; vectors * grid.block().grown(grid.margin(REACH)).count()],
            left: vec![[0.0; PANEL]; PRODUCTS * panels * grid.count()],
            vectors,
            panels,
            shape: [grid.shape[0], grid.shape[2]],
        };
        let rows = basis.amplitudes.coefficients.chunks_exact(basis.amplitudes.count());
        for (node, row) in grid.block().nodes().zip(rows) {
            let (x, z) = (node[0] as usize, node[2] as usize);
            for (j, value) in row[set * m..][..m].iter().enumerate() {
                let at = c.right_index(j / LANES, x + REACH, z + REACH);
                let [re, im] = &mut c.right[at];
                (re.0[j % LANES], im.0[j % LANES]) = (value.re, value.im);
                for (product, factor) in [value.re, value.im, value.re + value.im].into_iter().enumerate() {
                    let at = c.left_index(x, product, j / PANEL, z);
                    c.left[at][j % PANEL] = factor;
                }
            }
        }
        c
    }

    /// The distance in `right` between two lines of x.
    fn padded_depth(&self) -> usize {
        self.shape[1] + 2 * REACH
    }

    /// `x` and `z` count from the first of the zeros.
    fn right_index(&self, vector: usize, x: usize, z: usize) -> usize {
        (vector * (self.shape[0] + 2 * REACH) + x) * self.padded_depth() + z
    }

    fn left_index(&self, x: usize, product: usize, panel: usize, z: usize) -> usize {
        ((x * PRODUCTS + product) * self.panels + panel) * self.shape[1] + z
    }
}

/// With `Y = S C` for the real and the imaginary part of the left phase: `C_re' Y_re`, `C_im' Y_im` and
/// `(C_re + C_im)' (Y_re + Y_im)`, which give the complex product in three real ones.
struct Sums {
    /// Register blocks, as `[vector of right amplitudes][product][part of the right column][panel]`.
    blocks: Vec<[Row; PANEL]>,
    panels: usize,
}

impl Sums {
    /// Both parts of the product of a left amplitude with one part of a right one, for the pair in this slot.
    fn product(&self, slot: usize, left: usize, right: usize, part: usize) -> [f64; 2] {
        let (vector, lane) = (right / LANES, right % LANES);
        let (panel, row) = (left / PANEL, left % PANEL);
        let [re, im, both] = [0, 1, 2].map(|product| {
            let term = vector * TERMS + 2 * product + part;
            self.blocks[term * self.panels + panel][row][slot].0[lane]
        });
        [re - im, both - re - im]
    }
}

/// The products of up to [`PAIRS`] pairs of phases, all between the same two sets of amplitudes.
fn blocks(stencils: &Stencils, [left, right]: [&Coefficients; 2], pairs: &[Pair]) -> Sums {
    let (depths, panels) = (stencils.depths(), left.panels);
    let mut blocks = vec![[[Lanes::ZERO; PAIRS]; PANEL]; right.vectors * TERMS * panels];
    let nodes = depths.len().div_ceil(depths.len().div_ceil(NODES));
    // `[product][part of the right column][node]`.
    let mut y = vec![[Lanes::ZERO; PAIRS]; TERMS * nodes];
    stencils.for_lines(pairs, |x, line| {
        vectorized!(simd => for (first, stretch) in depths.clone().step_by(nodes).zip(line.chunks(nodes)) {
            for (vector, blocks) in blocks.chunks_exact_mut(TERMS * panels).enumerate() {
                for (k, stencil) in stretch.iter().enumerate() {
                    let around = &right.right[right.right_index(vector, x, first + k)..];
                    apply(simd, stencil, around, right.padded_depth(), &mut y[k..], nodes);
                }
                for (term, blocks) in blocks.chunks_exact_mut(panels).enumerate() {
                    for (panel, block) in blocks.iter_mut().enumerate() {
                        let factors = &left.left[left.left_index(x, term / 2, panel, first)..][..stretch.len()];
                        multiply(simd, factors, &y[term * nodes..], block);
                    }
                }
            }
        });
    });
    Sums { blocks, panels }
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
