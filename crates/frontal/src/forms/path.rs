//! `L⁻¹ b` for a strip of sparse vectors, on the fronts where it does not vanish.
//!
//! A node's rank is its place in the order of elimination, pivoting included. The ranks of a subtree are
//! consecutive, so one sorted list of taps tells which subtrees a strip has to visit.

use bytemuck::cast_slice_mut;
use num_complex::Complex;
use pprks_grid::simd::Real;
use pprks_grid::vectorized;

use crate::C;
use crate::precision::{narrow, quantised};
use crate::substitute::{Row, clear, pass_up};
use crate::tree::{Branch, Tree};

/// Factors, with the rank of each node.
pub(super) struct Ranked<'a, T> {
    pub(super) tree: &'a Tree<T>,
    pub(super) ranks: Vec<u32>,
}

/// The size of one node's path.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) pivots: usize,
    /// The entries of `L` on it.
    pub(super) entries: usize,
}

/// Which product of the factors with `b` a path holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Swept {
    /// `L⁻¹ b`.
    Forward,
    /// `D⁻¹ L⁻¹ b`.
    Divided,
}

/// The weight of one of a strip's vectors at one node.
struct Tap<T> {
    rank: u32,
    column: u32,
    weight: Complex<T>,
}

impl<'a, T: Real> Ranked<'a, T> {
    pub(super) fn new(tree: &'a Tree<T>) -> Self {
        fn number<T: Real>(branch: Branch<T>, ranks: &mut [u32], next: &mut u32) {
            branch.halves().into_iter().flatten().for_each(|half| number(half, ranks, next));
            for &node in branch.nodes() {
                ranks[node as usize] = *next;
                *next += 1;
            }
        }
        let mut ranks = vec![0; tree.root().subtree_pivots()];
        number(tree.root(), &mut ranks, &mut 0);
        Self { tree, ranks }
    }

    pub(super) fn extent(&self, rank: u32) -> Extent {
        let (mut extent, mut branch, mut rank) = (Extent::default(), self.tree.root(), rank as usize);
        loop {
            extent.pivots += branch.factor().pivots;
            extent.entries += branch.factor().entries.len();
            match branch.halves() {
                Some([first, _]) if rank < first.subtree_pivots() => branch = first,
                Some([first, second]) if rank < first.subtree_pivots() + second.subtree_pivots() => {
                    (branch, rank) = (second, rank - first.subtree_pivots());
                }
                _ => return extent,
            }
        }
    }

    /// The path of as many vectors as `V` lines hold, or fewer, each given by its nodes and weights.
    pub(super) fn path<const V: usize>(
        &self,
        vectors: impl Iterator<Item = impl Iterator<Item = (u32, C)>>,
        swept: Swept,
    ) -> Path<T, V> {
        let mut taps = Vec::new();
        for (vector, column) in vectors.zip(0..) {
            let tap = |(node, weight): (u32, C)| Tap {
                rank: self.ranks[node as usize],
                column,
                weight: narrow(weight),
            };
            taps.extend(vector.map(tap));
        }
        taps.sort_by_key(|tap| tap.rank);
        let mut path = Path { stretches: Vec::new(), rows: Vec::new() };
        if let Some(tap) = taps.first() {
            // Neighbours share most of their path.
            path.rows.reserve(self.extent(tap.rank).pivots * 3 / 2);
            path.climb(self.tree.root(), 0, &taps, swept, &mut Vec::new());
        }
        path
    }
}

/// The rows of a strip at the pivots of some fronts. Elsewhere it is zero.
pub(super) struct Path<T: Real, const V: usize> {
    /// In ascending order of rank.
    stretches: Vec<Stretch>,
    rows: Vec<Row<T, V>>,
}

/// The pivots of one front.
struct Stretch {
    first_rank: usize,
    first_row: usize,
    len: usize,
}

impl<T: Real, const V: usize> Path<T, V> {
    /// The rows of the front whose first pivot has this rank, if it is on the path.
    #[inline(always)]
    pub(super) fn rows_from(&self, rank: usize) -> Option<&[Row<T, V>]> {
        let stretch =
            &self.stretches[self.stretches.binary_search_by_key(&rank, |stretch| stretch.first_rank).ok()?];
        Some(&self.rows[stretch.first_row..][..stretch.len])
    }

    /// The rows of both paths, for each front that they share.
    pub(super) fn shared<'a>(&'a self, other: &'a Self) -> Vec<[&'a [Row<T, V>]; 2]> {
        let both = |stretch: &Stretch| {
            Some([&self.rows[stretch.first_row..][..stretch.len], other.rows_from(stretch.first_rank)?])
        };
        self.stretches.iter().filter_map(both).collect()
    }

    /// Sweeps up a subtree whose ranks begin at `first` and which holds the taps, and returns its root's block.
    fn climb(
        &mut self,
        branch: Branch<T>,
        mut first: usize,
        mut taps: &[Tap<T>],
        swept: Swept,
        spare: &mut Vec<Vec<Row<T, V>>>,
    ) -> Vec<Row<T, V>> {
        let mut updates = [None, None];
        for (half, update) in branch.halves().into_iter().flatten().zip(&mut updates) {
            let end = first + half.subtree_pivots();
            let (within, beyond) = taps.split_at(taps.partition_point(|tap| (tap.rank as usize) < end));
            *update = (!within.is_empty()).then(|| self.climb(half, first, within, swept, spare));
            (first, taps) = (end, beyond);
        }
        let (factor, mut block) = (branch.factor(), spare.pop().unwrap_or_default());
        clear(&mut block, factor.order);
        for tap in taps {
            cast_slice_mut::<_, Complex<T>>(&mut block[tap.rank as usize - first])[tap.column as usize] +=
                tap.weight;
        }
        vectorized!(simd => {
            for line in block[..factor.pivots].as_flattened_mut() {
                *line = quantised(simd, *line);
            }
            for (rows, update) in branch.inherited().into_iter().zip(&updates) {
                let Some(update) = update else { continue };
                pass_up(simd, update, rows, &mut block);
            }
            factor.forward(simd, &mut block);
            if swept == Swept::Divided {
                factor.divide(simd, &mut block);
            }
        });
        spare.extend(updates.into_iter().flatten());
        if factor.pivots > 0 {
            self.stretches.push(Stretch {
                first_rank: first,
                first_row: self.rows.len(),
                len: factor.pivots,
            });
            self.rows.extend_from_slice(&block[..factor.pivots]);
        }
        block
    }
}
