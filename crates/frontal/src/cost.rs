//! The cost of nested dissection on a full box, summed over the few distinct shapes of its regions.
//!
//! A front of order `m` with `p` pivots keeps `Σ (m - k)` entries and takes `4 Σ (m - k)²` real flops, `k < p`.

use std::collections::HashMap;

use crate::C;
use crate::dissect::leaf_nodes;

/// A node has its diagonal, its scale, and its share of the analysis and of the tree.
const NODE_BYTES: f64 = 130.0;
/// A neighbour has a value, three indices in the matrix and four in the analysis.
const NEIGHBOUR_BYTES: f64 = 44.0;
/// The fronts that are kept for reuse hold about this share of the largest, and at most so many entries.
const SPARE_SHARE: f64 = 0.7;
const SPARE_ENTRIES: f64 = 1e6;

/// What a factorisation takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cost {
    /// Real floating-point operations.
    pub flops: f64,
    /// Peak memory with the matrix, without right-hand sides.
    pub bytes: f64,
}

/// Predicts the cost of factorising a full box, with a 9- or 27-point stencil if `corners` and a 5- or
/// 7-point one otherwise. An unused axis has length 1. Memory is for one thread, and good to about a quarter.
pub fn predict(shape: [usize; 3], corners: bool) -> Cost {
    let dimension = shape.iter().filter(|&&len| len > 1).count();
    let whole = shape.map(|len| (len, 0));
    let sums = region(whole, leaf_nodes(dimension, true) as f64, &mut HashMap::new());
    // Diagonal separators have no such recurrence. These are their measured savings.
    let (flops, entries, neighbours) = match (dimension, corners) {
        (2, true) => (1.0, 1.0, 4.0),
        (2, false) => (0.4, 0.5, 2.0),
        (3, true) => (1.0, 1.0, 13.0),
        (3, false) => (0.3, 0.45, 3.0),
        _ => (1.0, 1.0, 1.0),
    };
    let fronts = entries * (sums.kept + sums.passing) + (SPARE_SHARE * sums.passing).min(SPARE_ENTRIES);
    let bytes = size_of::<C>() as f64 * fronts + (NODE_BYTES + NEIGHBOUR_BYTES * neighbours) * volume(shape);
    Cost { flops: flops * sums.flops, bytes }
}

/// For each axis, the length of a region and on how many sides a separator bounds it.
type Shape = [(usize, usize); 3];

#[derive(Clone, Copy, Default)]
struct Sums {
    flops: f64,
    /// Entries of `L`.
    kept: f64,
    /// Entries of the region's own front.
    front: f64,
    /// The most entries that a front and those of its halves hold together.
    passing: f64,
}

fn volume(lengths: [usize; 3]) -> f64 {
    lengths.iter().map(|&len| len as f64).product()
}

fn region(shape: Shape, leaf: f64, known: &mut HashMap<Shape, Sums>) -> Sums {
    if let Some(&sums) = known.get(&shape) {
        return sums;
    }
    let nodes = volume(shape.map(|(len, _)| len));
    let boundary = volume(shape.map(|(len, sides)| len.saturating_add(sides))) - nodes;
    let (mut pivots, mut halves) = (nodes, [Sums::default(); 2]);
    if nodes > leaf {
        let axis = (0..3).max_by_key(|&axis| shape[axis].0).unwrap_or_default();
        let (len, sides) = shape[axis];
        pivots = nodes / len as f64;
        halves = [(len / 2, 1 + sides / 2), ((len - 1) / 2, 1 + sides.min(1))].map(|part| {
            let mut half = shape;
            half[axis] = part;
            region(half, leaf, known)
        });
    }
    let ([a, b], order) = (halves, pivots + boundary);
    let (triangle, pyramid) = (|m: f64| m * (m + 1.0) / 2.0, |m: f64| m * (m + 1.0) * (2.0 * m + 1.0) / 6.0);
    let sums = Sums {
        flops: a.flops + b.flops + 4.0 * (pyramid(order) - pyramid(boundary)),
        kept: a.kept + b.kept + triangle(order) - triangle(boundary),
        front: triangle(order),
        passing: (triangle(order) + a.front + b.front).max(a.passing).max(b.passing),
    };
    known.insert(shape, sums);
    sums
}
