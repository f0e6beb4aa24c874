//! `F = A[own, ·] ⊕ S₁ ⊕ S₂`: each region's front is the sum of its own rows of the matrix and the Schur
//! complements of its halves. Eliminating it gives columns of `L` and the next complement.
//!
//! Rows are labelled by their position in the ordering. A front has first the rows that its halves could not
//! eliminate, then its own, then its boundary in ascending order, so a complement's rows keep their order.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::C;
use crate::dissect::{PARALLEL_NODES, Region};
use crate::eliminate::{Pair, Pivoting, Scratch, eliminate};
use crate::error::SolveError;
use crate::front::{Front, packed_len};
use crate::matrix::Rows;
use crate::substitute::Trapezoid;

/// The customary threshold of sparse solvers: few delays, and refinement mends the rare growth. The floor is
/// the rounding noise of an equilibrated matrix.
const PIVOTING: Pivoting = Pivoting { threshold: 0.01, floor: 16.0 * f64::EPSILON };

/// The factors of a region.
pub(crate) struct Tree {
    pub(crate) halves: Option<Box<[Tree; 2]>>,
    /// Whether the halves are worth a thread each.
    pub(crate) parallel: bool,
    pivots: u32,
    /// The node of each pivot, then for each other row its row in the parent's front.
    rows: Box<[u32]>,
    entries: Box<[C]>,
    pairs: Box<[Pair]>,
}

impl Tree {
    pub(crate) fn new(matrix: &Rows, order: &[u32], region: &Region) -> Result<Self, SolveError> {
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&node, i)| position[node as usize] = i);
        let job = Job { matrix, order, position, idle: Mutex::default() };
        Ok(job.task(region, 0)?.0)
    }

    /// The nodes that this front eliminates. Each node is in exactly one front's list.
    #[inline(always)]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.rows[..self.pivots as usize]
    }

    #[inline(always)]
    pub(crate) fn rows_in_parent(&self) -> &[u32] {
        &self.rows[self.pivots as usize..]
    }

    #[inline(always)]
    pub(crate) fn factor(&self) -> Trapezoid<'_> {
        let (order, pivots) = (self.rows.len(), self.pivots as usize);
        Trapezoid { order, pivots, entries: &self.entries, pairs: &self.pairs }
    }
}

/// A region's factors, whose `rows_in_parent` are still labels, and its front, which ends in the complement.
type Eliminated = (Tree, Front);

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
    scratch: Scratch,
}

impl Workspace {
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
    fn task(&self, region: &Region, start: usize) -> Result<Eliminated, SolveError> {
        let Some([left, right]) = region.halves.as_deref().filter(|_| region.len > PARALLEL_NODES) else {
            return self.with_workspace(|work| self.subtree(region, start, work));
        };
        let (first, second) = rayon::join(|| self.task(left, start), || self.task(right, start + left.len));
        let halves = Some([first?, second?]);
        self.with_workspace(|work| self.front(region, start, halves, work))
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

    fn subtree(&self, region: &Region, start: usize, work: &mut Workspace) -> Result<Eliminated, SolveError> {
        let halves = match region.halves.as_deref() {
            Some([left, right]) => {
                Some([self.subtree(left, start, work)?, self.subtree(right, start + left.len, work)?])
            }
            None => None,
        };
        self.front(region, start, halves, work)
    }

    fn front(
        &self,
        region: &Region,
        start: usize,
        mut halves: Option<[Eliminated; 2]>,
        work: &mut Workspace,
    ) -> Result<Eliminated, SolveError> {
        let inner = region.halves.as_deref().map_or(0, |[left, right]| left.len + right.len);
        let own = (start + inner) as u32..(start + region.len) as u32;
        let candidates = self.gather(own, halves.as_ref().map_or(&[], |halves| halves), work);

        let mut front = Front::zeros(work.labels.len());
        for &(label, j, value) in &work.entries {
            front.column_mut(j as usize)[(work.local[label as usize] - j) as usize] += value;
        }
        for (tree, complement) in halves.iter_mut().flatten() {
            let rows = &mut tree.rows[tree.pivots as usize..];
            rows.iter_mut().for_each(|row| *row = work.local[*row as usize]);
            front.extend_add(complement, rows);
        }
        let mut halves = halves.map(|[left, right]| Box::new([left.0, right.0]));

        let assembled = work.labels[..candidates].to_vec();
        let (pivots, pairs) =
            eliminate(&mut front, &mut work.labels, candidates, PIVOTING, &mut work.scratch);
        if pivots < candidates && candidates == front.order() {
            return Err(SolveError::Singular);
        }
        if assembled != work.labels[..candidates] {
            work.renumber(0..candidates);
            for tree in halves.as_deref_mut().into_iter().flatten() {
                for row in
                    tree.rows[tree.pivots as usize..].iter_mut().filter(|row| **row < candidates as u32)
                {
                    *row = work.local[assembled[*row as usize] as usize];
                }
            }
        }

        let mut rows: Box<[u32]> = work.labels[..].into();
        rows[..pivots].iter_mut().for_each(|row| *row = self.order[*row as usize]);
        let mut entries = Vec::with_capacity(packed_len(front.order(), pivots));
        (0..pivots).for_each(|j| entries.extend_from_slice(front.column(j)));
        let (parallel, pivots) = (region.len > PARALLEL_NODES, pivots as u32);
        Ok((Tree { halves, parallel, pivots, rows, entries: entries.into(), pairs: pairs.into() }, front))
    }

    /// Lists the rows and matrix entries of a front in `work`, and returns how many rows may be pivots.
    fn gather(&self, own: Range<u32>, halves: &[Eliminated], work: &mut Workspace) -> usize {
        let inherited = || halves.iter().flat_map(|half| half.0.rows_in_parent()).copied();
        work.labels.clear();
        for (half, _) in halves {
            work.labels.extend(half.rows_in_parent().iter().take_while(|&&label| label < own.start));
        }
        let delayed = work.labels.len() as u32;
        work.labels.extend(own.clone());
        let candidates = work.labels.len();
        work.renumber(0..candidates);

        inherited().for_each(|label| work.include(label));
        work.entries.clear();
        for (label, column) in own.zip(delayed..) {
            let (i, scale) = (self.order[label as usize] as usize, &self.matrix.scale);
            self.matrix.for_each_in_row(i, |j, value| {
                if self.position[j] >= label {
                    work.include(self.position[j]);
                    work.entries.push((self.position[j], column, value * scale[i] * scale[j]));
                }
            });
        }
        work.labels[candidates..].sort_unstable();
        work.renumber(candidates..work.labels.len());
        candidates
    }
}
