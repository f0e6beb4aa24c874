//! The fine-grid problem at one frequency, with its layers and patches eliminated.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Node, Point};
use pprks_helmholtz::{Elimination, Operator, POINT_REACH, SolveError};

use crate::planes::Planes;

/// A patch reaches this many coarse cells from its point. Splines cannot hold the field nearer than that.
const PATCH_CELLS: f64 = 4.0;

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

pub(crate) struct Fine<'a> {
    pub(crate) operator: &'a Operator<'a>,
    pub(crate) points: Points<'a>,
    pub(crate) elimination: Elimination,
    /// `A_EE^-1 b_E`, as `[eliminated node][load]`.
    pub(crate) near_fields: Vec<C>,
}

impl<'a> Fine<'a> {
    /// Patches are sized for a coarse grid of this step.
    pub(crate) fn new(
        operator: &'a Operator<'a>,
        points: Points<'a>,
        coarse_spacing: f64,
    ) -> Result<Self, SolveError> {
        let grid = operator.medium().grid();
        let reach = (PATCH_CELLS * coarse_spacing / grid.spacing[2]).max(POINT_REACH as f64).round() as isize;
        let patch = |point: &Point| {
            Block::spanning([0, 1, 2].map(|a| {
                let at = grid.locate(a, point[a]);
                at.floor() as isize - reach..at.ceil() as isize + reach + 1
            }))
        };
        let patches: Vec<Block> =
            points.loads.iter().chain(points.probes.unwrap_or(&[])).map(patch).collect();
        let elimination = Elimination::new(operator, &patches)?;
        let loads: Vec<_> = points.loads.iter().map(|&point| operator.point(point)).collect();
        let near_fields = elimination.sources(&loads)?;
        Ok(Self { operator, points, elimination, near_fields })
    }

    /// The number of wavefields.
    pub(crate) fn count(&self) -> usize {
        self.points.loads.len()
    }

    /// The wavefields on the eliminated nodes, from their values `[rim node][load]`.
    pub(crate) fn complete(&self, rim: &[C]) -> Result<Vec<C>, SolveError> {
        let mut fields = self.elimination.extend(rim, self.count(), true)?;
        fields.iter_mut().zip(&self.near_fields).for_each(|(u, near)| *u += near);
        Ok(fields)
    }

    /// `b' u` as `[load][probe]`, from the wavefields on the eliminated nodes.
    pub(crate) fn sample(&self, eliminated: &[C]) -> Vec<C> {
        let number = |node: Node| self.elimination.nodes().number(node).expect("a patch holds its point");
        sample(self.operator, self.points.sampled(), eliminated, self.count(), number)
    }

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
        let kept = kept.intersection(block);
        let mut gaps: Vec<_> = self.elimination.nodes().within(block).map(|(run, _)| run).collect();
        let mut end = 0;
        for line in kept.lines() {
            gaps.push(end..block.index(line));
            end = block.index(line) + kept.shape[2];
        }
        gaps.push(end..block.count());
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }

    /// Sets planes on `block`, two for each load, to the values that the eliminated nodes have.
    pub(crate) fn insert(&self, block: &Block, eliminated: &[C], planes: &mut Planes) {
        planes.clear(&self.gaps(block, &self.operator.medium().free()));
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
