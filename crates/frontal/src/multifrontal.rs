//! `F = A[own, ·] ⊕ S₁ ⊕ S₂`: each region's front is the sum of its own rows of the matrix and the Schur
//! complements of its halves. Eliminating it gives columns of `L` and the next complement.
//!
//! Rows are labelled by their position in the ordering. A front has first the rows that its halves could not
//! eliminate, then its own, then its boundary in ascending order, so a complement's rows keep their order.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::C;
use crate::dissect::{PARALLEL_NODES, Region};
use crate::eliminate::{Pivoting, Scratch, eliminate};
use crate::error::SolveError;
use crate::front::Front;
use crate::matrix::Rows;
use crate::tree::Tree;

/// The customary threshold of 0.01 saves next to no delays on Helmholtz matrices, and loses a digit that would
/// have to be refined back. The floor is the rounding noise of an equilibrated matrix.
const PIVOTING: Pivoting = Pivoting { threshold: 0.1, floor: 16.0 * f64::EPSILON };
/// Buffers of fronts up to this order are kept for reuse.
const SPARE_ORDER: usize = 256;

/// Factorises the matrix in the given order of nodes.
pub(crate) fn factorise(matrix: &Rows, order: &[u32], region: &Region) -> Result<Tree, SolveError> {
    let mut position = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&node, i)| position[node as usize] = i);
    let job = Job { matrix, order, position, idle: Mutex::default() };
    Ok(job.task(region, 0)?.0)
}

/// An eliminated front, which ends in the Schur complement.
#[derive(Default)]
struct Complement {
    front: Front,
    /// Labels of the complement's rows, until the parent turns them into its own row numbers.
    rows: Vec<u32>,
    /// The front's index in its tree.
    index: u32,
}

struct Job<'a> {
    matrix: &'a Rows,
    order: &'a [u32],
    position: Vec<u32>,
    idle: Mutex<Vec<Workspace>>,
}

#[derive(Default)]
struct Workspace {
    /// Labels of the current front.
    labels: Vec<u32>,
    /// The inverse of `labels`. Other entries are stale, which `labels` reveals, so it is never cleared.
    local: Vec<u32>,
    /// Label of the row, column in the front and scaled value of the matrix's entries.
    entries: Vec<(u32, u32, C)>,
    /// The candidates' labels before pivoting.
    assembled: Vec<u32>,
    scratch: Scratch,
    spare: Vec<Complement>,
    /// The growing factors of a subtree.
    tree: Tree,
}

impl Workspace {
    #[inline(always)]
    fn include(&mut self, label: u32) {
        if self.labels.get(self.local[label as usize] as usize) != Some(&label) {
            self.local[label as usize] = self.labels.len() as u32;
            self.labels.push(label);
        }
    }

    fn renumber(&mut self, rows: Range<usize>) {
        rows.for_each(|i| self.local[self.labels[i] as usize] = i as u32);
    }
}

