//! The symbolic factorisation: the rows of every front, and where the matrix and the halves enter it.
//!
//! Rows are labelled by their position in the ordering. A front has first its own rows, then its boundary in
//! ascending order, so the rows of a half's complement keep their order in it.

use std::ops::Range;

use crate::dissect::{PARALLEL_NODES, Region, dissect};
use crate::error::SolveError;
use crate::front::packed_len;
use crate::pattern::Pattern;
use crate::pool::Pool;

/// The values of a front are scattered over the matrix, so they are prefetched this many entries ahead.
const LEAD: usize = 96;

/// The ordering and the fronts of all matrices that have their entries in the same places.
pub struct Analysis {
    pub(crate) pattern: Pattern,
    pub(crate) outline: Outline,
}

impl Analysis {
    /// Analyses a layout, which is given as in a [`GridMatrix`](crate::GridMatrix).
    ///
    /// # Errors
    /// If the layout is malformed.
    pub fn new(nodes: &[[u32; 3]], row_start: &[usize], columns: Vec<u32>) -> Result<Self, SolveError> {
        let pattern = Pattern::new(nodes, row_start, columns)?;
        let outline = outline_parts(&pattern, nodes, |part, halves| Outline {
            halves: halves.map(Box::new),
            part: part.clone(),
        });
        Ok(Self { pattern, outline })
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.pattern.bytes() + self.outline.bytes()
    }
}

/// All parts of the tree.
pub(crate) struct Outline {
    pub(crate) halves: Option<Box<[Outline; 2]>>,
    pub(crate) part: Part,
}

impl Outline {
    fn bytes(&self) -> usize {
        let Part { sizes, rows, entries } = &self.part;
        let own = size_of_val(&sizes[..]) + size_of_val(&rows[..]) + size_of_val(&entries[..]);
        own + self.halves.iter().flat_map(|halves| halves.iter().map(Self::bytes)).sum::<usize>()
    }
}

/// Either one front above two subtrees that are worth a thread each, or a whole subtree in postorder.
#[derive(Clone, Default)]
pub(crate) struct Part {
    sizes: Vec<Sizes>,
    /// For each front its own nodes, then the rows of each half's boundary.
    rows: Vec<u32>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Sizes {
    order: u32,
    own: u32,
    inherited: Option<[u32; 2]>,
    entries: u32,
}

/// An entry of the matrix in a front.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Its index among the matrix's values.
    pub(crate) place: u32,
    /// Its row in the front, and the node of that row.
    pub(crate) row: u32,
    pub(crate) node: u32,
    pub(crate) column: u32,
}

/// A front as it is when no pivot is delayed.
pub(crate) struct Sketch<'a> {
    pub(crate) order: usize,
    /// The nodes of its first rows, which it is to eliminate.
    pub(crate) nodes: &'a [u32],
    /// For each half, the rows that are its boundary.
    pub(crate) inherited: Option<[&'a [u32]; 2]>,
    pub(crate) entries: &'a [Entry],
    /// As many entries or fewer, which come [`LEAD`] places later.
    pub(crate) upcoming: &'a [Entry],
}

impl Part {
    fn clear(&mut self) {
        self.sizes.clear();
        self.rows.clear();
        self.entries.clear();
    }

    /// Its fronts, in postorder.
    pub(crate) fn sketches(&self) -> impl ExactSizeIterator<Item = Sketch<'_>> {
        fn take<'a, T>(rest: &mut &'a [T], len: u32) -> &'a [T] {
            let first;
            (first, *rest) = rest.split_at(len as usize);
            first
        }
        let (mut rows, mut entries) = (&self.rows[..], &self.entries[..]);
        self.sizes.iter().map(move |sizes| Sketch {
            order: sizes.order as usize,
            nodes: take(&mut rows, sizes.own),
            inherited: sizes.inherited.map(|lengths| lengths.map(|len| take(&mut rows, len))),
            upcoming: entries
                .get(LEAD..)
                .map_or(&[], |later| &later[..later.len().min(sizes.entries as usize)]),
            entries: take(&mut entries, sizes.entries),
        })
    }

    /// The numbers of row indices and of entries that the factors of its fronts have.
    pub(crate) fn factor_lengths(&self) -> [usize; 2] {
        let entries = self.sizes.iter().map(|sizes| packed_len(sizes.order as usize, sizes.own as usize));
        [self.rows.len(), entries.sum()]
    }
}

