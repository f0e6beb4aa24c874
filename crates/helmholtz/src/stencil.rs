//! The operator's entries on a block, and their product with real arrays.
//!
//! For each set `S` of axes the operator has one term: stiffness along `S` times mass along the others.
//! Its elements are nodes, edges, faces or cells, and an element of weight `w` adds `+-w` between its corners.

use std::ops::{Add, AddAssign, Mul, Range};

use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::{Block, Node, vectorized};

use crate::Medium;
use crate::axis::Axis;
use crate::dispersion::Dispersion;

/// Real or complex entries. Real ones make assembly several times cheaper.
pub(crate) trait Scalar:
    Copy + From<f64> + AddAssign + Add<f64, Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    fn of(value: C) -> Self;
    /// Real and imaginary parts; the latter is empty where it vanishes.
    fn parts(values: Vec<Self>) -> [Vec<f64>; 2];
}

impl Scalar for f64 {
    fn of(value: C) -> Self {
        value.re
    }

    fn parts(values: Vec<Self>) -> [Vec<f64>; 2] {
        [values, Vec::new()]
    }
}

impl Scalar for C {
    fn of(value: C) -> Self {
        value
    }

    fn parts(values: Vec<Self>) -> [Vec<f64>; 2] {
        let real = values.iter().all(|c| c.im == 0.0);
        [
            values.iter().map(|c| c.re).collect(),
            if real { Vec::new() } else { values.iter().map(|c| c.im).collect() },
        ]
    }
}

/// Replaces each value on a block by its mean with the next along an axis.
#[inline(always)]
pub(crate) fn average<T: Scalar>(values: &mut [T], block: &Block, axis: usize) {
    let stride = block.shape[axis + 1..].iter().product::<usize>();
    for p in 0..values.len() - stride {
        let next = values[p + stride];
        values[p] += next;
        values[p] = values[p] * 0.5;
    }
}

/// Sets the weights of the elements that span the axes of `set`, for steps of one. Returns whether the stencil
/// has such elements.
#[inline(always)]
pub(crate) fn weigh_elements<T: Scalar>(
    medium: &Medium,
    dispersion: &Dispersion,
    set: Node,
    block: &Block,
    kappa: &[T],
    weights: &mut [T],
) -> bool {
    let order = set.iter().sum::<isize>() as usize;
    let Some((&highest, lower)) = dispersion.term(order).coefficients().split_last() else {
        return false;
    };
    weights.fill(T::from(highest));
    for &c in lower.iter().rev() {
        weights.iter_mut().zip(kappa).for_each(|(w, &kappa)| *w = *w * kappa + c);
    }
    // An element takes the mean of its corners, and is stored at its lowest one.
    for a in (0..3).filter(|&a| set[a] == 1 && !lower.is_empty()) {
        average(weights, block, a);
    }
    if let Some(buoyancy) = medium.buoyancy(set, block) {
        weights.iter_mut().zip(buoyancy).for_each(|(w, b)| *w = *w * b);
    }
    true
}

/// The real or the imaginary part of the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// `Re A`.
    Real,
    /// `Im A`.
    Imaginary,
}

/// The rows of a symmetric operator for the nodes strictly inside a block.
pub struct Stencil {
    block: Block,
    /// For each offset `o >= 0` in storage order, both parts of `A[p, p + o]` on the block.
    bands: Vec<(Node, [Vec<f64>; 2])>,
}

impl Stencil {
    /// `kappa` is `(s H / v)^2` on the block.
    pub(crate) fn assemble<T: Scalar>(
        medium: &Medium,
        dispersion: &Dispersion,
        axes: &[Axis; 3],
        block: &Block,
        kappa: &[T],
    ) -> Self {
        let grid = medium.grid();
        let n = block.count();
        let mut bands: Vec<(Node, Vec<T>)> = Vec::new();
        let mut weights = vec![T::from(0.0); n];
        vectorized!(for set in
            (Block { start: [0; 3], shape: grid.margin(1).map(|m| m as usize + 1) }).nodes()
        {
            if !weigh_elements(medium, dispersion, set, block, kappa, &mut weights) {
                continue;
            }
            let steps = [0, 1, 2].map(|a| -> Vec<T> {
                let step = |i| if set[a] == 1 { axes[a].inverse_primal(i) } else { axes[a].dual(i) };
                block.range(a).map(|i| T::of(step(i))).collect()
            });
            let unit = grid.spacing[2].powi(grid.dimension as i32 - 2);
            for (i, line) in weights.chunks_exact_mut(block.shape[2]).enumerate() {
                let across = steps[0][i / block.shape[1]] * steps[1][i % block.shape[1]] * unit;
                line.iter_mut().zip(&steps[2]).for_each(|(w, &step)| *w = *w * (across * step));
            }
            let corners = Block { start: [0; 3], shape: set.map(|s| s as usize + 1) };
            for (from, to) in corners.nodes().flat_map(|from| corners.nodes().map(move |to| (from, to))) {
                let offset = [0, 1, 2].map(|a| to[a] - from[a]);
                if offset < [0; 3] {
                    continue;
                }
                let band = bands.iter().position(|band| band.0 == offset).unwrap_or_else(|| {
                    bands.push((offset, vec![T::from(0.0); n]));
                    bands.len() - 1
                });
                let sign = if offset.iter().sum::<isize>() % 2 == 0 { 1.0 } else { -1.0 };
                let entries = &mut bands[band].1[block.stride(from) as usize..];
                entries.iter_mut().zip(&weights).for_each(|(entry, &w)| *entry += w * sign);
            }
        });
        Self {
            block: *block,
            bands: bands.into_iter().map(|(offset, band)| (offset, T::parts(band))).collect(),
        }
    }

