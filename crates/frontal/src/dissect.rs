//! Geometric nested dissection: order the nodes with `d·x < c`, then those with `d·x > c`, then `d·x = c`.
//!
//! The plane separates if `|d·e| ≤ 1` for every edge `e` of the stencil. With corners that leaves the axes.
//! Without, the diagonals qualify too, and they enclose more nodes with fewer.

use std::ops::Range;

/// Regions with more nodes than this are split between threads.
pub(crate) const PARALLEL_NODES: usize = 2048;

/// Consecutive nodes of the ordering: two uncoupled halves, if any, and then the region's own nodes.
pub(crate) struct Region {
    pub(crate) len: usize,
    pub(crate) halves: Option<Box<[Region; 2]>>,
}

impl Region {
    /// The places of its own nodes in the ordering, if the region begins at `start`.
    pub(crate) fn own(&self, start: usize) -> Range<usize> {
        start + self.halves.as_deref().map_or(0, |[left, right]| left.len + right.len)..start + self.len
    }
}

/// Largest region that is eliminated as one dense block. Small leaves save fill, large ones overhead.
pub(crate) fn leaf_nodes(dimension: usize, corners: bool) -> usize {
    match (dimension, corners) {
        (3, true) => 32,
        (3, false) | (2, true) => 16,
        (2, false) => 5,
        _ => 8,
    }
}

/// The nodes in order of elimination, and their tree.
pub(crate) fn dissect(nodes: &[[u32; 3]], corners: bool) -> (Vec<u32>, Region) {
    let varies = |&axis: &usize| nodes.iter().any(|node| node[axis] != nodes[0][axis]);
    let axes: Vec<usize> = (0..3).filter(varies).collect();
    let leaf = leaf_nodes(axes.len(), corners);
    match (&axes[..], corners) {
        (&[], _) => order(nodes, leaf, |_| [0]),
        (&[a], _) => order(nodes, leaf, |x| [x[a]]),
        (&[a, b], true) => order(nodes, leaf, |x| [x[a], x[b]]),
        (&[a, b], false) => order(nodes, leaf, |x| [x[a] + x[b], x[a] - x[b]]),
        (_, true) => order(nodes, leaf, |x| x),
        (_, false) => order(nodes, leaf, |[x, y, z]| [x + y + z, x + y - z, x - y + z, x - y - z]),
    }
}

/// A node and `d·x` for each direction `d`.
#[derive(Clone, Copy)]
struct Point<const D: usize> {
    keys: [i32; D],
    node: u32,
}

/// The separator `low ≤ keys[direction] ≤ high`, and the number of points on either side.
struct Cut {
    direction: usize,
    low: i32,
    high: i32,
    sides: [usize; 2],
}

fn order<const D: usize>(
    nodes: &[[u32; 3]],
    leaf: usize,
    keys: impl Fn([i32; 3]) -> [i32; D],
) -> (Vec<u32>, Region) {
    let point = |(x, node): (&[u32; 3], u32)| Point { keys: keys(x.map(|x| x as i32)), node };
    let mut points: Vec<_> = nodes.iter().zip(0..).map(point).collect();
    let (mut spare, mut order) = (points.clone(), vec![0; nodes.len()]);
    let region = split(&mut points, &mut spare, &mut order, leaf, &mut Vec::new());
    (order, region)
}

/// Writes the ordering of `points` to `order`. `points` and `spare` change roles at each level.
fn split<const D: usize>(
    points: &mut [Point<D>],
    spare: &mut [Point<D>],
    order: &mut [u32],
    leaf: usize,
    counts: &mut Vec<u32>,
) -> Region {
    let len = points.len();
    let cut = if len > leaf { best_cut(points, counts) } else { None };
    let Some(Cut { direction, low, high, sides: [left, right] }) = cut else {
        order.iter_mut().zip(points).for_each(|(slot, point)| *slot = point.node);
        return Region { len, halves: None };
    };
    // The partition is stable, which keeps neighbours close in memory.
    let (mut below, mut above, mut within) = (0, left, left + right);
    for point in points.iter() {
        let (is_below, is_above) = (point.keys[direction] < low, point.keys[direction] > high);
        let beyond = std::hint::select_unpredictable(is_above, above, within);
        spare[std::hint::select_unpredictable(is_below, below, beyond)] = *point;
        below += usize::from(is_below);
        above += usize::from(is_above);
        within += usize::from(is_below == is_above);
    }
    order.iter_mut().zip(&*spare).skip(left + right).for_each(|(slot, point)| *slot = point.node);

    let (points, spare) = (spare[..above].split_at_mut(left), points[..above].split_at_mut(left));
    let order = order[..above].split_at_mut(left);
    let halves = if len > PARALLEL_NODES {
        rayon::join(
            || split(points.0, spare.0, order.0, leaf, counts),
            || split(points.1, spare.1, order.1, leaf, &mut Vec::new()),
        )
    } else {
        (split(points.0, spare.0, order.0, leaf, counts), split(points.1, spare.1, order.1, leaf, counts))
    };
    Region { len, halves: Some(Box::new(halves.into())) }
}

/// The cut with the least `(separator + 1) / (left · right)`, which finds the gaps and necks of an irregular
/// set. There is none if no direction has three layers.
fn best_cut<const D: usize>(points: &[Point<D>], counts: &mut Vec<u32>) -> Option<Cut> {
    let (mut least, mut most) = ([i32::MAX; D], [i32::MIN; D]);
    for point in points {
        for d in 0..D {
            (least[d], most[d]) = (least[d].min(point.keys[d]), most[d].max(point.keys[d]));
        }
    }
    let (mut best, mut best_ratio) = (None, f64::INFINITY);
    for direction in 0..D {
        let (origin, span) = (least[direction], most[direction].abs_diff(least[direction]) as usize);
        // Far-flung points are counted in slabs of several layers, so that the work stays linear.
        let shift = if span < 2 * points.len() { 0 } else { (span / points.len()).ilog2() };
        counts.clear();
        counts.resize((span >> shift) + 1, 0);
        for point in points {
            counts[(point.keys[direction].wrapping_sub(origin) as u32 >> shift) as usize] += 1;
        }
        let mut left = counts[0] as usize;
        for (slab, &count) in counts[..counts.len() - 1].iter().enumerate().skip(1) {
            let right = points.len() - left - count as usize;
            let (cost, gain) = (f64::from(count + 1), (left * right) as f64);
            if cost < best_ratio * gain {
                let low = origin.wrapping_add((slab << shift) as i32);
                best = Some(Cut { direction, low, high: low + ((1 << shift) - 1), sides: [left, right] });
                best_ratio = cost / gain;
            }
            left += count as usize;
        }
    }
    best
}