/// The rows of the current front.
#[derive(Default)]
struct Numbering {
    labels: Vec<u32>,
    /// The inverse of `labels`. Other entries are stale, which `labels` reveals, so it is never cleared.
    rows: Vec<u32>,
}

impl Numbering {
    #[inline(always)]
    fn include(&mut self, label: u32) {
        if self.labels.get(self.rows[label as usize] as usize) != Some(&label) {
            self.rows[label as usize] = self.labels.len() as u32;
            self.labels.push(label);
        }
    }

    fn sort_from(&mut self, first: usize) {
        self.labels[first..].sort_unstable();
        (first..self.labels.len()).for_each(|row| self.rows[self.labels[row] as usize] = row as u32);
    }
}

/// The labels of a region's boundary.
type Boundary = Vec<u32>;

/// Orders the nodes and outlines the parts of the tree from the leaves up. `finish` gets each part while it is
/// in cache, with what it made of the part's halves, and its result for the root is returned.
pub(crate) fn outline_parts<R: Send>(
    pattern: &Pattern,
    nodes: &[[u32; 3]],
    finish: impl Fn(&Part, Option<[R; 2]>) -> R + Sync,
) -> R {
    let (order, region) = dissect(nodes, pattern.has_corners);
    let mut position = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&node, label)| position[node as usize] = label);
    Job { pattern, order, position, workspaces: Pool::default() }.task(&region, 0, &finish).0
}

struct Job<'a> {
    pattern: &'a Pattern,
    /// The node of each label, and the label of each node.
    order: Vec<u32>,
    position: Vec<u32>,
    workspaces: Pool<(Numbering, Part)>,
}

impl Job<'_> {
    /// Outlines the region whose labels begin at `start`.
    fn task<R: Send>(
        &self,
        region: &Region,
        start: usize,
        finish: &(impl Fn(&Part, Option<[R; 2]>) -> R + Sync),
    ) -> (R, Boundary) {
        let halves = region.halves.as_deref().filter(|_| region.len > PARALLEL_NODES).map(|[left, right]| {
            let (first, second) =
                rayon::join(|| self.task(left, start, finish), || self.task(right, start + left.len, finish));
            ([first.0, second.0], [first.1, second.1])
        });
        let (finished, boundaries) = halves.unzip();
        self.workspaces.with(|(numbering, part)| {
            if numbering.rows.is_empty() {
                numbering.rows = vec![0; self.order.len()];
            }
            part.clear();
            let boundary = match boundaries {
                Some(_) => self.front(region.own(start), boundaries, numbering, part),
                None => self.subtree(region, start, numbering, part),
            };
            (finish(part, finished), boundary)
        })
    }

    fn subtree(&self, region: &Region, start: usize, numbering: &mut Numbering, part: &mut Part) -> Boundary {
        let halves = region.halves.as_deref().map(|[left, right]| {
            [(left, start), (right, start + left.len)]
                .map(|(half, start)| self.subtree(half, start, numbering, part))
        });
        self.front(region.own(start), halves, numbering, part)
    }

    /// Appends the front that eliminates the labels `own`.
    fn front(
        &self,
        own: Range<usize>,
        halves: Option<[Boundary; 2]>,
        numbering: &mut Numbering,
        part: &mut Part,
    ) -> Boundary {
        numbering.labels.clear();
        own.clone().for_each(|label| numbering.include(label as u32));
        halves.iter().flatten().flatten().for_each(|&label| numbering.include(label));
        let first_entry = part.entries.len();
        for (label, column) in own.clone().zip(0..) {
            self.pattern.for_each_in_row(self.order[label] as usize, |other, place| {
                // Until the rows are sorted, `row` holds the label.
                let row = self.position[other];
                if row >= label as u32 {
                    numbering.include(row);
                    part.entries.push(Entry { place: place as u32, row, node: other as u32, column });
                }
            });
        }
        numbering.sort_from(own.len());

        let row_of = |label: u32| numbering.rows[label as usize];
        part.entries[first_entry..].iter_mut().for_each(|entry| entry.row = row_of(entry.row));
        part.rows.extend_from_slice(&self.order[own.clone()]);
        for boundary in halves.iter().flatten() {
            part.rows.extend(boundary.iter().map(|&label| row_of(label)));
        }
        part.sizes.push(Sizes {
            order: numbering.labels.len() as u32,
            own: own.len() as u32,
            inherited: halves.map(|halves| halves.map(|boundary| boundary.len() as u32)),
            entries: (part.entries.len() - first_entry) as u32,
        });
        numbering.labels[own.len()..].to_vec()
    }
}
