//! The factors `L` and `D⁻¹`, front by front.
//!
//! The small fronts that one thread eliminates in a row lie together in memory, in that order, so that a
//! sweep streams through them.

use num_complex::Complex;
use pprks_grid::simd::{Real, prefetch_all};

use crate::analysis::Part;
use crate::eliminate::Link;
use crate::front::{Front, packed_len};
use crate::substitute::Trapezoid;

/// Delayed pivots make an array outgrow its outline. It then grows by this share, where a `Vec` would double.
const GROWTH: usize = 16;

/// Either one front above two trees that are worth a thread each, or a whole subtree in postorder.
#[derive(Default)]
pub(crate) struct Tree<T> {
    pub(crate) halves: Option<Box<[Tree<T>; 2]>>,
    records: Vec<Record>,
    /// For each front the node of each pivot, then the rows at which each half's complement was added.
    rows: Vec<u32>,
    entries: Vec<Complex<T>>,
    links: Vec<Link<T>>,
}

/// The sizes of a front, and where its parts begin in the tree's arrays.
#[derive(Clone, Copy)]
struct Record {
    entries: usize,
    rows: u32,
    links: [u32; 2],
    order: u32,
    pivots: u32,
    inherited: [u32; 2],
    /// The records in this tree, and the pivots in any, of the front and all that are below it.
    subtree_records: u32,
    subtree_pivots: u32,
}

fn make_room<T>(array: &mut Vec<T>, more: usize) {
    if array.capacity() - array.len() < more {
        array.reserve_exact(more.max(array.len() / GROWTH));
    }
}

impl<T: Real> Tree<T> {
    /// Drops the tree's own fronts, and makes room for those of a part.
    pub(crate) fn reset(&mut self, part: &Part) {
        /// An array far too large for this part is let go, so that memory does not creep up with reuse.
        fn fit<T>(array: &mut Vec<T>, len: usize) {
            array.clear();
            if !(len..=len + len / 2).contains(&array.capacity()) {
                *array = Vec::with_capacity(len + len / GROWTH);
            }
        }
        let [rows, entries] = part.factor_lengths();
        fit(&mut self.records, part.sketches().len());
        fit(&mut self.rows, rows);
        fit(&mut self.entries, entries);
        self.links.clear();
    }

    /// Appends an eliminated front. Its halves, if it has any, are the latest subtrees.
    pub(crate) fn push(
        &mut self,
        front: &Front<T>,
        nodes: impl ExactSizeIterator<Item = u32>,
        links: &[Link<T>],
        inherited: Option<[&[u32]; 2]>,
    ) {
        let pivots = nodes.len();
        let (mut subtree_records, mut subtree_pivots) = (1, pivots as u32);
        if inherited.is_some() {
            for half in self.halves_of(self.records.len()) {
                subtree_records += if self.halves.is_none() { half.record.subtree_records } else { 0 };
                subtree_pivots += half.record.subtree_pivots;
            }
        }
        let inherited = inherited.unwrap_or_default();
        self.records.push(Record {
            entries: self.entries.len(),
            rows: self.rows.len() as u32,
            links: [self.links.len(), self.links.len() + links.len()].map(|at| at as u32),
            order: front.order() as u32,
            pivots: pivots as u32,
            inherited: inherited.map(|rows| rows.len() as u32),
            subtree_records,
            subtree_pivots,
        });
        make_room(&mut self.rows, pivots + inherited[0].len() + inherited[1].len());
        self.rows.extend(nodes);
        inherited.iter().for_each(|rows| self.rows.extend_from_slice(rows));
        make_room(&mut self.entries, packed_len(front.order(), pivots));
        (0..pivots).for_each(|j| self.entries.extend_from_slice(front.column(j)));
        self.links.extend_from_slice(links);
    }

    pub(crate) fn root(&self) -> Branch<'_, T> {
        self.branch(self.records.len() - 1)
    }

    /// The entries of `L`.
    pub(crate) fn entries(&self) -> usize {
        self.entries.len()
            + self.halves.iter().flat_map(|halves| halves.iter().map(Self::entries)).sum::<usize>()
    }

    #[inline(always)]
    fn branch(&self, index: usize) -> Branch<'_, T> {
        Branch { tree: self, index, record: &self.records[index] }
    }

    /// The halves of a front that has some.
    #[inline(always)]
    fn halves_of(&self, index: usize) -> [Branch<'_, T>; 2] {
        if let Some([first, second]) = self.halves.as_deref() {
            return [first.root(), second.root()];
        }
        let second = self.branch(index - 1);
        [self.branch(second.index - second.record.subtree_records as usize), second]
    }
}

/// One front of a tree.
#[derive(Clone, Copy)]
pub(crate) struct Branch<'a, T> {
    tree: &'a Tree<T>,
    index: usize,
    record: &'a Record,
}

impl<'a, T: Real> Branch<'a, T> {
    #[inline(always)]
    pub(crate) fn halves(self) -> Option<[Self; 2]> {
        (self.is_parallel() || self.record.subtree_records > 1).then(|| self.tree.halves_of(self.index))
    }

    /// Whether the halves are worth a thread each.
    pub(crate) fn is_parallel(self) -> bool {
        self.tree.halves.is_some()
    }

    /// The pivots of this front and of all below it.
    pub(crate) fn subtree_pivots(self) -> usize {
        self.record.subtree_pivots as usize
    }

    /// The nodes that this front eliminates. Each node is in exactly one front's list.
    #[inline(always)]
    pub(crate) fn nodes(self) -> &'a [u32] {
        &self.tree.rows[self.record.rows as usize..][..self.record.pivots as usize]
    }

    /// For each half, the rows of this front that are the rows it left over.
    #[inline(always)]
    pub(crate) fn inherited(self) -> [&'a [u32]; 2] {
        let Record { rows, pivots, inherited: [first, second], .. } = *self.record;
        self.tree.rows[(rows + pivots) as usize..][..(first + second) as usize]
            .split_at(first as usize)
            .into()
    }

    #[inline(always)]
    pub(crate) fn factor(self) -> Trapezoid<'a, T> {
        let (order, pivots) = (self.record.order as usize, self.record.pivots as usize);
        let entries = &self.tree.entries[self.record.entries..][..packed_len(order, pivots)];
        let [first, end] = self.record.links;
        Trapezoid { order, pivots, entries, links: &self.tree.links[first as usize..end as usize] }
    }

    /// Asks for the row indices of this front.
    #[inline(always)]
    pub(crate) fn prefetch_rows(self) {
        let Record { rows, pivots, inherited: [first, second], .. } = *self.record;
        prefetch_all(&self.tree.rows[rows as usize..][..(pivots + first + second) as usize]);
    }

    /// The front `step` places later in memory, if any.
    #[inline(always)]
    pub(crate) fn neighbour(self, step: isize) -> Option<Self> {
        let index = self.index.wrapping_add_signed(step);
        (index < self.tree.records.len()).then(|| self.tree.branch(index))
    }
}
