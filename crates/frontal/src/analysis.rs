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
        let (order, region) = dissect(nodes, pattern.has_corners);
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&node, label)| position[node as usize] = label);
        let job = Job { pattern: &pattern, order, position, numberings: Pool::default() };
        let (outline, _) = job.task(&region, 0);
        Ok(Self { pattern, outline })
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.pattern.bytes() + self.outline.bytes()
    }
}

/// Either one front above two outlines that are worth a thread each, or a whole subtree in postorder.
#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) halves: Option<Box<[Outline; 2]>>,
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
}

impl Outline {
    /// Its own fronts, in postorder.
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
            entries: take(&mut entries, sizes.entries),
        })
    }

    /// The numbers of row indices and of entries that the factors of its own fronts have.
    pub(crate) fn factor_lengths(&self) -> [usize; 2] {
        let entries = self.sizes.iter().map(|sizes| packed_len(sizes.order as usize, sizes.own as usize));
        [self.rows.len(), entries.sum()]
    }

    fn bytes(&self) -> usize {
        let own = size_of_val(&self.sizes[..]) + size_of_val(&self.rows[..]) + size_of_val(&self.entries[..]);
        own + self.halves.iter().flat_map(|halves| halves.iter().map(Self::bytes)).sum::<usize>()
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

struct Job<'a> {
    pattern: &'a Pattern,
    /// The node of each label, and the label of each node.
    order: Vec<u32>,
    position: Vec<u32>,
    numberings: Pool<Numbering>,
}

impl Job<'_> {
    /// Outlines the region whose labels begin at `start`.
    fn task(&self, region: &Region, start: usize) -> (Outline, Boundary) {
        let halves = region.halves.as_deref().filter(|_| region.len > PARALLEL_NODES).map(|[left, right]| {
            rayon::join(|| self.task(left, start), || self.task(right, start + left.len))
        });
        let mut outline = Outline::default();
        let boundary = self.numberings.with(|numbering| {
            if numbering.rows.is_empty() {
                numbering.rows = vec![0; self.order.len()];
            }
            let Some((first, second)) = halves else {
                return self.subtree(region, start, numbering, &mut outline);
            };
            outline.halves = Some(Box::new([first.0, second.0]));
            self.front(region.own(start), Some([first.1, second.1]), numbering, &mut outline)
        });
        outline.sizes.shrink_to_fit();
        outline.rows.shrink_to_fit();
        outline.entries.shrink_to_fit();
        (outline, boundary)
    }

    fn subtree(
        &self,
        region: &Region,
        start: usize,
        numbering: &mut Numbering,
        outline: &mut Outline,
    ) -> Boundary {
        let halves = region.halves.as_deref().map(|[left, right]| {
            [(left, start), (right, start + left.len)]
                .map(|(half, start)| self.subtree(half, start, numbering, outline))
        });
        self.front(region.own(start), halves, numbering, outline)
    }

    /// Appends the front that eliminates the labels `own`.
    fn front(
        &self,
        own: Range<usize>,
        halves: Option<[Boundary; 2]>,
        numbering: &mut Numbering,
        outline: &mut Outline,
    ) -> Boundary {
        numbering.labels.clear();
        own.clone().for_each(|label| numbering.include(label as u32));
        halves.iter().flatten().flatten().for_each(|&label| numbering.include(label));
        let first_entry = outline.entries.len();
        for (label, column) in own.clone().zip(0..) {
            self.pattern.for_each_in_row(self.order[label] as usize, |other, place| {
                // Until the rows are sorted, `row` holds the label.
                let row = self.position[other];
                if row >= label as u32 {
                    numbering.include(row);
                    outline.entries.push(Entry { place: place as u32, row, node: other as u32, column });
                }
            });
        }
        numbering.sort_from(own.len());

        let row_of = |label: u32| numbering.rows[label as usize];
        outline.entries[first_entry..].iter_mut().for_each(|entry| entry.row = row_of(entry.row));
        outline.rows.extend_from_slice(&self.order[own.clone()]);
        for boundary in halves.iter().flatten() {
            outline.rows.extend(boundary.iter().map(|&label| row_of(label)));
        }
        outline.sizes.push(Sizes {
            order: numbering.labels.len() as u32,
            own: own.len() as u32,
            inherited: halves.map(|halves| halves.map(|boundary| boundary.len() as u32)),
            entries: (outline.entries.len() - first_entry) as u32,
        });
        numbering.labels[own.len()..].to_vec()
    }
}
