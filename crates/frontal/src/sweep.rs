//! `x = S Pᵀ L⁻ᵀ D⁻¹ L⁻¹ P S b` in place, by one sweep up the tree and one down.
//!
//! Each front works on a dense block with a row for each of its rows. It trades boundary rows with its parent's
//! block, and touches the caller's array only at its own nodes. Blocks that are zero are never formed.

use std::marker::PhantomData;

use pulp::Simd;
use rayon::prelude::*;

use crate::C;
use crate::simd::{Quad, is_zero, prefetch, vectorized};
use crate::tree::{Branch, Tree};

/// Right-hand sides that share one pass over the factors.
const BATCH: usize = 48;

/// Strips of `4 V` right-hand sides, one after another.
type Block<const V: usize> = Vec<[Quad; V]>;

/// The parent's block, unless it is zero, and where a front's boundary rows are in it.
type Boundary<'a, const V: usize> = Option<(&'a [[Quad; V]], &'a [u32])>;

/// Overwrites `rhs`, which holds `count` values for each entry of `scale`, by the solution.
pub(crate) fn sweep(tree: &Tree, scale: &[f64], rhs: &mut [C], count: usize) {
    assert_eq!(Some(rhs.len()), scale.len().checked_mul(count), "rhs must hold count values for each node");
    if rhs.is_empty() {
        return;
    }
    let all = &Batch {
        values: rhs.as_mut_ptr(),
        stride: count,
        first: 0,
        width: count,
        scale,
        borrow: PhantomData,
    };
    (0..count.div_ceil(BATCH)).into_par_iter().for_each(|i| {
        let batch = Batch { first: i * BATCH, width: BATCH.min(count - i * BATCH), ..*all };
        match batch.width.div_ceil(4) {
            1 => batch.solve::<1>(tree),
            2 | 4 => batch.solve::<2>(tree),
            _ => batch.solve::<3>(tree),
        }
    });
}

/// Columns `first .. first + width` of the caller's array.
struct Batch<'a> {
    values: *mut C,
    stride: usize,
    first: usize,
    width: usize,
    scale: &'a [f64],
    borrow: PhantomData<&'a mut [C]>,
}

// SAFETY: the array is reached only through `row`, whose callers never share a row.
unsafe impl Sync for Batch<'_> {}

