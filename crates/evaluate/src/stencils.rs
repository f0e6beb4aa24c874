//! `S_rt = P' diag(g_r) A diag(g_t) P`: the fine operator between two phases, as a 49-point stencil on
//! the coarse grid. It is built one axis at a time, in one pass over the fine grid. Two dimensions only.

use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::{Block, Taps, vectorized};
use pprks_helmholtz::Part;

use crate::basis::{Basis, Scratch};
use crate::fine::Fine;

/// A cubic B-spline overlaps this many others on each side.
pub(crate) const REACH: usize = 3;
pub(crate) const WIDTH: usize = 2 * REACH + 1;
/// Stencils built together.
pub(crate) const PAIRS: usize = 4;

/// One entry of [`PAIRS`] stencils, as `[pair][part of g_r][part of g_t]`, in two vectors.
pub(crate) type Entry = [Lanes; 2];

/// The phases `r` and `t` of a stencil, and the part of `A` between them.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub(crate) left: usize,
    pub(crate) right: usize,
    pub(crate) part: Part,
}

/// A coupling from a fine node to itself or a neighbour, with `P[node, I] P[neighbour, J]` in its cell.
struct Link {
    node: usize,
    /// 0, 1 or 2 for the node before, the node itself and the node after.
    side: usize,
    weights: [f64; 16],
}

/// The links on which the same four B-splines act, from spline `first` on.
struct Cell {
    first: usize,
    links: Vec<Link>,
}

/// The cells of an axis, for rows on `nodes`; none unless the coarse nodes are fine nodes.
fn cells(taps: &Taps, nodes: std::ops::Range<isize>) -> Option<Vec<Cell>> {
    let mut cells: Vec<Cell> = Vec::new();
    for (node, side) in nodes.clone().flat_map(|node| (0..3).map(move |side| (node, side))) {
        if !nodes.contains(&(node + side - 1)) {
            continue;
        }
        let rows = [node, node + side - 1].map(|i| taps.row(i as usize));
        let first = rows[0].0.min(rows[1].0);
        if rows.iter().any(|row| row.0 + row.1.len() > first + 4) {
            return None;
        }
        let at =
            |end: usize, k: usize| rows[end].1.get((first + k).wrapping_sub(rows[end].0)).map_or(0.0, |w| *w);
        let weights = std::array::from_fn(|k| at(0, k / 4) * at(1, k % 4));
        if cells.last().is_none_or(|cell| cell.first < first) {
            cells.push(Cell { first, links: Vec::new() });
        }
        let cell = cells.iter_mut().rfind(|cell| cell.first == first)?;
        cell.links.push(Link { node: node as usize, side: side as usize, weights });
    }
    Some(cells)
}

pub(crate) struct Stencils<'a> {
    fine: &'a Fine<'a>,
    basis: &'a Basis<'a>,
    x: Vec<Cell>,
    z: Vec<Cell>,
}

impl<'a> Stencils<'a> {
    /// None unless the grids are two-dimensional and nested.
    pub(crate) fn new(fine: &'a Fine<'a>, basis: &'a Basis<'a>) -> Option<Self> {
        let medium = fine.operator.medium();
        let [x, z] = [0, 2].map(|a| cells(basis.spline.axis(a), medium.free().range(a)));
        (medium.grid().dimension == 2).then_some(Self { fine, basis, x: x?, z: z? })
    }

    /// The coarse rows that the stencils occupy.
    pub(crate) fn depths(&self) -> std::ops::Range<usize> {
        self.z[0].first..self.z[self.z.len() - 1].first + 4
    }

    /// Calls `visit(I, stencils)` for each coarse line `I` of constant x, in order. Entry
    /// `[J - I + REACH][K - depths().start][L - K + REACH]` couples the nodes `(I, K)` and `(J, L)`.
    pub(crate) fn for_lines(&self, pairs: &[Pair], mut visit: impl FnMut(usize, &[Entry])) {
        let row = self.depths().len() * WIDTH;
        // The four lines that the current cell adds to, by `I % 4`.
        let mut lines = vec![[Lanes::ZERO; 2]; 4 * WIDTH * row];
        let (mut contracted, mut scratch) = (Vec::new(), Scratch::default());
        for (c, cell) in self.x.iter().enumerate() {
            contracted.clear();
            contracted.resize(cell.links.len() * row, [Lanes::ZERO; 2]);
            self.contract_along_z(cell, pairs, &mut contracted, &mut scratch);
            vectorized!(simd => for (k, half) in (0..row).flat_map(|k| [(k, 0), (k, 1)]) {
                let mut sums = [Lanes::ZERO; 16];
                for (l, link) in cell.links.iter().enumerate() {
                    accumulate(simd, &mut sums, &link.weights, contracted[l * row + k][half]);
                }
                for (ij, sum) in sums.iter().enumerate() {
                    let (i, j) = (ij / 4, ij % 4);
                    add(simd, &mut lines[((cell.first + i) % 4 * WIDTH + j + REACH - i) * row + k][half], sum);
                }
            });
            for i in cell.first..self.x.get(c + 1).map_or(cell.first + 4, |next| next.first) {
                let line = &mut lines[i % 4 * WIDTH * row..][..WIDTH * row];
                visit(i, line);
                line.fill([Lanes::ZERO; 2]);
            }
        }
    }

