//! Maps between grids that act on one axis at a time: `P = Px (x) Py (x) Pz`.

use rayon::prelude::*;

use crate::simd::{Lanes, Simd};
use crate::{Block, Edge, Grid, Kernel, Node, Taps, vectorized};

/// Rows along z that one vector instruction computes.
const LANES: usize = 8;

/// A linear map from values on one grid to values on another.
#[derive(Clone, Debug)]
pub struct Separable([Taps; 3]);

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
    pub fn window(&self, rows: &Block, columns: &Block) -> Window {
        let reach = self.reach(rows).intersection(columns);
        let clipped = |a: usize| -> Vec<Run> {
            let run = |i: isize| {
                if !self.rows().range(a).contains(&i) {
                    return Run::default();
                }
                let (first, weights) = self.0[a].row(i as usize);
                let entries = (first as isize..).zip(weights).filter(|e| reach.range(a).contains(&e.0));
                Run {
                    first: (first as isize - reach.start[a]).max(0) as usize,
                    weights: entries.map(|e| *e.1).collect(),
                }
            };
            rows.range(a).map(run).collect()
        };
        let z = clipped(2).chunks(LANES).map(Panel::new).collect();
        Window { columns: *columns, reach, shape: rows.shape, x: clipped(0), y: clipped(1), z }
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

/// One row along x or y, counted from the start of the window's reach.
#[derive(Default)]
struct Run {
    first: usize,
    weights: Vec<f64>,
}

/// Eight rows along z as a small dense matrix, so that no gather is needed.
struct Panel {
    first: usize,
    columns: Vec<Lanes>,
}

impl Panel {
    fn new(rows: &[Run]) -> Self {
        let used = || rows.iter().enumerate().filter(|(_, row)| !row.weights.is_empty());
        let first = used().map(|(_, row)| row.first).min().unwrap_or(0);
        let end = used().map(|(_, row)| row.first + row.weights.len()).max().unwrap_or(0);
        let mut columns = vec![Lanes::ZERO; end - first];
        for (lane, row) in used() {
            columns[row.first - first..].iter_mut().zip(&row.weights).for_each(|(c, w)| c.0[lane] = *w);
        }
        Self { first, columns }
    }
}

/// A part of a [`Separable`] map.
pub struct Window {
    columns: Block,
    reach: Block,
    shape: [usize; 3],
    x: Vec<Run>,
    y: Vec<Run>,
    z: Vec<Panel>,
}

impl Window {
    /// Overwrites `out` with the image of `values`.
    pub fn apply(&self, values: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        if self.reach.count() == 0 {
            return out.fill(0.0);
        }
        let ([nx, ny, nz], [rx, ry, rz]) = (self.shape, self.reach.shape);
        let strides = [self.columns.shape[1] * self.columns.shape[2], self.columns.shape[2]];
        let values = &values[self.columns.index(self.reach.start)..];
        let flat = self.y.len() == 1 && self.y[0].weights == [1.0];
        // The pass along z is the dear one: do it where there are fewer lines.
        let upward = nx * ny >= rx * ry;
        let sizes = if upward { [rx * ry * nz, rx * ny * nz] } else { [ry * rz, rz] };
        if scratch.len() < sizes[0] + sizes[1] {
            scratch.resize(sizes[0] + sizes[1], 0.0);
        }
        let (first, second) = scratch.split_at_mut(sizes[0]);
        vectorized!(simd => if upward {
            for (i, line) in first.chunks_exact_mut(nz).enumerate() {
                self.along_z(simd, &values[i / ry * strides[0] + i % ry * strides[1]..], line);
            }
            if !flat {
                for (i, line) in second[..sizes[1]].chunks_exact_mut(nz).enumerate() {
                    combine(simd, &self.y[i % ny], &first[i / ny * ry * nz..], nz, line);
                }
            }
            for (row, sheet) in self.x.iter().zip(out.chunks_exact_mut(ny * nz)) {
                combine(simd, row, if flat { first } else { second }, ny * nz, sheet);
            }
        } else {
            for (row, sheet) in self.x.iter().zip(out.chunks_exact_mut(ny * nz)) {
                for (j, line) in first.chunks_exact_mut(rz).enumerate() {
                    combine(simd, row, &values[j * strides[1]..], strides[0], line);
                }
                for (row, line) in self.y.iter().zip(sheet.chunks_exact_mut(nz)) {
                    if !flat {
                        combine(simd, row, first, rz, &mut second[..rz]);
                    }
                    self.along_z(simd, if flat { first } else { second }, line);
                }
            }
        })
    }

    #[inline(always)]
    fn along_z(&self, simd: impl Simd, line: &[f64], out: &mut [f64]) {
        let (whole, rest) = out.as_chunks_mut::<LANES>();
        for (panel, out) in self.z.iter().zip(whole.iter_mut()) {
            *out = panel_product(simd, panel, line).0;
        }
        if let Some(panel) = self.z.get(whole.len()) {
            rest.iter_mut().zip(panel_product(simd, panel, line).0).for_each(|(out, value)| *out = value);
        }
    }
}

#[inline(always)]
fn panel_product(simd: impl Simd, panel: &Panel, line: &[f64]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (column, value) in panel.columns.iter().zip(&line[panel.first..]) {
        sum = sum.plus_product(simd, *column, Lanes::splat(simd, *value));
    }
    sum
}

/// `out = sum_k weights[k] * lines[first + k]`, where the lines lie `stride` apart.
#[inline(always)]
fn combine(simd: impl Simd, row: &Run, lines: &[f64], stride: usize, out: &mut [f64]) {
    let lines = &lines[row.first * stride..];
    let done = combine_vectors::<8>(simd, &row.weights, lines, stride, out, 0);
    let done = combine_vectors::<2>(simd, &row.weights, lines, stride, out, done);
    let done = combine_vectors::<1>(simd, &row.weights, lines, stride, out, done);
    if done < out.len() && out.len() >= LANES {
        // The last vector overlaps the one before.
        combine_vectors::<1>(simd, &row.weights, lines, stride, out, out.len() - LANES);
    } else {
        for (at, out) in out.iter_mut().enumerate().skip(done) {
            *out = row
                .weights
                .iter()
                .enumerate()
                .fold(0.0, |sum, (k, weight)| weight.mul_add(lines[k * stride + at], sum));
        }
    }
}

#[inline(always)]
fn combine_vectors<const N: usize>(
    simd: impl Simd,
    weights: &[f64],
    lines: &[f64],
    stride: usize,
    out: &mut [f64],
    mut at: usize,
) -> usize {
    while at + N * LANES <= out.len() {
        let mut sums = [Lanes::ZERO; N];
        for (k, weight) in weights.iter().enumerate() {
            let (line, weight) = (&lines[k * stride + at..][..N * LANES], Lanes::splat(simd, *weight));
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = sum.plus_product(simd, weight, Lanes::load(&line[i * LANES..]));
            }
        }
        for (sum, out) in sums.iter().zip(out[at..][..N * LANES].as_chunks_mut().0) {
            *out = sum.0;
        }
        at += N * LANES;
    }
    at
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
