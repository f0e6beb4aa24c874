//! The fine-grid problem at one frequency, with its layers and patches eliminated.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Node, Point};
use pprks_helmholtz::{Elimination, NodeSet, Operator, POINT_REACH, Patches, SolveError};

use crate::planes::Planes;

/// For the solves of an [`Elimination`]: whether their residual is checked.
pub(crate) const CHECKED: bool = true;
pub(crate) const UNCHECKED: bool = false;

/// The points of a problem.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    /// The points whose wavefields are computed.
    pub(crate) loads: &'a [Point],
    /// Where the wavefields are sampled, if not at the loads themselves.
    pub(crate) probes: Option<&'a [Point]>,
}

impl<'a> Points<'a> {
    pub(crate) fn sampled(&self) -> &'a [Point] {
        self.probes.unwrap_or(self.loads)
    }
}

/// The operator on the nodes that are not eliminated.
#[derive(Clone, Copy)]
pub(crate) struct Kept<'a> {
    pub(crate) operator: &'a Operator<'a>,
    pub(crate) eliminated: &'a NodeSet,
}

impl Kept<'_> {
    /// The free nodes in tiles whose planes fit the cache, grouped into at most this many slabs along x.
    /// The cut does not depend on the number of threads, and so neither does any sum over it.
    pub(crate) fn slabs(&self, most: usize) -> Vec<Vec<Block>> {
        let medium = self.operator.medium();
        let shape = [[1, 1, 1022], [30, 1, 62], [10, 10, 30]][medium.grid().dimension - 1];
        let free = medium.free();
        let width = free.shape[0].div_ceil(shape[0]).div_ceil(most) * shape[0];
        free.tiles([width, free.shape[1], free.shape[2]]).iter().map(|slab| slab.tiles(shape)).collect()
    }

    /// A tile with the neighbours that its rows need.
    pub(crate) fn with_halo(&self, tile: &Block) -> Block {
        tile.grown(self.operator.medium().grid().margin(1))
    }

    /// The stretches of storage on `block` that lie outside `kept`, or are eliminated.
    pub(crate) fn gaps(&self, block: &Block, kept: &Block) -> Vec<Range<usize>> {
        self.eliminated.within(block).map(|(run, _)| run).chain(outside(block, kept)).collect()
    }
}

pub(crate) struct Fine<'a> {
    pub(crate) operator: &'a Operator<'a>,
    pub(crate) points: Points<'a>,
    pub(crate) elimination: Elimination,
    /// `A_EE^-1 b_E`, as `[eliminated node][load]`.
    pub(crate) near_fields: Vec<C>,
    /// `b`.
    loads: Vec<Vec<(Node, C)>>,
}

impl<'a> Fine<'a> {
    /// Patches are sized for a coarse grid of this step. In 3D the layers are solved to this accuracy.
    pub(crate) fn new(
        operator: &'a Operator<'a>,
        points: Points<'a>,
        coarse_spacing: f64,
        accuracy: f64,
    ) -> Result<Self, SolveError> {
        let ratio = coarse_spacing / operator.medium().grid().spacing[2];
        let patches = Patches { loads: points.loads, probes: points.probes.unwrap_or(&[]), ratio };
        let elimination = Elimination::new(operator, patches, accuracy)?;
        let loads: Vec<_> = points.loads.iter().map(|&point| operator.point(point)).collect();
        let near_fields = elimination.sources(&loads)?;
        Ok(Self { operator, points, elimination, near_fields, loads })
    }

    /// The number of wavefields.
    pub(crate) fn count(&self) -> usize {
        self.points.loads.len()
    }

    /// The wavefields on the eliminated nodes, from their values `[rim node][load]`.
    pub(crate) fn complete(&self, rim: &[C]) -> Result<Vec<C>, SolveError> {
        let mut fields = self.elimination.extend(rim, self.count(), CHECKED)?;
        fields.iter_mut().zip(&self.near_fields).for_each(|(u, near)| *u += near);
        Ok(fields)
    }

    /// Likewise, but damped patches are unknowns like any other, and keep their values.
    pub(crate) fn close(&self, rim: &[C]) -> Result<Vec<C>, SolveError> {
        match self.elimination.exact_nodes() {
            Some(_) => self.complete(rim),
            None => self.elimination.close(rim, self.count(), CHECKED),
        }
    }

    /// The entries of a load's `b` that a residual on `block` has, with their places there.
    pub(crate) fn load(&self, k: usize, block: &Block) -> impl Iterator<Item = (usize, C)> {
        let taps = &self.loads[k];
        let is_near =
            taps.first().is_some_and(|tap| block.grown([2 * POINT_REACH as isize; 3]).contains(tap.0));
        let inside = taps.iter().take_while(move |_| is_near).filter(|tap| block.contains(tap.0));
        inside.map(|&(node, weight)| (block.index(node), weight))
    }

    /// `b' u` as `[load][probe]`, from the wavefields on the eliminated nodes.
    pub(crate) fn sample(&self, eliminated: &[C]) -> Vec<C> {
        let number = |node: Node| self.elimination.nodes().number(node).expect("a patch holds its point");
        sample(self.operator, self.points.sampled(), eliminated, self.count(), number)
    }

    /// The nodes that are not eliminated.
    pub(crate) fn kept(&self) -> Kept<'_> {
        Kept { operator: self.operator, eliminated: self.elimination.nodes() }
    }

    /// The stretches of storage on `block` that have no residual, or lie outside `kept`, which holds only free nodes.
    pub(crate) fn solved(&self, block: &Block, kept: &Block) -> Vec<Range<usize>> {
        let exact = self.elimination.exact_nodes().into_iter().flat_map(|nodes| nodes.within(block));
        exact.map(|(run, _)| run).chain(outside(block, kept)).collect()
    }

    /// Sets planes on `block`, two for each load, to the values that the eliminated nodes have.
    pub(crate) fn insert(&self, block: &Block, eliminated: &[C], planes: &mut Planes) {
        planes.clear(&self.kept().gaps(block, &self.operator.medium().free()));
        for (run, first) in self.elimination.nodes().within(block) {
            for k in 0..self.count() {
                let [re, im] = planes.several_mut(2 * k);
                for (p, number) in run.clone().zip(first..) {
                    C { re: re[p], im: im[p] } = eliminated[number * self.count() + k];
                }
            }
        }
    }
}

fn outside(block: &Block, kept: &Block) -> Vec<Range<usize>> {
    let (kept, mut gaps, mut end) = (kept.intersection(block), Vec::new(), 0);
    for line in kept.lines() {
        gaps.push(end..block.index(line));
        end = block.index(line) + kept.shape[2];
    }
    gaps.push(end..block.count());
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

/// `b' u` as `[field][point]`, for fields stored as `[number(node)][count]`.
pub(crate) fn sample(
    operator: &Operator,
    points: &[Point],
    fields: &[C],
    count: usize,
    number: impl Fn(Node) -> usize,
) -> Vec<C> {
    let mut values = vec![C::ZERO; count * points.len()];
    for (j, &point) in points.iter().enumerate() {
        for (node, weight) in operator.point(point) {
            let fields = &fields[number(node) * count..][..count];
            values[j..].iter_mut().step_by(points.len()).zip(fields).for_each(|(sum, u)| *sum += weight * u);
        }
    }
    values
}
