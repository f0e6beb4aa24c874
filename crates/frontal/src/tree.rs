//! The factors `L` and `D⁻¹`, front by front.
//!
//! The small fronts that one thread eliminates in a row lie together in memory, in that order, so that a
//! sweep streams through them.

use crate::C;
use crate::eliminate::Pair;
use crate::front::{Front, packed_len};
use crate::substitute::Trapezoid;

/// Either one front above two trees that are worth a thread each, or a whole subtree in postorder.
#[derive(Clone, Default)]
pub(crate) struct Tree {
    pub(crate) halves: Option<Box<[Tree; 2]>>,
    records: Vec<Record>,
    /// For each front the node of each pivot, then the rows at which each half's complement was added.
    rows: Vec<u32>,
    entries: Vec<C>,
    pairs: Vec<Pair>,
}

/// The sizes of a front, and where its parts begin in the tree's arrays.
#[derive(Clone, Copy)]
struct Record {
    entries: usize,
    rows: u32,
    pairs: [u32; 2],
    order: u32,
    pivots: u32,
    inherited: [u32; 2],
    /// The record of the first half, if that is in this tree. The second half's precedes this one.
    first_half: Option<u32>,
}

impl Tree {
    pub(crate) fn clear(&mut self) {
        self.records.clear();
        self.rows.clear();
        self.entries.clear();
        self.pairs.clear();
    }

    /// Appends an eliminated front and returns its index.
    pub(crate) fn push(
        &mut self,
        front: &Front,
        nodes: impl ExactSizeIterator<Item = u32>,
        pairs: &[Pair],
        inherited: [&[u32]; 2],
        first_half: Option<u32>,
    ) -> u32 {
        let pivots = nodes.len();
        self.records.push(Record {
            entries: self.entries.len(),
            rows: self.rows.len() as u32,
            pairs: [self.pairs.len(), self.pairs.len() + pairs.len()].map(|at| at as u32),
            order: front.order() as u32,
            pivots: pivots as u32,
            inherited: inherited.map(|rows| rows.len() as u32),
            first_half,
        });
        self.rows.reserve(pivots + inherited[0].len() + inherited[1].len());
        self.rows.extend(nodes);
        inherited.iter().for_each(|rows| self.rows.extend_from_slice(rows));
        self.entries.reserve(packed_len(front.order(), pivots));
        (0..pivots).for_each(|j| self.entries.extend_from_slice(front.column(j)));
        self.pairs.extend_from_slice(pairs);
        self.records.len() as u32 - 1
    }

    pub(crate) fn root(&self) -> Branch<'_> {
        self.branch(self.records.len() - 1)
    }

    #[inline(always)]
    fn branch(&self, index: usize) -> Branch<'_> {
        Branch { tree: self, index, record: &self.records[index] }
    }
}

/// One front of a tree.
#[derive(Clone, Copy)]
pub(crate) struct Branch<'a> {
    tree: &'a Tree,
    index: usize,
    record: &'a Record,
}

impl<'a> Branch<'a> {
    #[inline(always)]
    pub(crate) fn halves(self) -> Option<[Self; 2]> {
        match self.record.first_half {
            Some(first) => Some([self.tree.branch(first as usize), self.tree.branch(self.index - 1)]),
            None => self.tree.halves.as_deref().map(|[first, second]| [first.root(), second.root()]),
        }
    }

    /// Whether the halves are worth a thread each.
    pub(crate) fn is_parallel(self) -> bool {
        self.tree.halves.is_some()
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
    pub(crate) fn factor(self) -> Trapezoid<'a> {
        let (order, pivots) = (self.record.order as usize, self.record.pivots as usize);
        let entries = &self.tree.entries[self.record.entries..][..packed_len(order, pivots)];
        let [first, end] = self.record.pairs;
        Trapezoid { order, pivots, entries, pairs: &self.tree.pairs[first as usize..end as usize] }
    }

    /// The front `step` places later in memory, if any.
    #[inline(always)]
    pub(crate) fn neighbour(self, step: isize) -> Option<Self> {
        let index = self.index.wrapping_add_signed(step);
        (index < self.tree.records.len()).then(|| self.tree.branch(index))
    }
}
