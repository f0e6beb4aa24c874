//! The weights that a source or a receiver gives to the grid's nodes.
//!
//! A velocity is interpolated from the fluxes `b du` on the grid's edges. Across a density contrast those are
//! continuous, where the pressure's slope is not.

use num_complex::Complex64 as C;
use pprks_grid::{Block, Edge, Node, Taps, lagrange_weights};

use crate::aperture::Sample;
use crate::transducer::{Element, Side};
use crate::{Operator, POINT_REACH, Top};

/// The slope of a polynomial is a central difference over twice this many steps, which is good to 1e-9.
const NUDGE: f64 = 1e-4;

/// The weights of the nodes around a place, given in steps, in the slope of the polynomial through them.
pub(crate) fn slope_weights(x: f64) -> Vec<(isize, f64)> {
    let (cell, reach) = (x.floor() as isize, POINT_REACH as isize);
    let [ahead, behind] =
        [NUDGE, -NUDGE].map(|by| lagrange_weights(x + by, cell + 1 - reach..cell + 1 + reach));
    ahead.zip(behind).map(|((node, ahead), (_, behind))| (node, (ahead - behind) / (2.0 * NUDGE))).collect()
}

impl Operator<'_> {
    /// The vector `b` of a source or a receiver, as [`point`](Self::point) has it for a point. Nodes may repeat.
    pub fn vector(&self, side: Side, number: usize) -> Vec<(Node, C)> {
        match side {
            Side::Points(points) => self.point(points[number]),
            Side::Transducers(_) => {
                let weights = self.weights(side, number).into_iter();
                weights.map(|(node, weight)| (node, self.scale(node) * weight)).collect()
            }
        }
    }

    /// The same without the nodes' [scales](Self::scale). It does not depend on the speeds.
    pub fn weights(&self, side: Side, number: usize) -> Vec<(Node, C)> {
        let of_element = |element: Element| {
            let factor = element.factor(self.s(), self.medium().grid().spacing[2]);
            self.spread_element(&element).into_iter().map(move |(node, weight)| (node, factor * weight))
        };
        side.elements(number).flat_map(of_element).collect()
    }

    fn spread_element(&self, element: &Element) -> Vec<(Node, f64)> {
        let (medium, grid) = (self.medium(), self.medium().grid());
        let samples = element.shape.samples(element.at, grid.dimension, grid.spacing[2]);
        let taps = [0, 1, 2].map(|a| {
            let coordinates = samples.iter().map(|sample| sample.at[a]);
            match element.component.axis() == Some(a) {
                true => self.edge_taps(a, coordinates),
                false => self.taps(a, coordinates, POINT_REACH),
            }
        });
        let (block, weights) = summed(&samples, &taps);
        let weights = block.nodes().zip(weights).filter(|weight| weight.1 != 0.0);
        let Some(axis) = element.component.axis() else { return weights.collect() };
        let step = [0, 1, 2].map(|a| isize::from(a == axis));
        let buoyancy = medium.buoyancy(step, &block);
        let ends = weights.flat_map(|(node, weight)| {
            let flux = weight * buoyancy.as_ref().map_or(1.0, |buoyancy| buoyancy[block.index(node)]);
            [([0, 1, 2].map(|a| node[a] + step[a]), flux), (node, -flux)]
        });
        ends.filter(|(node, _)| node[2] > 0 || medium.top() != Top::PressureRelease).collect()
    }

    /// The weights that the slope at each coordinate gives to the difference from each node to the next.
    fn edge_taps(&self, axis: usize, coordinates: impl Iterator<Item = f64>) -> Taps {
        let (grid, nodes) = (self.medium().grid(), self.medium().grid().shape[axis]);
        let low = if axis == 2 { self.medium().top().field_edge() } else { Edge::Hold };
        let of_edges = |coordinate: f64| {
            let of_nodes = Taps::from_weights(vec![slope_weights(grid.locate(axis, coordinate))], nodes, low);
            let (first, weights) = of_nodes.row(0);
            // An edge's difference enters every node beyond it.
            let beyond = |edge: usize| weights[edge + 1 - first..].iter().sum();
            let edges = first.saturating_sub(1)..(first + weights.len()).saturating_sub(1);
            edges.map(|edge| (edge as isize, beyond(edge))).collect()
        };
        Taps::from_weights(coordinates.map(of_edges).collect(), nodes, Edge::Hold)
    }
}

/// The sum of the samples' weights, on a block that holds them all. Each has a row of the taps along each axis.
fn summed(samples: &[Sample], taps: &[Taps; 3]) -> (Block, Vec<f64>) {
    let reach = |a: usize| {
        let rows = || (0..samples.len()).map(|k| taps[a].row(k)).filter(|row| !row.1.is_empty());
        let (first, end) = (rows().map(|row| row.0).min(), rows().map(|row| row.0 + row.1.len()).max());
        first.unwrap_or(0) as isize..end.unwrap_or(1) as isize
    };
    let block = Block::spanning([0, 1, 2].map(reach));
    let mut sums = vec![0.0; block.count()];
    for (k, sample) in samples.iter().enumerate() {
        let [along_x, along_y, along_z] =
            [0, 1, 2].map(|a| (taps[a].row(k).0 as isize..).zip(taps[a].row(k).1));
        for (x, weight_x) in along_x {
            for (y, weight_y) in along_y.clone() {
                let across = sample.share * weight_x * weight_y;
                along_z.clone().for_each(|(z, weight_z)| sums[block.index([x, y, z])] += across * weight_z);
            }
        }
    }
    (block, sums)
}
