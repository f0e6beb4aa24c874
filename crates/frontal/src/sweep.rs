//! `x = S Pᵀ L⁻ᵀ D⁻¹ L⁻¹ P S b` in place, by one sweep up the tree and one down.
//!
//! Each front works on a dense block with a row for each of its rows. It trades boundary rows with its parent's
//! block, and touches the caller's array only at its own nodes. Blocks that are zero are never formed.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use pprks_grid::simd::{Lanes, Real, Simd, prefetch};
use pprks_grid::vectorized;
use rayon::prelude::*;

use crate::C;
use crate::magnitude::{is_zero, larger, normaliser, size};
use crate::precision::{is_single, narrow, quantised, widen};
use crate::substitute::{Row, clear, pass_down, pass_up};
use crate::tree::{Branch, Tree};

/// Right-hand sides that share one pass over the factors.
const BATCH: usize = 48;

/// Strips of `V` lines of right-hand sides, one after another.
type Block<T, const V: usize> = Vec<Row<T, V>>;

/// The parent's block, unless it is zero, and where a front's boundary rows are in it.
type Boundary<'a, T, const V: usize> = Option<(&'a [Row<T, V>], &'a [u32])>;

/// Overwrites `rhs`, which holds `count` values for each entry of `scale`, by the solution.
pub(crate) fn sweep<T: Real>(tree: &Tree<T>, scale: &[f64], rhs: &mut [C], count: usize) {
    assert_eq!(Some(rhs.len()), scale.len().checked_mul(count), "rhs must hold count values for each node");
    if rhs.is_empty() {
        return;
    }
    let units = if is_single::<T>() { units(scale, rhs, count) } else { vec![1.0; count] };
    let inverses: Vec<f64> = units.iter().map(|unit| unit.recip()).collect();
    let all = &Batch {
        values: rhs.as_mut_ptr(),
        stride: count,
        first: 0,
        width: count,
        scale,
        units: [&units, &inverses],
        borrow: PhantomData,
    };
    (0..count.div_ceil(BATCH)).into_par_iter().for_each(|i| {
        let batch = Batch { first: i * BATCH, width: BATCH.min(count - i * BATCH), ..*all };
        match batch.width.div_ceil(Lanes::<T>::COMPLEX) {
            1 => batch.solve::<T, 1>(tree),
            2 | 4 => batch.solve::<T, 2>(tree),
            _ => batch.solve::<T, 3>(tree),
        }
    });
}

/// For each column of `S b`, the factor that brings it to size 1, and so into the range of single precision.
fn units(scale: &[f64], rhs: &[C], count: usize) -> Vec<f64> {
    let mut largest = vec![0.0; count];
    vectorized!(for (row, scale) in rhs.chunks(count).zip(scale) {
        for (largest, &value) in largest.iter_mut().zip(row) {
            *largest = larger(*largest, scale * size(value));
        }
    });
    largest.into_iter().map(normaliser).collect()
}

/// Columns `first .. first + width` of the caller's array.
struct Batch<'a> {
    values: *mut C,
    stride: usize,
    first: usize,
    width: usize,
    scale: &'a [f64],
    /// For each column of the array, the factor from it to a block in single precision, and the one back.
    units: [&'a [f64]; 2],
    borrow: PhantomData<&'a mut [C]>,
}

// SAFETY: the array is reached only through `row`, whose callers never share a row.
unsafe impl Sync for Batch<'_> {}

/// What the caller's array holds at a node.
#[derive(Clone, Copy, PartialEq)]
enum Holding {
    /// The right-hand side or the solution, between which and a block stands `S`.
    Unscaled,
    /// The result of the sweep up, as a block has it.
    Halfway,
}

