//! Taking a medium of strong density contrasts to another grid.
//!
//! Between two nodes the pressure is linear in the mass passed, not in the distance: it is flat in air, and
//! falls in water. Each sample's cell is shared between the nodes in that proportion. A plain mean would give
//! air's compressibility to a node with water's inertia, a mixture far slower than either.

use pprks_grid::{Block, Edge, Grid};

/// Values on `to`, for a medium of these buoyancies on `from`. Along the axis `edges`, if any, they are the
/// harmonic means over the edge to the next node.
pub(crate) fn lumped(
    grids: [&Grid; 2],
    top: Edge,
    buoyancy: &[f64],
    values: &[f64],
    edges: Option<usize>,
) -> Vec<f64> {
    let (mut buoyancy, mut values) = (buoyancy.to_vec(), values.to_vec());
    for pass in Pass::all(grids, top, edges) {
        (buoyancy, values) = (pass.apply(&buoyancy, &buoyancy), pass.apply(&buoyancy, &values));
    }
    values
}

/// The transpose of the map that [`lumped`] is of the values at the nodes.
pub(crate) fn lumped_transposed(grids: [&Grid; 2], top: Edge, buoyancy: &[f64], values: &[f64]) -> Vec<f64> {
    let (passes, mut buoyancies) = (Pass::all(grids, top, None), vec![buoyancy.to_vec()]);
    for (k, pass) in passes[..passes.len() - 1].iter().enumerate() {
        buoyancies.push(pass.apply(&buoyancies[k], &buoyancies[k]));
    }
    let backward = passes.iter().zip(&buoyancies).rev();
    backward.fold(values.to_vec(), |values, (pass, buoyancy)| pass.transposed(buoyancy, &values))
}

/// The lumping along one axis.
struct Pass {
    axis: usize,
    from: Block,
    to: Block,
    rule: Rule,
}

enum Rule {
    /// Each node lies on a sample, the one of this number.
    Kept(Vec<usize>),
    /// From the edge before the first node on: the samples on each, with their shares of its length.
    Shared { pieces: Vec<Vec<(usize, f64)>>, is_on_edges: bool },
}

impl Pass {
    fn all([from, to]: [&Grid; 2], top: Edge, edges: Option<usize>) -> Vec<Self> {
        let mut block = from.block();
        let pass = |&a: &usize| {
            let (before, step) = (block, to.spacing[a] / from.spacing[a]);
            block.shape[a] = to.shape[a];
            let (first, last) = (from.locate(a, to.origin[a]), from.shape[a] as isize - 1);
            let sample =
                |i: isize| (if a == 2 && top == Edge::Even { i.abs() } else { i }).clamp(0, last) as usize;
            let pieces = |edge: usize| -> Vec<(usize, f64)> {
                let [low, high] = [-1.0, 0.0].map(|end| first + (edge as f64 + end) * step);
                let share = |i: isize| (high.min(i as f64 + 0.5) - low.max(i as f64 - 0.5)).max(0.0) / step;
                (low.round() as isize..=high.round() as isize).map(|i| (sample(i), share(i))).collect()
            };
            let is_on_edges = edges == Some(a);
            let rule = match !is_on_edges && (step - 1.0).abs() < 1e-9 && first.fract() == 0.0 {
                true => Rule::Kept(block.range(a).map(|node| sample(first as isize + node)).collect()),
                false => Rule::Shared { pieces: (0..=to.shape[a]).map(pieces).collect(), is_on_edges },
            };
            Self { axis: a, from: before, to: block, rule }
        };
        from.axes().iter().map(pass).collect()
    }

    /// Where each line along the axis begins before the pass and after it, and the stride along it.
    fn lines(&self) -> impl Iterator<Item = [usize; 3]> {
        let (mut firsts, stride) = (self.from, self.from.shape[self.axis + 1..].iter().product());
        firsts.shape[self.axis] = 1;
        firsts.nodes().map(move |line| [self.from.index(line), self.to.index(line), stride])
    }

    fn apply(&self, buoyancy: &[f64], values: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.to.count()];
        for [from, to, stride] in self.lines() {
            match &self.rule {
                Rule::Kept(samples) => {
                    for (node, i) in samples.iter().enumerate() {
                        result[to + node * stride] = values[from + i * stride];
                    }
                }
                Rule::Shared { pieces, is_on_edges } => {
                    let piece = |&(i, length): &(usize, f64)| {
                        [buoyancy[from + i * stride], values[from + i * stride], length]
                    };
                    let mut carried = 0.0;
                    for (edge, pieces) in pieces.iter().enumerate() {
                        let [own, onward, mass] = shares(pieces.iter().map(piece));
                        if let Some(node) = edge.checked_sub(1) {
                            result[to + node * stride] =
                                if *is_on_edges { mass.recip() } else { carried + own };
                        }
                        carried = onward;
                    }
                }
            }
        }
        result
    }

    fn transposed(&self, buoyancy: &[f64], values: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.from.count()];
        for [from, to, stride] in self.lines() {
            let at =
                |node: usize| if node < self.to.shape[self.axis] { values[to + node * stride] } else { 0.0 };
            match &self.rule {
                Rule::Kept(samples) => {
                    samples.iter().enumerate().for_each(|(node, i)| result[from + i * stride] += at(node));
                }
                Rule::Shared { pieces, .. } => {
                    let mass = |&(i, length): &(usize, f64)| length / buoyancy[from + i * stride];
                    for (edge, pieces) in pieces.iter().enumerate() {
                        let (first, second) = (edge.checked_sub(1).map_or(0.0, at), at(edge));
                        let (whole, mut passed) = (pieces.iter().map(mass).sum::<f64>(), 0.0);
                        for piece @ &(i, length) in pieces {
                            let onward = (passed + mass(piece) / 2.0) / whole;
                            result[from + i * stride] += length * (first + onward * (second - first));
                            passed += mass(piece);
                        }
                    }
                }
            }
        }
        result
    }
}

/// What an edge of pieces `[buoyancy, value, length]` gives to its first node and to its second, and its mass.
pub(crate) fn shares(pieces: impl Iterator<Item = [f64; 3]>) -> [f64; 3] {
    let (mut sum, mut moment, mut mass) = (0.0, 0.0, 0.0);
    for [buoyancy, value, length] in pieces {
        sum += value * length;
        moment += value * length * (mass + length / buoyancy / 2.0);
        mass += length / buoyancy;
    }
    [sum - moment / mass, moment / mass, mass]
}
