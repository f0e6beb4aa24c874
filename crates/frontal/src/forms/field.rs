//! Whole solutions `L⁻ᵀ z` from a path `z = D⁻¹ L⁻¹ b`, in the precision of the factors and in order of rank.

use bytemuck::cast_slice;
use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real};
use pprks_grid::vectorized;

use super::path::{Path, Ranked, Swept};
use crate::C;
use crate::precision::widen;
use crate::substitute::{Row, pass_down};
use crate::tree::Branch;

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
        descend(factors.tree.root(), 0, (&[], &[]), &path, rows, &mut Vec::new());
        Self { ranks: &factors.ranks, rows }
    }

    /// The value of each solution at a node.
    #[inline(always)]
    pub(super) fn at(&self, node: u32) -> &'a [Complex<T>] {
        cast_slice(&self.rows[self.ranks[node as usize] as usize])
    }

    /// `bᵀ u` for the solution `u` in a column.
    pub(super) fn sampled(&self, column: usize, taps: impl Iterator<Item = (u32, C)>) -> C {
        taps.map(|(node, weight)| weight * widen(self.at(node)[column])).sum()
    }
}

/// Fills `solution` on a subtree whose ranks begin at `first`, given its parent's block and its rows there.
fn descend<T: Real, const V: usize>(
    branch: Branch<T>,
    first: usize,
    (parent, boundary): (&[Row<T, V>], &[u32]),
    path: &Path<T, V>,
    solution: &mut [Row<T, V>],
    spare: &mut Vec<Vec<Row<T, V>>>,
) {
    let (factor, mut block) = (branch.factor(), spare.pop().unwrap_or_default());
    let (below, own) = solution.split_at_mut(solution.len() - factor.pivots);
    if block.len() < factor.order {
        block.resize(factor.order, [Lanes::ZERO; V]);
    }
    vectorized!(simd => {
        let block = &mut block[..factor.order];
        match path.rows_from(first + below.len()) {
            Some(rows) => block[..factor.pivots].copy_from_slice(&rows[..factor.pivots]),
            None => block[..factor.pivots].fill([Lanes::ZERO; V]),
        }
        pass_down(parent, boundary, block);
        factor.backward(simd, block);
        own.copy_from_slice(&block[..factor.pivots]);
    });
    if let Some([a, b]) = branch.halves() {
        let ([rows_a, rows_b], (of_a, of_b)) = (branch.inherited(), below.split_at_mut(a.subtree_pivots()));
        let mut down_a = |spare: &mut _| descend(a, first, (&block, rows_a), path, of_a, spare);
        let mut down_b =
            |spare: &mut _| descend(b, first + a.subtree_pivots(), (&block, rows_b), path, of_b, spare);
        if branch.is_parallel() {
            rayon::join(|| down_b(spare), || down_a(&mut Vec::new()));
        } else {
            down_b(spare);
            down_a(spare);
        }
    }
    spare.push(block);
}
