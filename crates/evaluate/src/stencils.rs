//! `S_rt = P' diag(g_r) A diag(g_t) P`: the fine operator between two phases, as a 49-point stencil on
//! the coarse grid. It is built one axis at a time, in one pass over the fine grid. Two dimensions only.

use std::ops::Range;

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
const ZERO: Entry = [Lanes::ZERO; 2];

/// Entry `[J - I + REACH][L - K + REACH]` couples the coarse nodes `(I, K)` and `(J, L)`.
pub(crate) type Stencil = [[Entry; WIDTH]; WIDTH];

/// Links along z whose phases are computed together, and stay in cache.
const TILE_LINKS: usize = 384;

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
fn cells(taps: &Taps, nodes: Range<isize>) -> Option<Vec<Cell>> {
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
    pub(crate) fn depths(&self) -> Range<usize> {
        self.z[0].first..self.z[self.z.len() - 1].first + 4
    }

    /// Calls `visit(I, stencils)` for each coarse line `I` of constant x, in order. The stencil of node
    /// `(I, K)` is number `K - depths().start`.
    pub(crate) fn for_lines(&self, pairs: &[Pair], mut visit: impl FnMut(usize, &[Stencil])) {
        let depths = self.depths();
        // The four lines that a cell along x adds to, by `I % 4`.
        let mut lines = vec![[[ZERO; WIDTH]; WIDTH]; 4 * depths.len()];
        let mut factors = Factors::new(pairs);
        let chunk = (TILE_LINKS / self.z[self.z.len() / 2].links.len()).max(1);
        for (c, across) in self.x.iter().enumerate() {
            // For each link along x, the four rows that a cell along z adds to, by `K % 4`.
            let mut rows = vec![[[ZERO; WIDTH]; 4]; across.links.len()];
            for first in (0..self.z.len()).step_by(chunk) {
                let cells = first..(first + chunk).min(self.z.len());
                let nodes = [nodes(std::slice::from_ref(across)), 0..1, nodes(&self.z[cells.clone()])];
                let block = self.fine.kept().with_halo(&Block::spanning(nodes));
                factors.fill(self.fine, self.basis, &block);
                let stencil = self.fine.operator.stencil(&block);
                let couplings: Vec<_> =
                    across.links.iter().map(|link| Couplings::new(&stencil, link)).collect();
                vectorized!(simd => for d in cells {
                    for (couplings, rows) in couplings.iter().zip(&mut rows) {
                        along_z(simd, &self.z[d], couplings, &factors, rows);
                    }
                    for k in finished(&self.z, d) {
                        along_x(simd, across, &mut rows, k, &mut lines[k - depths.start..], depths.len());
                    }
                });
            }
            for i in finished(&self.x, c) {
                let line = &mut lines[i % 4 * depths.len()..][..depths.len()];
                visit(i, line);
                line.fill([[ZERO; WIDTH]; WIDTH]);
            }
        }
    }
}

/// The fine nodes that have rows in these cells.
fn nodes(cells: &[Cell]) -> Range<isize> {
    let nodes = || cells.iter().flat_map(|cell| &cell.links).map(|link| link.node as isize);
    nodes().min().unwrap_or(0)..nodes().max().map_or(0, |last| last + 1)
}

/// The splines that no cell after this one adds to.
#[inline(always)]
fn finished(cells: &[Cell], cell: usize) -> Range<usize> {
    cells[cell].first..cells.get(cell + 1).map_or(cells[cell].first + 4, |next| next.first)
}

/// The operator's entries between the two fine lines of a link along x, on a block.
struct Couplings<'a> {
    /// Both parts, for each side along z.
    diagonals: [[Option<&'a [f64]>; 3]; 2],
    /// Where the diagonals begin in the block's storage.
    first: usize,
    /// Where the link's line would have its node of depth zero.
    line: isize,
    shifts: [isize; 3],
}

impl<'a> Couplings<'a> {
    fn new(stencil: &'a pprks_helmholtz::Stencil, link: &Link) -> Self {
        let (block, offsets) = (stencil.block(), [-1, 0, 1].map(|z| [link.side as isize - 1, 0, z]));
        let diagonal = |part, offset| stencil.diagonals(part).find(|d| d.0 == offset).map(|d| d.1);
        Self {
            diagonals: [Part::Real, Part::Imaginary].map(|part| offsets.map(|offset| diagonal(part, offset))),
            first: stencil.rows().start,
            line: block.stride([link.node as isize - block.start[0], 0, -block.start[2]]),
            shifts: offsets.map(|offset| block.stride(offset)),
        }
    }
}

/// The parts of `g_r` and of `g_t` in each lane, at every node of a block; zero where the basis is.
struct Factors<'a> {
    pairs: &'a [Pair],
    left: Vec<Entry>,
    right: Vec<Entry>,
    /// One in the lanes of the pairs that take the real part of `A`, and likewise the imaginary part.
    takes: [Entry; 2],
    scratch: Scratch,
}

