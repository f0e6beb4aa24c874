//! Taking a medium of strong density contrasts to another grid.
//!
//! Between two nodes the pressure is linear in the mass passed, not in the distance: it is flat in air, and
//! falls in water. Each sample's cell is shared between the nodes in that proportion. A plain mean would give
//! air's compressibility to a node with water's inertia, a mixture far slower than either.

use pprks_grid::{Block, Edge, Grid, Node};

/// Values on `to`, for a medium of these buoyancies on `from`. Along the axis `edges`, if any, they are the
/// harmonic means over the edge to the next node.
pub(crate) fn lumped(
    [from, to]: [&Grid; 2],
    top: Edge,
    buoyancy: &[f64],
    values: &[f64],
    edges: Option<usize>,
) -> Vec<f64> {
    let (mut block, mut fields) = (from.block(), [buoyancy.to_vec(), values.to_vec()]);
    for &a in from.axes() {
        let (mut next, step) = (block, to.spacing[a] / from.spacing[a]);
        next.shape[a] = to.shape[a];
        let (first, last) = (from.locate(a, to.origin[a]), from.shape[a] as isize - 1);
        let sample =
            |i: isize| (if a == 2 && top == Edge::Even { i.abs() } else { i }).clamp(0, last) as usize;
        let is_kept = edges != Some(a) && (step - 1.0).abs() < 1e-9 && first.fract() == 0.0;
        if is_kept {
            let kept = |node: Node| {
                [0, 1, 2].map(|b| if a == b { sample(first as isize + node[a]) as isize } else { node[b] })
            };
            fields = fields.map(|field| next.nodes().map(|node| field[block.index(kept(node))]).collect());
            block = next;
            continue;
        }
        // From the edge before the first node on: the samples on each, with their shares of its length.
        let pieces = |edge: usize| -> Vec<(usize, f64)> {
            let [low, high] = [-1.0, 0.0].map(|end| first + (edge as f64 + end) * step);
            let share = |i: isize| (high.min(i as f64 + 0.5) - low.max(i as f64 - 0.5)).max(0.0) / step;
            (low.round() as isize..=high.round() as isize).map(|i| (sample(i), share(i))).collect()
        };
        let pieces: Vec<_> = (0..=to.shape[a]).map(pieces).collect();
        let mut results = [(); 2].map(|()| vec![0.0; next.count()]);
        let stride = block.shape[a + 1..].iter().product::<usize>();
        for line in
            (Block { shape: [0, 1, 2].map(|b| if a == b { 1 } else { block.shape[b] }), ..block }).nodes()
        {
            let at = |field: usize, i: usize| fields[field][block.index(line) + i * stride];
            for (field, result) in results.iter_mut().enumerate() {
                let mut carried = 0.0;
                for (edge, pieces) in pieces.iter().enumerate() {
                    let [own, onward, mass] =
                        shares(pieces.iter().map(|&(i, length)| [at(0, i), at(field, i), length]));
                    if let Some(node) = edge.checked_sub(1) {
                        result[next.index(line) + node * stride] = match edges {
                            Some(axis) if axis == a => mass.recip(),
                            _ => carried + own,
                        };
                    }
                    carried = onward;
                }
            }
        }
        (block, fields) = (next, results);
    }
    std::mem::take(&mut fields[1])
}

/// What an edge of pieces `[buoyancy, value, length]` gives to its first node and to its second, and its mass.
fn shares(pieces: impl Iterator<Item = [f64; 3]>) -> [f64; 3] {
    let (mut sum, mut moment, mut mass) = (0.0, 0.0, 0.0);
    for [buoyancy, value, length] in pieces {
        sum += value * length;
        moment += value * length * (mass + length / buoyancy / 2.0);
        mass += length / buoyancy;
    }
    [sum - moment / mass, moment / mass, mass]
}