    /// The block, whose outermost nodes have no rows.
    pub fn block(&self) -> &Block {
        &self.block
    }

    /// The stretch of storage from the first row to the last. It also holds nodes without rows.
    pub fn rows(&self) -> Range<usize> {
        let margin = self.block.stride(self.block.shape.map(|n| isize::from(n > 1))) as usize;
        margin..self.block.count() - margin
    }

    /// Whether the imaginary part vanishes.
    pub fn is_real(&self) -> bool {
        self.bands.iter().all(|band| band.1[1].is_empty())
    }

    /// One part of the operator: for each offset `o`, `A[p, p + o]` over `p` in [`rows`](Self::rows).
    pub fn diagonals(&self, part: Part) -> impl Iterator<Item = (Node, &[f64])> {
        let rows = self.rows();
        let bands =
            self.bands.iter().map(move |(o, band)| (*o, &band[part as usize])).filter(|b| !b.1.is_empty());
        bands.flat_map(move |(offset, band)| {
            let mirrored =
                (offset.map(|o| -o), &band[rows.start - self.block.stride(offset) as usize..][..rows.len()]);
            [(offset, &band[rows.clone()]), mirrored].into_iter().take(if offset == [0; 3] { 1 } else { 2 })
        })
    }

    /// Both parts of `A[p, p + offset]` on the block, for an offset that is not negative. A part that vanishes
    /// is empty.
    pub(crate) fn band(&self, offset: Node) -> [&[f64]; 2] {
        let band = self.bands.iter().find(|band| band.0 == offset);
        band.map_or([&[]; 2], |(_, [re, im])| [re, im])
    }

    /// The entries of one row, the diagonal first.
    pub fn row(&self, node: Node) -> impl Iterator<Item = (Node, C)> {
        let p = self.block.index(node);
        self.bands.iter().flat_map(move |(offset, [re, im])| {
            let entry = move |sign: isize| {
                let at = if sign > 0 { p } else { p - self.block.stride(*offset) as usize };
                (
                    [0, 1, 2].map(|a| node[a] + sign * offset[a]),
                    C::new(re[at], im.get(at).copied().unwrap_or(0.0)),
                )
            };
            [1, -1].into_iter().take(if *offset == [0; 3] { 1 } else { 2 }).map(entry)
        })
    }

    /// `out[m] = (part of A) u[m]` on a stretch of [`rows`](Self::rows) that begins at `start`.
    /// The arrays `u` lie on the block. Where a node has no row, the result means nothing.
    pub fn apply<const M: usize>(&self, part: Part, u: [&[f64]; M], start: usize, mut out: [&mut [f64]; M]) {
        let (rows, n) = (self.rows(), out[0].len());
        assert!(start >= rows.start && start + n <= rows.end);
        assert!(u.iter().all(|u| u.len() >= self.block.count()) && out.iter().all(|out| out.len() == n));
        let mut terms = [(0, &[][..]); 27];
        let mut count = 0;
        for (offset, diagonal) in self.diagonals(part) {
            terms[count] =
                (start.wrapping_add_signed(self.block.stride(offset)), &diagonal[start - rows.start..][..n]);
            count += 1;
        }
        let terms = &terms[..count];
        if n < STEP {
            for (u, out) in u.iter().zip(out) {
                (0..n).for_each(|p| out[p] = terms.iter().map(|(shift, c)| c[p] * u[shift + p]).sum());
            }
            return;
        }
        // Whole cache lines of `u`, between a first and a last step that overlap them.
        let aligned = (u[0][start..].as_ptr().align_offset(64) % 8..n - STEP).step_by(STEP);
        vectorized!(simd => {
            products(simd, terms, &u, &mut out, 0);
            for p in aligned {
                products(simd, terms, &u, &mut out, p);
            }
            products(simd, terms, &u, &mut out, n - STEP);
        })
    }
}

/// Rows that are summed together.
const STEP: usize = 32;

/// `out[m][p] = sum over terms (shift, c) of c[p] u[m][shift + p]`, for [`STEP`] rows from `p`.
#[inline(always)]
fn products<const M: usize>(
    simd: impl Simd,
    terms: &[(usize, &[f64])],
    u: &[&[f64]; M],
    out: &mut [&mut [f64]; M],
    p: usize,
) {
    let mut sums = [[Lanes::ZERO; STEP / 8]; M];
    for (shift, c) in terms {
        // SAFETY: `apply` cuts `c` to the length of `out`, within which the step lies, and checks that
        // the rows and their neighbours lie in the block, and the block in `u`.
        let c = unsafe { c.get_unchecked(p..p + STEP) };
        for (sums, u) in sums.iter_mut().zip(u) {
            let u = unsafe { u.get_unchecked(shift + p..shift + p + STEP) };
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = sum.plus_product(simd, Lanes::load(&c[8 * i..]), Lanes::load(&u[8 * i..]));
            }
        }
    }
    for (sums, out) in sums.iter().zip(out) {
        for (sum, out) in sums.iter().zip(out[p..p + STEP].as_chunks_mut().0) {
            *out = sum.0;
        }
    }
}