impl<'a> Factors<'a> {
    fn new(pairs: &'a [Pair]) -> Self {
        let takes = [Part::Real, Part::Imaginary].map(|part| {
            let takes = |k: usize| f64::from(pairs.get(k).is_some_and(|pair| pair.part == part));
            [0, 1].map(|half| Lanes(std::array::from_fn(|i| takes(2 * half + i / 4))))
        });
        Self { pairs, left: Vec::new(), right: Vec::new(), takes, scratch: Scratch::default() }
    }

    fn fill(&mut self, fine: &Fine, basis: &Basis, block: &Block) {
        let Self { pairs, left, right, scratch, .. } = self;
        [&mut *left, &mut *right].into_iter().for_each(|factors| factors.resize(block.count(), ZERO));
        let mut phases: Vec<usize> = pairs.iter().flat_map(|pair| [pair.left, pair.right]).collect();
        phases.sort_unstable();
        phases.dedup();
        basis.for_phases(block, phases, scratch, |r, [re, im], _| {
            vectorized!(for (k, pair) in pairs.iter().enumerate() {
                let values = || re.iter().zip(im);
                for (entry, (&re, &im)) in left.iter_mut().zip(values()).take_while(|_| pair.left == r) {
                    entry[k / 2].0.as_chunks_mut().0[k % 2] = [re, re, im, im];
                }
                for (entry, (&re, &im)) in right.iter_mut().zip(values()).take_while(|_| pair.right == r) {
                    entry[k / 2].0.as_chunks_mut().0[k % 2] = [re, im, re, im];
                }
            })
        });
        for gap in fine.kept().gaps(block, &fine.operator.medium().free()) {
            left[gap.clone()].fill(ZERO);
            right[gap].fill(ZERO);
        }
    }
}

/// Adds one cell along z to the seven-point stencils between two fine lines.
#[inline(always)]
fn along_z(
    simd: impl Simd,
    cell: &Cell,
    couplings: &Couplings,
    factors: &Factors,
    rows: &mut [[Entry; WIDTH]; 4],
) {
    for half in 0..2 {
        let mut sums = [Lanes::ZERO; 16];
        for link in &cell.links {
            let Some(re) = couplings.diagonals[0][link.side] else { continue };
            let p = (couplings.line + link.node as isize) as usize;
            let mut entry = factors.takes[0][half].times(simd, Lanes::splat(simd, re[p - couplings.first]));
            if let Some(im) = couplings.diagonals[1][link.side] {
                entry = entry.plus_product(
                    simd,
                    factors.takes[1][half],
                    Lanes::splat(simd, im[p - couplings.first]),
                );
            }
            let right = factors.right[p.wrapping_add_signed(couplings.shifts[link.side])][half];
            accumulate(
                simd,
                &mut sums,
                &link.weights,
                factors.left[p][half].times(simd, entry).times(simd, right),
            );
        }
        for (k, sums) in sums.as_chunks::<4>().0.iter().enumerate() {
            for (entry, sum) in rows[(cell.first + k) % 4][REACH - k..].iter_mut().zip(sums) {
                add(simd, &mut entry[half], sum);
            }
        }
    }
}

/// Adds the finished row `k` of every link to the stencils of four lines, which lie `stride` apart, and clears it.
#[inline(always)]
fn along_x(
    simd: impl Simd,
    cell: &Cell,
    rows: &mut [[[Entry; WIDTH]; 4]],
    k: usize,
    lines: &mut [Stencil],
    stride: usize,
) {
    for dz in 0..WIDTH {
        for half in 0..2 {
            let mut sums = [Lanes::ZERO; 16];
            for (link, rows) in cell.links.iter().zip(&mut *rows) {
                accumulate(simd, &mut sums, &link.weights, std::mem::take(&mut rows[k % 4][dz][half]));
            }
            for (i, sums) in sums.as_chunks::<4>().0.iter().enumerate() {
                for (entries, sum) in lines[(cell.first + i) % 4 * stride][REACH - i..].iter_mut().zip(sums) {
                    add(simd, &mut entries[dz][half], sum);
                }
            }
        }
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