impl Batch<'_> {
    /// The values of a node, and its scale.
    ///
    /// # Safety
    /// No other reference to this node's values in this batch may be alive. Batches are disjoint and a node
    /// belongs to one front, so that front may hold its rows one at a time.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    unsafe fn row(&self, node: u32) -> (&mut [C], f64) {
        let scale = self.scale[node as usize];
        // SAFETY: the node has a scale, so its row is within the array.
        let start = unsafe { self.values.add(node as usize * self.stride + self.first) };
        // SAFETY: `first + width ≤ stride`, and the caller has the row to itself.
        (unsafe { std::slice::from_raw_parts_mut(start, self.width) }, scale)
    }

    /// Asks for the rows of the front that comes next, which are scattered over the array.
    #[inline(always)]
    fn prefetch(&self, branch: Option<Branch>) {
        let Some(branch) = branch else { return };
        for &node in branch.nodes() {
            let start = self.values.wrapping_add(node as usize * self.stride + self.first);
            (0..self.width + 3).step_by(4).for_each(|k| prefetch(start.wrapping_add(k)));
        }
    }

    fn solve<const V: usize>(&self, tree: &Tree) {
        let mut spare = Vec::new();
        self.up::<V>(tree.root(), &mut spare);
        self.down::<V>(tree.root(), None, &mut spare);
    }

    /// Returns the front's block, whose boundary rows are still to be added to the parent's.
    fn up<const V: usize>(&self, branch: Branch, spare: &mut Vec<Block<V>>) -> Option<Block<V>> {
        let updates = match branch.halves() {
            Some([a, b]) if branch.is_parallel() => {
                rayon::join(|| self.up(a, spare), || self.up(b, &mut Vec::new()))
            }
            Some([a, b]) => (self.up(a, spare), self.up(b, spare)),
            None => (None, None),
        };
        forward(self, branch, updates.into(), spare)
    }

    fn down<const V: usize>(&self, branch: Branch, boundary: Boundary<V>, spare: &mut Vec<Block<V>>) {
        let block = backward(self, branch, boundary, spare);
        if let Some([a, b]) = branch.halves() {
            let [of_a, of_b] = branch.inherited().map(|rows| block.as_deref().zip(Some(rows)));
            if branch.is_parallel() {
                rayon::join(|| self.down(b, of_b, spare), || self.down(a, of_a, &mut Vec::new()));
            } else {
                self.down(b, of_b, spare);
                self.down(a, of_a, spare);
            }
        }
        spare.extend(block);
    }

    /// The front's block with its own rows read in (times `S` if `scaled`) and zeros below, unless it has no
    /// rows, or is zero and not `needed`.
    #[inline(always)]
    fn read<S: Simd, const V: usize>(
        &self,
        simd: S,
        branch: Branch,
        scaled: bool,
        needed: bool,
        spare: &mut Vec<Block<V>>,
    ) -> Option<Block<V>> {
        let (order, mut needed) = (branch.factor().order, needed);
        for &node in branch.nodes() {
            // SAFETY: the node is this front's own.
            needed = needed || !is_zero(unsafe { self.row(node) }.0);
        }
        if !needed || order == 0 {
            return None;
        }
        let mut block = spare.pop().unwrap_or_default();
        block.clear();
        block.resize(order * self.width.div_ceil(4 * V), [Quad::ZERO; V]);
        for (i, &node) in branch.nodes().iter().enumerate() {
            // SAFETY: the node is this front's own.
            let (row, scale) = unsafe { self.row(node) };
            for (strip, values) in row.chunks(4 * V).enumerate() {
                for (quad, values) in block[strip * order + i].iter_mut().zip(values.chunks(4)) {
                    *quad = Quad::load(simd, values).scaled(simd, if scaled { scale } else { 1.0 });
                }
            }
        }
        Some(block)
    }

    /// Writes the front's own rows back, times `S` if `scaled`.
    #[inline(always)]
    fn write<S: Simd, const V: usize>(&self, simd: S, branch: Branch, scaled: bool, block: &[[Quad; V]]) {
        let order = branch.factor().order;
        for (i, &node) in branch.nodes().iter().enumerate() {
            // SAFETY: the node is this front's own.
            let (row, scale) = unsafe { self.row(node) };
            for (strip, values) in row.chunks_mut(4 * V).enumerate() {
                for (quad, values) in block[strip * order + i].iter().zip(values.chunks_mut(4)) {
                    quad.scaled(simd, if scaled { scale } else { 1.0 }).store(simd, values);
                }
            }
        }
    }
}

vectorized! {
    fn forward<const V: usize>(
        simd,
        batch: &Batch,
        branch: Branch,
        updates: [Option<Block<V>>; 2],
        spare: &mut Vec<Block<V>>,
    ) -> Option<Block<V>> {
        let factor = branch.factor();
        let mut block = batch.read(simd, branch, true, updates.iter().any(Option::is_some), spare)?;
        batch.prefetch(branch.neighbour(1));
        let strips = batch.width.div_ceil(4 * V);
        for (rows, update) in branch.inherited().into_iter().zip(updates) {
            let Some(update) = update else { continue };
            for (x, update) in block.chunks_mut(factor.order).zip(update.chunks(update.len() / strips)) {
                for (&i, update) in rows.iter().zip(&update[update.len() - rows.len()..]) {
                    for (quad, &update) in x[i as usize].iter_mut().zip(update) {
                        *quad = quad.plus(simd, update);
                    }
                }
            }
            spare.push(update);
        }
        for x in block.chunks_mut(factor.order) {
            factor.forward(simd, x);
        }
        batch.write(simd, branch, false, &block);
        (factor.pivots < factor.order).then_some(block)
    }
}

vectorized! {
    fn backward<const V: usize>(
        simd,
        batch: &Batch,
        branch: Branch,
        boundary: Boundary<V>,
        spare: &mut Vec<Block<V>>,
    ) -> Option<Block<V>> {
        let factor = branch.factor();
        let boundary = boundary.filter(|(_, rows)| !rows.is_empty());
        let mut block = batch.read(simd, branch, false, boundary.is_some(), spare)?;
        batch.prefetch(branch.neighbour(-1));
        let strips = batch.width.div_ceil(4 * V);
        for (strip, x) in block.chunks_mut(factor.order).enumerate() {
            if let Some((parent, rows)) = boundary {
                let known = &parent[strip * (parent.len() / strips)..];
                for (x, &i) in x[factor.pivots..].iter_mut().zip(rows) {
                    *x = known[i as usize];
                }
            }
            factor.backward(simd, x);
        }
        batch.write(simd, branch, true, &block);
        Some(block)
    }
}