    /// For each link of a cell along x, the seven-point stencils along z between its two fine lines.
    fn contract_along_z(&self, cell: &Cell, pairs: &[Pair], contracted: &mut [Entry], scratch: &mut Scratch) {
        let free = self.fine.operator.medium().free();
        let xs = cell.links[0].node as isize..cell.links[cell.links.len() - 1].node as isize + 1;
        let block = self.fine.with_halo(&Block::spanning([xs, 0..1, free.range(2)]));
        let [left, right] = self.factors(&block, pairs, scratch);
        let stencil = self.fine.operator.stencil(&block);
        // One in the lanes of the pairs that take each part of A.
        let [takes_re, takes_im] = [Part::Real, Part::Imaginary].map(|part| -> Entry {
            let takes = |k: usize| f64::from(pairs.get(k).is_some_and(|pair| pair.part == part));
            [0, 1].map(|half| Lanes(std::array::from_fn(|i| takes(2 * half + i / 4))))
        });
        let (depths, first_row) = (self.depths(), stencil.rows().start);
        for (across, out) in cell.links.iter().zip(contracted.chunks_exact_mut(depths.len() * WIDTH)) {
            let offset = |side: usize| [across.side as isize - 1, 0, side as isize - 1];
            let diagonal = |part, side| stencil.diagonals(part).find(|d| d.0 == offset(side)).map(|d| d.1);
            let [re, im] =
                [Part::Real, Part::Imaginary].map(|part| [0, 1, 2].map(|side| diagonal(part, side)));
            let shifts = [0, 1, 2].map(|side| block.stride(offset(side)));
            let line = block.stride([across.node as isize - block.start[0], 0, -block.start[2]]);
            vectorized!(simd => for (down, half) in self.z.iter().flat_map(|cell| [(cell, 0), (cell, 1)]) {
                let mut sums = [Lanes::ZERO; 16];
                for link in &down.links {
                    let Some(re) = re[link.side] else { continue };
                    let p = (line + link.node as isize) as usize;
                    let mut entry = takes_re[half].times(simd, Lanes::splat(simd, re[p - first_row]));
                    if let Some(im) = im[link.side] {
                        entry = entry.plus_product(simd, takes_im[half], Lanes::splat(simd, im[p - first_row]));
                    }
                    let other = right[p.wrapping_add_signed(shifts[link.side])][half];
                    accumulate(simd, &mut sums, &link.weights, left[p][half].times(simd, entry).times(simd, other));
                }
                for (kl, sum) in sums.iter().enumerate() {
                    let (k, l) = (kl / 4, kl % 4);
                    add(simd, &mut out[(down.first - depths.start + k) * WIDTH + l + REACH - k][half], sum);
                }
            });
        }
    }

    /// The parts of `g_r` and of `g_t` for each entry, at every node; zero where the basis is.
    fn factors(&self, block: &Block, pairs: &[Pair], scratch: &mut Scratch) -> [Vec<Entry>; 2] {
        let [mut left, mut right] = [(); 2].map(|()| vec![[Lanes::ZERO; 2]; block.count()]);
        let mut phases: Vec<usize> = pairs.iter().flat_map(|pair| [pair.left, pair.right]).collect();
        phases.sort_unstable();
        phases.dedup();
        self.basis.for_phases(block, phases, scratch, |r, [re, im], _, _| {
            for (k, pair) in pairs.iter().enumerate() {
                let set = |factors: &mut [Entry], pattern: fn(f64, f64) -> [f64; 4]| {
                    for (entry, (&re, &im)) in factors.iter_mut().zip(re.iter().zip(im)) {
                        entry[k / 2].0[k % 2 * 4..][..4].copy_from_slice(&pattern(re, im));
                    }
                };
                if pair.left == r {
                    set(&mut left, |re, im| [re, re, im, im]);
                }
                if pair.right == r {
                    set(&mut right, |re, im| [re, im, re, im]);
                }
            }
        });
        for gap in self.fine.gaps(block, &self.fine.operator.medium().free()) {
            left[gap.clone()].fill([Lanes::ZERO; 2]);
            right[gap].fill([Lanes::ZERO; 2]);
        }
        [left, right]
    }
}

#[inline(always)]
fn accumulate(simd: impl Simd, sums: &mut [Lanes; 16], weights: &[f64; 16], values: Lanes) {
    for (sum, &weight) in sums.iter_mut().zip(weights) {
        *sum = sum.plus_product(simd, Lanes::splat(simd, weight), values);
    }
}

#[inline(always)]
fn add(simd: impl Simd, to: &mut Lanes, values: &Lanes) {
    *to = to.plus(simd, *values);
}
