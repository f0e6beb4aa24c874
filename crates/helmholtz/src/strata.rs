//! Flat layers with sharp interfaces, sampled for the grid that uses them.

use pprks_grid::{Edge, Grid, Taps};

use crate::filter::least;
use crate::floor::keep_above;
use crate::lumping::shares;

/// The interfaces of flat layers, as a grid sees them along its depth.
#[derive(Clone, Debug)]
pub(crate) struct Strata {
    /// One line of the grid.
    column: Grid,
    /// Ascending, in steps from the first node.
    interfaces: Vec<f64>,
    top: Edge,
}

impl Strata {
    pub(crate) fn new(grid: &Grid, top: Edge, depths: &[f64]) -> Self {
        let column = Grid { dimension: 1, shape: [1, 1, grid.shape[2]], ..*grid };
        Self { column, interfaces: depths.iter().map(|&z| grid.locate(2, z)).collect(), top }
    }

    /// A property of the layers, low-passed on the nodes.
    pub(crate) fn filtered(&self, values: &[f64]) -> Vec<f64> {
        let count = self.column.shape[2];
        let mut nodes = applied(&Taps::of_steps(&self.interfaces, count, self.top), count, values);
        keep_above(&mut nodes, &self.column, self.top, least(values) / 2.0);
        nodes
    }

    /// The mean of the low-passed property over the edge from each node to the next.
    pub(crate) fn filtered_on_edges(&self, values: &[f64]) -> Vec<f64> {
        let nodes = self.filtered(values);
        let at = |i: isize| {
            nodes[(if self.top == Edge::Even { i.abs() } else { i.max(0) } as usize).min(nodes.len() - 1)]
        };
        // The integral of the cubic through the four nearest nodes.
        (0..nodes.len() as isize)
            .map(|i| (13.0 * (at(i) + at(i + 1)) - at(i - 1) - at(i + 2)) / 24.0)
            .collect()
    }

    /// A property of layers of these buoyancies, lumped on the nodes; and the mass on the edge after each.
    pub(crate) fn lumped(&self, buoyancy: &[f64], values: &[f64]) -> [Vec<f64>; 2] {
        let edge = |from: f64| {
            shares(
                self.pieces(from, from + 1.0).map(|(layer, length)| [buoyancy[layer], values[layer], length]),
            )
        };
        let edges: Vec<[f64; 3]> = (0..self.column.shape[2]).map(|i| edge(i as f64)).collect();
        // The edge above a surface is the mirror image of the one below it.
        let first = if self.top == Edge::Even { edges[0][0] } else { edge(-1.0)[1] };
        let carried = [first].into_iter().chain(edges.iter().map(|edge| edge[1]));
        [
            carried.zip(&edges).map(|(carried, edge)| carried + edge[0]).collect(),
            edges.iter().map(|edge| edge[2]).collect(),
        ]
    }

    /// The layers between two depths, each with its length there.
    pub(crate) fn pieces(&self, from: f64, to: f64) -> impl Iterator<Item = (usize, f64)> {
        let layer = |x: f64| self.interfaces.partition_point(|&top| top <= x);
        (layer(from)..=layer(to)).map(move |k| {
            let top = k.checked_sub(1).map_or(from, |above| self.interfaces[above].max(from));
            (k, self.interfaces.get(k).map_or(to, |bottom| bottom.min(to)) - top)
        })
    }
}

fn applied(taps: &Taps, count: usize, values: &[f64]) -> Vec<f64> {
    let row = |(first, weights): (usize, &[f64])| {
        weights.iter().zip(&values[first..]).map(|(w, value)| w * value).sum::<f64>()
    };
    (0..count).map(|i| row(taps.row(i))).collect()
}

/// The values of one line along z, on every line of a grid.
pub(crate) fn on_every_line(column: &[f64], grid: &Grid) -> Vec<f64> {
    column.repeat(grid.count() / column.len())
}