impl Batch<'_> {
    /// The values of a node, and its scale.
    ///
    /// # Safety
    /// No other reference to this node's values in this batch may be alive. Batches are disjoint and a node
    /// belongs to one front, so that front may hold its rows one at a time.
    #[inline(always)]
    #[allow(clippy::mut_from_ref)]
    unsafe fn row(&self, node: u32, holding: Holding) -> (&mut [C], f64) {
        let scale = self.scale[node as usize];
        // SAFETY: the node has a scale, so its row is within the array.
        let start = unsafe { self.values.add(node as usize * self.stride + self.first) };
        // SAFETY: `first + width ≤ stride`, and the caller has the row to itself.
        let row = unsafe { std::slice::from_raw_parts_mut(start, self.width) };
        (row, if holding == Holding::Unscaled { scale } else { 1.0 })
    }

    /// Asks for the rows of the front that comes next, which are scattered over the array.
    #[inline(always)]
    fn prefetch<T: Real>(&self, branch: Option<Branch<T>>) {
        let Some(branch) = branch else { return };
        let line = Lanes::<f64>::COMPLEX;
        for &node in branch.nodes() {
            let start = self.values.wrapping_add(node as usize * self.stride + self.first);
            (0..self.width + line - 1).step_by(line).for_each(|k| prefetch(start.wrapping_add(k)));
        }
    }

    #[inline(always)]
    fn strips<T: Real, const V: usize>(&self) -> usize {
        self.width.div_ceil(Lanes::<T>::COMPLEX * V)
    }

    fn solve<T: Real, const V: usize>(&self, tree: &Tree<T>) {
        let mut spare = Vec::new();
        self.up::<T, V>(tree.root(), &mut spare);
        self.down::<T, V>(tree.root(), None, &mut spare);
    }

    /// Returns the front's block, whose boundary rows are still to be added to the parent's.
    fn up<T: Real, const V: usize>(
        &self,
        branch: Branch<T>,
        spare: &mut Vec<Block<T, V>>,
    ) -> Option<Block<T, V>> {
        let updates = match branch.halves() {
            Some([a, b]) if branch.is_parallel() => {
                rayon::join(|| self.up(a, spare), || self.up(b, &mut Vec::new()))
            }
            Some([a, b]) => (self.up(a, spare), self.up(b, spare)),
            None => (None, None),
        };
        self.forward(branch, updates.into(), spare)
    }

    fn down<T: Real, const V: usize>(
        &self,
        branch: Branch<T>,
        boundary: Boundary<T, V>,
        spare: &mut Vec<Block<T, V>>,
    ) {
        let block = self.backward(branch, boundary, spare);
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

    fn forward<T: Real, const V: usize>(
        &self,
        branch: Branch<T>,
        updates: [Option<Block<T, V>>; 2],
        spare: &mut Vec<Block<T, V>>,
    ) -> Option<Block<T, V>> {
        let factor = branch.factor();
        let mut block = self.zeros(branch, updates.iter().any(Option::is_some), spare)?;
        vectorized!(simd => {
            self.read(simd, branch, Holding::Unscaled, &mut block);
            self.prefetch(branch.neighbour(1));
            for (rows, update) in branch.inherited().into_iter().zip(updates) {
                let Some(update) = update else { continue };
                let halves = update.chunks(update.len() / self.strips::<T, V>());
                for (x, half) in block.chunks_mut(factor.order).zip(halves) {
                    pass_up(simd, half, rows, x);
                }
                spare.push(update);
            }
            for x in block.chunks_mut(factor.order) {
                factor.forward(simd, x);
                factor.divide(simd, x);
            }
            self.write(simd, branch, Holding::Halfway, &block);
        });
        (factor.pivots < factor.order).then_some(block)
    }

    fn backward<T: Real, const V: usize>(
        &self,
        branch: Branch<T>,
        boundary: Boundary<T, V>,
        spare: &mut Vec<Block<T, V>>,
    ) -> Option<Block<T, V>> {
        let factor = branch.factor();
        let boundary = boundary.filter(|(_, rows)| !rows.is_empty());
        let mut block = self.zeros(branch, boundary.is_some(), spare)?;
        vectorized!(simd => {
            self.read(simd, branch, Holding::Halfway, &mut block);
            self.prefetch(branch.neighbour(-1));
            for (strip, x) in block.chunks_mut(factor.order).enumerate() {
                if let Some((parent, rows)) = boundary {
                    pass_down(&parent[strip * (parent.len() / self.strips::<T, V>())..], rows, x);
                }
                factor.backward(simd, x);
            }
            self.write(simd, branch, Holding::Unscaled, &block);
        });
        Some(block)
    }

    /// A block of zeros for the front, unless it has no rows, or its own are zero and nothing is `passed` to
    /// it.
    fn zeros<T: Real, const V: usize>(
        &self,
        branch: Branch<T>,
        passed: bool,
        spare: &mut Vec<Block<T, V>>,
    ) -> Option<Block<T, V>> {
        let order = branch.factor().order;
        // SAFETY: the nodes are this front's own.
        let is_loaded = |&node: &u32| !is_zero(unsafe { self.row(node, Holding::Halfway) }.0);
        if order == 0 || !(passed || branch.nodes().iter().any(is_loaded)) {
            return None;
        }
        let mut block = spare.pop().unwrap_or_default();
        clear(&mut block, order * self.strips::<T, V>());
        Some(block)
    }

    /// Reads the front's own rows into its block.
    #[inline(always)]
    fn read<S: Simd, T: Real, const V: usize>(
        &self,
        simd: S,
        branch: Branch<T>,
        holding: Holding,
        block: &mut [Row<T, V>],
    ) {
        let (order, width) = (branch.factor().order, Lanes::<T>::COMPLEX);
        for (i, &node) in branch.nodes().iter().enumerate() {
            // SAFETY: the node is this front's own.
            let (row, scale) = unsafe { self.row(node, holding) };
            for (q, values) in row.chunks(width).enumerate() {
                let line = &mut block[q / V * order + i][q % V];
                if is_single::<T>() {
                    let units = &self.units[0][self.first + q * width..];
                    for ((entry, value), unit) in line.complex_mut().iter_mut().zip(values).zip(units) {
                        *entry = narrow(value * scale * unit);
                    }
                    *line = quantised(simd, *line);
                } else {
                    *line = Lanes::load_padded(simd, cast_slice(values)).scaled(simd, T::narrow(scale));
                }
            }
        }
    }

    /// Writes the front's own rows back.
    #[inline(always)]
    fn write<S: Simd, T: Real, const V: usize>(
        &self,
        simd: S,
        branch: Branch<T>,
        holding: Holding,
        block: &[Row<T, V>],
    ) {
        let (order, width) = (branch.factor().order, Lanes::<T>::COMPLEX);
        for (i, &node) in branch.nodes().iter().enumerate() {
            // SAFETY: the node is this front's own.
            let (row, scale) = unsafe { self.row(node, holding) };
            for (q, values) in row.chunks_mut(width).enumerate() {
                let line = &block[q / V * order + i][q % V];
                if is_single::<T>() {
                    let units = &self.units[1][self.first + q * width..];
                    for ((value, &entry), unit) in values.iter_mut().zip(line.complex()).zip(units) {
                        *value = widen(entry) * unit * scale;
                    }
                } else {
                    line.scaled(simd, T::narrow(scale)).store(simd, cast_slice_mut(values));
                }
            }
        }
    }
}
