//! `F = A[own, ·] ⊕ S₁ ⊕ S₂`: each region's front is the sum of its own rows of the matrix and the Schur
//! complements of its halves. Eliminating it gives columns of `L` and the next complement.
//!
//! Rows that a half could not eliminate are delayed: they come first in the front, and shift the rows of its
//! sketch down.

use pprks_grid::simd::{Real, prefetch};

use crate::analysis::{Outline, Part, Sketch, outline_parts};
use crate::eliminate::{Pivoting, Scratch, eliminate};
use crate::error::SolveError;
use crate::extend::{Piece, extend_add};
use crate::front::Front;
use crate::matrix::Matrix;
use crate::pool::Pool;
use crate::precision::narrow;
use crate::tree::Tree;

/// The customary threshold of 0.01 saves next to no delays on Helmholtz matrices, and loses a digit that would
/// have to be refined back.
const THRESHOLD: f64 = 0.1;
/// The rounding noise of an equilibrated matrix, in machine epsilons. No pivot is smaller.
const NOISE: f64 = 16.0;
/// Buffers of fronts are kept for reuse in classes of up to these orders. A larger front takes much longer to
/// eliminate than its pages take to map.
const SPARE_ORDERS: [usize; 2] = [192, 768];
/// The most buffers that a class keeps, about as many as the levels of the tree that it spans.
const SPARE_FRONTS: usize = 8;

/// Orders and factorises a matrix on these nodes, and keeps nothing of the analysis.
pub(crate) fn factorise<T: Real>(matrix: Matrix, nodes: &[[u32; 3]]) -> Result<Tree<T>, SolveError> {
    let workspaces = Pool::<Workspace<T>>::default();
    let root = outline_parts(matrix.pattern, nodes, |part, halves: Option<[Result<_, SolveError>; 2]>| {
        let (mut tree, mut waiting) = (Tree::default(), Vec::new());
        if let Some([first, second]) = halves {
            let ((first, of_first), (second, of_second)) = (first?, second?);
            tree.halves = Some(Box::new([first, second]));
            waiting.extend([of_first, of_second]);
        }
        let complement = workspaces.with(|work| work.factorise(matrix, part, waiting, &mut tree))?;
        Ok((tree, complement))
    });
    Ok(root?.0)
}

/// Factorises a matrix whose outline is known into `tree`, whose memory is reused.
pub(crate) fn refactorise<T: Real>(
    matrix: Matrix,
    outline: &Outline,
    tree: &mut Tree<T>,
    workspaces: &Pool<Workspace<T>>,
) -> Result<Complement<T>, SolveError> {
    let mut waiting = Vec::new();
    if let Some([left, right]) = outline.halves.as_deref() {
        let [first, second] = &mut **tree.halves.get_or_insert_default();
        let halves = rayon::join(
            || refactorise(matrix, left, first, workspaces),
            || refactorise(matrix, right, second, workspaces),
        );
        waiting.extend([halves.0?, halves.1?]);
    } else {
        tree.halves = None;
    }
    workspaces.with(|work| work.factorise(matrix, &outline.part, waiting, tree))
}

/// An eliminated front, which ends in the Schur complement.
#[derive(Default)]
pub(crate) struct Complement<T: Real> {
    front: Front<T>,
    /// The nodes of the complement's first rows, which gave no pivot.
    delayed: Vec<u32>,
}

/// What one thread needs to go from front to front.
#[derive(Default)]
pub(crate) struct Workspace<T: Real> {
    /// The nodes of the current front's candidates, and their rows in it as it was assembled.
    candidates: Vec<u32>,
    origins: Vec<u32>,
    /// For each half, the rows of the current front that are its complement.
    inherited: [Vec<u32>; 2],
    pieces: Vec<Piece<T>>,
    scratch: Scratch<T>,
    spare: [Vec<Front<T>>; SPARE_ORDERS.len()],
}

impl<T: Real> Workspace<T> {
    /// Factorises the fronts of a part, above the complements of its halves, and returns the last one's.
    fn factorise(
        &mut self,
        matrix: Matrix,
        part: &Part,
        mut waiting: Vec<Complement<T>>,
        tree: &mut Tree<T>,
    ) -> Result<Complement<T>, SolveError> {
        tree.reset(part);
        for sketch in part.sketches() {
            let halves = waiting.len() - sketch.inherited.map_or(0, |halves| halves.len());
            let mut front = self.assemble(matrix, &sketch, &mut waiting[halves..]);
            waiting.truncate(halves);
            let delayed = self.eliminate(&mut front, &sketch, tree)?;
            waiting.push(Complement { front, delayed });
        }
        Ok(waiting.pop().unwrap_or_default())
    }

    fn spare_of(&mut self, order: usize) -> Option<&mut Vec<Front<T>>> {
        Some(&mut self.spare[SPARE_ORDERS.iter().position(|&most| order <= most)?])
    }

