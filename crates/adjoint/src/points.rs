//! The sources and the receivers of a batch of shots, as sparse maps to and from its fields.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Node};
use pprks_helmholtz::{Footprints, Operator, Side};

/// The weights that the sources, or the receivers, give to the grid's nodes.
pub(crate) enum Weights {
    Points(Footprints),
    Transducers(Vec<Vec<(Node, C)>>),
}

impl Weights {
    pub(crate) fn new(operator: &Operator, side: Side) -> Self {
        match side {
            Side::Points(points) => Self::Points(Footprints::new(operator, points)),
            Side::Transducers(all) => {
                Self::Transducers((0..all.len()).map(|k| operator.weights(side, k)).collect())
            }
        }
    }
}

/// Points that each belong to one of a batch's fields `[unknown][count]`.
pub(crate) struct Points<'a> {
    pub(crate) weights: &'a Weights,
    /// For each point its number among those, and its field.
    pub(crate) members: Vec<(usize, usize)>,
    pub(crate) grid: Block,
    pub(crate) unknowns: Block,
    pub(crate) count: usize,
}

impl Points<'_> {
    /// Adds to the fields each point's weights, times its factor and the nodes' scales.
    pub(crate) fn load(&self, factors: &[C], scales: &[C], fields: &mut [C]) {
        self.for_each(|point, node, at, weight| fields[at] += factors[point] * weight * scales[node]);
    }

    /// Adds to each point's value the scaled field there.
    pub(crate) fn sample(&self, fields: &[C], scales: &[C], values: &mut [C]) {
        self.for_each(|point, node, at, weight| values[point] += fields[at] * weight * scales[node]);
    }

    /// Adds to the grid's nodes the derivative of `sum(factors values)` in `kappa`, given that of the scales.
    pub(crate) fn add_sensitivity(&self, factors: &[C], fields: &[C], slopes: &[C], sums: &mut [C]) {
        self.for_each(|point, node, at, weight| {
            sums[node] += factors[point] * fields[at] * weight * slopes[node]
        });
    }

    /// Visits each weight with the point's number here, its node's index on the grid, and its place in the fields.
    fn for_each(&self, mut visit: impl FnMut(usize, usize, usize, C)) {
        for (number, &(point, field)) in self.members.iter().enumerate() {
            let mut at = |node: Node, weight: C| {
                visit(number, self.grid.index(node), self.unknowns.index(node) * self.count + field, weight);
            };
            match self.weights {
                Weights::Points(footprints) => {
                    footprints.for_each(point, |node, weight| at(node, weight.into()))
                }
                Weights::Transducers(all) => all[point].iter().for_each(|&(node, weight)| at(node, weight)),
            }
        }
    }
}

/// Shots whose fields are held together.
pub(crate) struct Batch<'a> {
    pub(crate) shots: Range<usize>,
    /// The numbers of their pairs among all.
    pub(crate) pairs: Range<usize>,
    pub(crate) sources: Points<'a>,
    pub(crate) receivers: Points<'a>,
}

impl Batch<'_> {
    /// The factor of each source.
    pub(crate) fn ones(&self) -> Vec<C> {
        vec![C::ONE; self.shots.len()]
    }

    /// Makes an array the batch's fields, all zero.
    pub(crate) fn clear(&self, fields: &mut Vec<C>) {
        fields.clear();
        fields.resize(self.sources.unknowns.count() * self.shots.len(), C::ZERO);
    }
}