impl Job<'_> {
    /// Factorises the region that begins at position `start`.
    fn task(&self, region: &Region, start: usize) -> Result<(Tree, Complement), SolveError> {
        let Some([left, right]) = region.halves.as_deref().filter(|_| region.len > PARALLEL_NODES) else {
            return self.with_workspace(|work| {
                work.tree.clear();
                let complement = self.subtree(region, start, work)?;
                // A clone has no excess capacity.
                Ok((work.tree.clone(), complement))
            });
        };
        let (first, second) = rayon::join(|| self.task(left, start), || self.task(right, start + left.len));
        let (first, second) = (first?, second?);
        self.with_workspace(|work| {
            let growing = std::mem::take(&mut work.tree);
            let complement = self.front(region, start, Some([first.1, second.1]), work)?;
            let mut tree = std::mem::replace(&mut work.tree, growing);
            tree.halves = Some(Box::new([first.0, second.0]));
            Ok((tree, complement))
        })
    }

    fn with_workspace<T>(&self, run: impl FnOnce(&mut Workspace) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut work =
            spare.unwrap_or_else(|| Workspace { local: vec![0; self.order.len()], ..Default::default() });
        let result = run(&mut work);
        idle().push(work);
        result
    }

    fn subtree(&self, region: &Region, start: usize, work: &mut Workspace) -> Result<Complement, SolveError> {
        let halves = match region.halves.as_deref() {
            Some([left, right]) => {
                Some([self.subtree(left, start, work)?, self.subtree(right, start + left.len, work)?])
            }
            None => None,
        };
        self.front(region, start, halves, work)
    }

    /// Assembles and eliminates a region's front, and appends its factors to `work.tree`.
    fn front(
        &self,
        region: &Region,
        start: usize,
        halves: Option<[Complement; 2]>,
        work: &mut Workspace,
    ) -> Result<Complement, SolveError> {
        let small = region.len <= PARALLEL_NODES;
        let first_half = halves.as_ref().filter(|_| small).map(|halves| halves[0].index);
        let mut halves = halves.unwrap_or_default();
        let inner = region.halves.as_deref().map_or(0, |[left, right]| left.len + right.len);
        let candidates = self.gather((start + inner) as u32..(start + region.len) as u32, &halves, work);

        let Complement { mut front, mut rows, .. } = work.spare.pop_if(|_| small).unwrap_or_default();
        front.reset(work.labels.len());
        for &(label, j, value) in &work.entries {
            front.column_mut(j as usize)[(work.local[label as usize] - j) as usize] += value;
        }
        for half in halves.iter_mut().filter(|half| !half.rows.is_empty()) {
            half.rows.iter_mut().for_each(|row| *row = work.local[*row as usize]);
            front.extend_add(&half.front, &half.rows);
            if !small {
                half.front = Front::default();
            }
        }

        work.assembled.clear();
        work.assembled.extend_from_slice(&work.labels[..candidates]);
        let (pivots, pairs) =
            eliminate(&mut front, &mut work.labels, candidates, PIVOTING, &mut work.scratch);
        if pivots < candidates && candidates == front.order() {
            return Err(SolveError::Singular);
        }
        if work.assembled != work.labels[..candidates] {
            work.renumber(0..candidates);
            for row in
                halves.iter_mut().flat_map(|half| &mut half.rows).filter(|row| **row < candidates as u32)
            {
                *row = work.local[work.assembled[*row as usize] as usize];
            }
        }

        let nodes = work.labels[..pivots].iter().map(|&label| self.order[label as usize]);
        let index = work.tree.push(&front, nodes, &pairs, [&halves[0].rows, &halves[1].rows], first_half);
        if first_half.is_some() {
            work.spare.extend(halves.into_iter().filter(|half| half.front.order() <= SPARE_ORDER));
        }
        rows.clear();
        rows.extend_from_slice(&work.labels[pivots..]);
        Ok(Complement { front, rows, index })
    }

    /// Lists the rows and matrix entries of a front in `work`, and returns how many rows may be pivots.
    fn gather(&self, own: Range<u32>, halves: &[Complement; 2], work: &mut Workspace) -> usize {
        work.labels.clear();
        for half in halves {
            work.labels.extend(half.rows.iter().take_while(|&&label| label < own.start));
        }
        let delayed = work.labels.len() as u32;
        work.labels.extend(own.clone());
        let candidates = work.labels.len();
        work.renumber(0..candidates);

        for half in halves {
            half.rows.iter().for_each(|&label| work.include(label));
        }
        work.entries.clear();
        for (label, column) in own.zip(delayed..) {
            let (i, scale) = (self.order[label as usize] as usize, &self.matrix.scale);
            self.matrix.for_each_in_row(
                i,
                #[inline(always)]
                |j, value| {
                    if self.position[j] >= label {
                        work.include(self.position[j]);
                        work.entries.push((self.position[j], column, value * scale[i] * scale[j]));
                    }
                },
            );
        }
        work.labels[candidates..].sort_unstable();
        work.renumber(candidates..work.labels.len());
        candidates
    }
}