    /// Sums a front, and takes the buffers of its halves.
    fn assemble(&mut self, matrix: Matrix, sketch: &Sketch, halves: &mut [Complement<T>]) -> Front<T> {
        let shift = halves.iter().map(|half| half.delayed.len()).sum::<usize>();
        let order = shift + sketch.order;
        let mut front = self.spare_of(order).and_then(Vec::pop).unwrap_or_default();
        front.reset(order);

        for entry in sketch.upcoming {
            prefetch(matrix.values.as_ptr().wrapping_add(entry.place as usize));
            prefetch(matrix.scale.as_ptr().wrapping_add(entry.node as usize));
        }
        for entry in sketch.entries {
            let (row, column) = (entry.row as usize, entry.column as usize);
            let scales = [sketch.nodes[column], entry.node].map(|node| matrix.scale[node as usize]);
            let value = matrix.values[entry.place as usize] * scales[0] * scales[1];
            *front.entry_mut(shift + row, shift + column) += narrow(value);
        }

        self.candidates.clear();
        self.inherited.iter_mut().for_each(Vec::clear);
        for (side, (half, boundary)) in
            halves.iter_mut().zip(sketch.inherited.unwrap_or_default()).enumerate()
        {
            let (rows, first) = (&mut self.inherited[side], self.candidates.len() as u32);
            rows.extend(first..first + half.delayed.len() as u32);
            rows.extend(boundary.iter().map(|row| row + shift as u32));
            self.candidates.extend_from_slice(&half.delayed);
            extend_add(&mut front, &half.front, rows, &mut self.pieces);
            let used = std::mem::take(&mut half.front);
            if let Some(spare) = self.spare_of(used.order()).filter(|spare| spare.len() < SPARE_FRONTS) {
                spare.push(used);
            }
        }
        self.candidates.extend_from_slice(sketch.nodes);
        front
    }

    /// Eliminates the assembled front, appends its factors to the tree, and returns the nodes that it delays.
    fn eliminate(
        &mut self,
        front: &mut Front<T>,
        sketch: &Sketch,
        tree: &mut Tree<T>,
    ) -> Result<Vec<u32>, SolveError> {
        let count = self.candidates.len();
        self.origins.clear();
        self.origins.extend(0..count as u32);
        let pivoting = Pivoting { threshold: T::narrow(THRESHOLD), floor: T::narrow(NOISE) * T::epsilon() };
        let (pivots, links) = eliminate(front, &mut self.origins, pivoting, &mut self.scratch);
        if pivots < count && count == front.order() {
            return Err(SolveError::Singular);
        }
        if !self.origins.is_sorted() {
            let mut moved = vec![0; count];
            self.origins.iter().zip(0..).for_each(|(&origin, row)| moved[origin as usize] = row);
            for rows in &mut self.inherited {
                rows.iter_mut()
                    .take_while(|row| **row < count as u32)
                    .for_each(|row| *row = moved[*row as usize]);
            }
        }
        let node = |origin: &u32| self.candidates[*origin as usize];
        let inherited = sketch.inherited.map(|_| self.inherited.each_ref().map(Vec::as_slice));
        tree.push(front, self.origins[..pivots].iter().map(node), &links, inherited);
        Ok(self.origins[pivots..].iter().map(node).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::C;
    use crate::pattern::Pattern;
    use crate::tree::Branch;

    fn parts(branch: Branch<f32>) -> Vec<f32> {
        let own = branch.factor().entries.iter().flat_map(|entry| [entry.re, entry.im]);
        own.chain(branch.halves().into_iter().flatten().flat_map(parts)).collect()
    }

    #[test]
    fn single_factors_of_a_decaying_wave_have_no_denormal_product() {
        // The coupling of two separators falls by a factor 1.2 for each node between them.
        const N: usize = 5000;
        let nodes: Vec<_> = (0..N as u32).map(|x| [x, 0, 0]).collect();
        let row_start: Vec<_> = (0..N).map(|i| 2 * i).chain([2 * N - 1]).collect();
        let pattern = Pattern::new(&nodes, &row_start, (1..2 * N as u32).map(|at| at / 2).collect()).unwrap();
        let values: Vec<_> = (0..2 * N - 1).map(|at| [C::new(2.03, 0.01), -C::ONE][at % 2]).collect();
        let tree =
            factorise(Matrix { pattern: &pattern, values: &values, scale: &[1.0; N] }, &nodes).unwrap();
        let sizes = parts(tree.root()).into_iter().map(f32::abs).filter(|&size| size > 0.0);
        let least = sizes.fold(f32::INFINITY, f32::min);
        assert!(least < f32::EPSILON && (least * least).is_normal(), "{least:e}");
    }
}
