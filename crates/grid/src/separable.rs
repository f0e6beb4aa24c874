//! Maps between grids that act on one axis at a time: `P = Px (x) Py (x) Pz`.

use rayon::prelude::*;

use crate::{Block, Edge, Grid, Kernel, Node, Taps, Window};

/// A linear map from values on one grid to values on another.
#[derive(Clone, Debug)]
pub struct Separable([Taps; 3]);

/// The map with these factors along x, y and z.
impl From<[Taps; 3]> for Separable {
    fn from(axes: [Taps; 3]) -> Self {
        Self(axes)
    }
}

impl Separable {
    /// Evaluates a field on `from` at the nodes of `to`. `top` continues it above its first row.
    pub fn between(from: &Grid, to: &Grid, kernels: [Kernel; 3], top: Edge) -> Self {
        Self([0, 1, 2].map(|a| {
            let positions = (0..to.shape[a]).map(|i| from.locate(a, to.origin[a] + i as f64 * to.spacing[a]));
            Taps::new(kernels[a], positions, from.shape[a], if a == 2 { top } else { Edge::Hold })
        }))
    }

    /// The factor along one axis.
    pub fn axis(&self, axis: usize) -> &Taps {
        &self.0[axis]
    }

    /// The map in the other direction that has the same entries.
    pub fn transposed(&self) -> Self {
        Self([0, 1, 2].map(|a| self.0[a].transposed()))
    }

    fn rows(&self) -> Block {
        Block { start: [0; 3], shape: [0, 1, 2].map(|a| self.0[a].shape().0) }
    }

    fn columns(&self) -> Block {
        Block { start: [0; 3], shape: [0, 1, 2].map(|a| self.0[a].shape().1) }
    }

    /// The source nodes that one target node takes, with their weights.
    pub fn row(&self, node: Node) -> impl Iterator<Item = (Node, f64)> {
        let rows = [0, 1, 2].map(|a| self.0[a].row(node[a] as usize));
        let block = Block { start: rows.map(|r| r.0 as isize), shape: rows.map(|r| r.1.len()) };
        block.nodes().map(move |n| (n, (0..3).map(|a| rows[a].1[n[a] as usize - rows[a].0]).product()))
    }

    /// The source nodes that a block of target nodes takes.
    pub fn reach(&self, rows: &Block) -> Block {
        let rows = rows.intersection(&self.rows());
        Block::spanning([0, 1, 2].map(|a| {
            let runs = rows.range(a).map(|i| self.0[a].row(i as usize)).filter(|run| !run.1.is_empty());
            let runs = runs.map(|(first, weights)| first as isize..(first + weights.len()) as isize);
            runs.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
        }))
    }

    /// The part of the map from an array on `columns` to one on `rows`, ready to apply many times.
    /// Rows beyond the target grid are zero, and source nodes beyond `columns` count as zero.
    pub fn window(&self, rows: &Block, columns: &Block) -> Window<'_> {
        Window::new(&self.0, rows, *columns, self.reach(rows).intersection(columns))
    }

    /// Applies the whole map.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let rows = self.rows();
        let mut result = vec![0.0; rows.count()];
        let slabs = rows.tiles([64, rows.shape[1], rows.shape[2]]);
        result
            .par_chunks_mut(64 * rows.shape[1] * rows.shape[2])
            .zip(slabs)
            .for_each_init(Vec::new, |scratch, (out, slab)| {
                self.window(&slab, &self.columns()).apply(values, out, scratch)
            });
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_equal_the_plain_sum_in_both_directions() {
        let mut random = fastrand::Rng::with_seed(1);
        for (dimension, shape) in [(1, [1, 1, 23]), (2, [9, 1, 23]), (3, [9, 7, 23])] {
            let coarse = Grid { dimension, shape, origin: [0.0; 3], spacing: [2.3; 3] };
            let fine = coarse.covering(1.0, [0.0; 3], coarse.origin, coarse.end());
            let up = Separable::between(&coarse, &fine, [Kernel::Lagrange(6); 3], Edge::Odd);
            for map in [up.transposed(), up] {
                let columns = map.columns().intersection(&Block { start: [0, 0, 2], shape: [8, 99, 99] });
                let values: Vec<f64> = (0..columns.count()).map(|_| random.f64()).collect();
                let rows = map.rows().grown(coarse.margin(1));
                let mut fast = vec![f64::NAN; rows.count()];
                map.window(&rows, &columns).apply(&values, &mut fast, &mut Vec::new());
                for (node, fast) in rows.nodes().zip(fast) {
                    let entries = map.rows().contains(node).then(|| map.row(node)).into_iter().flatten();
                    let plain: f64 = entries
                        .filter(|e| columns.contains(e.0))
                        .map(|(n, w)| w * values[columns.index(n)])
                        .sum();
                    assert!((fast - plain).abs() < 1e-12, "{node:?}: {fast} and {plain}");
                }
            }
        }
    }

    #[test]
    fn the_transpose_is_the_adjoint() {
        let mut random = fastrand::Rng::with_seed(2);
        let coarse = Grid { dimension: 2, shape: [40, 1, 12], origin: [0.0; 3], spacing: [2.0; 3] };
        let fine = Grid { shape: [77, 1, 20], spacing: [1.0; 3], ..coarse };
        let map = Separable::between(&coarse, &fine, [Kernel::Lagrange(8); 3], Edge::Even);
        let [u, v] = [coarse, fine].map(|g| (0..g.count()).map(|_| random.f64()).collect::<Vec<_>>());
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        assert!((dot(&map.apply(&u), &v) - dot(&u, &map.transposed().apply(&v))).abs() < 1e-10);
    }
}
