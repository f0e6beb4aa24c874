//! Whole solutions `L⁻ᵀ z` from a path `z = D⁻¹ L⁻¹ b`, in the precision of the factors and in order of rank.

use bytemuck::cast_slice;
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, prefetch_all};
use pprks_grid::vectorized;

use super::path::{Path, Ranked, Swept};
use crate::C;
use crate::precision::widen;
use crate::substitute::{Row, pass_down};
use crate::tree::Branch;

/// Fronts between the one that is solved and the one whose indices are prefetched.
const LEAD: isize = 3;
/// The rows of a solution that are prefetched: all those of a small front.
const PREFETCHED_ROWS: usize = 32;

/// The solutions for a strip of vectors.
pub(super) struct Fields<'a, T: Real, const V: usize> {
    ranks: &'a [u32],
    rows: &'a [Row<T, V>],
}

impl<'a, T: Real, const V: usize> Fields<'a, T, V> {
    /// Solves for vectors as [`Ranked::path`] takes them, in the memory of `buffer`.
    pub(super) fn new(
        factors: &'a Ranked<T>,
        vectors: impl Iterator<Item = impl Iterator<Item = (u32, C)>>,
        buffer: &'a mut Vec<Lanes<T>>,
    ) -> Self {
        let len = V * factors.ranks.len();
        if buffer.capacity() < len {
            *buffer = Vec::with_capacity(len);
        }
        buffer.resize(len, Lanes::ZERO);
        let (path, rows) = (factors.path(vectors, Swept::Divided), buffer.as_chunks_mut().0);
        descend(
            factors.tree.root(),
            0,
            Parent { block: &[], boundary: &[], path: Some(&path) },
            rows,
            &mut Vec::new(),
        );
        Self { ranks: &factors.ranks, rows }
    }

    /// The value of each solution at a node.
    #[inline(always)]
    pub(super) fn at(&self, node: u32) -> &'a [Complex<T>] {
        cast_slice(&self.rows[self.ranks[node as usize] as usize])
    }

    /// Asks for the values at a node, if it exists.
    #[inline(always)]
    pub(super) fn prefetch(&self, node: usize) {
        if let Some(&rank) = self.ranks.get(node) {
            prefetch_all(&self.rows[rank as usize]);
        }
    }

    /// `bᵀ u` for the solution `u` in a column.
    pub(super) fn sampled(&self, column: usize, taps: impl Iterator<Item = (u32, C)>) -> C {
        taps.map(|(node, weight)| weight * widen(self.at(node)[column])).sum()
    }
}

/// What a front takes from its parent.
#[derive(Clone, Copy)]
struct Parent<'a, T: Real, const V: usize> {
    block: &'a [Row<T, V>],
    /// The rows of the block that are the front's boundary.
    boundary: &'a [u32],
    /// The path, unless it has already passed by.
    path: Option<&'a Path<T, V>>,
}

/// Fills `solution` on a subtree whose ranks begin at `first`.
fn descend<T: Real, const V: usize>(
    branch: Branch<T>,
    first: usize,
    parent: Parent<T, V>,
    solution: &mut [Row<T, V>],
    spare: &mut Vec<Vec<Row<T, V>>>,
) {
    let (factor, mut buffer) = (branch.factor(), spare.pop().unwrap_or_default());
    let (below, own) = solution.split_at_mut(solution.len() - factor.pivots);
    buffer.resize(buffer.len().max(factor.order), [Lanes::ZERO; V]);
    let block = &mut buffer[..factor.order];
    let loaded = parent
        .path
        .and_then(|path| if own.is_empty() { Some(&[][..]) } else { path.rows_from(first + below.len()) });
    branch.neighbour(-LEAD).into_iter().for_each(Branch::prefetch_rows);
    prefetch_all(&own[..own.len().min(PREFETCHED_ROWS)]);
    vectorized!(simd => {
        match loaded {
            Some(rows) => block[..factor.pivots].copy_from_slice(rows),
            None => block[..factor.pivots].fill([Lanes::ZERO; V]),
        }
        pass_down(parent.block, parent.boundary, block);
        factor.backward(simd, block);
        own.copy_from_slice(&block[..factor.pivots]);
    });
    if let Some([a, b]) = branch.halves() {
        let path = loaded.and(parent.path);
        let [above_a, above_b] = branch.inherited().map(|boundary| Parent { block, boundary, path });
        let (of_a, of_b) = below.split_at_mut(a.subtree_pivots());
        let mut down_a = |spare: &mut _| descend(a, first, above_a, of_a, spare);
        let mut down_b = |spare: &mut _| descend(b, first + a.subtree_pivots(), above_b, of_b, spare);
        if branch.is_parallel() {
            rayon::join(|| down_b(spare), || down_a(&mut Vec::new()));
        } else {
            down_b(spare);
            down_a(spare);
        }
    }
    spare.push(buffer);
}
