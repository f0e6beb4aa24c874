//! The cost of nested dissection on a full box, summed over the few distinct shapes of its regions.
//!
//! A front of order `m` with `p` pivots keeps `Σ (m - k)` entries and takes `4 Σ (m - k)²` real flops, `k < p`.

use std::collections::HashMap;

use crate::dissect::leaf_nodes;
use crate::forms::{FIELD_PENALTY, HELD_BYTES};
use crate::{C, Precision};

/// A node has its diagonal, scale, place in the ordering and share of the tree.
const NODE_BYTES: f64 = 100.0;
/// A neighbour has a value and three indices.
const NEIGHBOUR_BYTES: f64 = 28.0;
/// What a node adds for forms: its share of the analysis, its rank, and its line of the solutions for the
/// check.
const FORMS_NODE_BYTES: f64 = 100.0;
/// What a neighbour adds for forms: its entry in the analysis.
const FORMS_NEIGHBOUR_BYTES: f64 = 16.0;
/// A pair is sorted with its value, and that is then copied to the result.
const PAIR_BYTES: f64 = 48.0;
/// The fronts that are kept for reuse hold about this share of the largest, and at most so many entries.
const SPARE_SHARE: f64 = 0.7;
const SPARE_ENTRIES: f64 = 1e6;
/// Real flops of a complex multiply-add.
const MULTIPLY_ADD: f64 = 8.0;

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
    Lattice::new(shape, corners).factorisation(Precision::Double)
}

/// Predicts the cost of [`Analysis::forms`](crate::Analysis::forms) on such a box, for so many left and right
/// loads and so many pairs of them. Memory includes the analysis and the buffers.
pub fn predict_forms(
    shape: [usize; 3],
    corners: bool,
    precision: Precision,
    loads: [usize; 2],
    pairs: usize,
) -> Cost {
    let lattice = Lattice::new(shape, corners);
    let (Cost { flops, bytes }, sums) = (lattice.factorisation(precision), lattice.sums);
    let [held, passing] = [loads[0].min(loads[1]), loads[0].max(loads[1])].map(|count| count as f64);
    let (path, kept) = (lattice.entries * sums.path_entries, lattice.entries * sums.kept);
    let by_paths = passing * path + pairs as f64 * sums.path_pivots;
    let products = held * path + by_paths.min(FIELD_PENALTY as f64 * held * kept);
    let held_bytes = (held * sums.path_pivots * entry_bytes(precision)).min(HELD_BYTES as f64);
    let node_bytes = FORMS_NODE_BYTES + FORMS_NEIGHBOUR_BYTES * lattice.neighbours;
    Cost {
        flops: flops + MULTIPLY_ADD * products,
        bytes: bytes + node_bytes * lattice.nodes + held_bytes + PAIR_BYTES * pairs as f64,
    }
}

fn entry_bytes(precision: Precision) -> f64 {
    match precision {
        Precision::Double => size_of::<C>() as f64,
        Precision::Single => size_of::<C>() as f64 / 2.0,
    }
}

/// A stencil on a box.
struct Lattice {
    nodes: f64,
    /// Those of a node in the upper triangle.
    neighbours: f64,
    /// Of separators along the axes.
    sums: Sums,
    /// The shares of their flops and of their entries that remain. Diagonal separators, which a stencil without
    /// corners allows, have no such recurrence, so their savings are measured.
    flops: f64,
    entries: f64,
}

impl Lattice {
    fn new(shape: [usize; 3], corners: bool) -> Self {
        let dimension = shape.iter().filter(|&&len| len > 1).count();
        let sums = region(shape.map(|len| (len, 0)), leaf_nodes(dimension, true) as f64, &mut HashMap::new());
        let (flops, entries, neighbours) = match (dimension, corners) {
            (2, true) => (1.0, 1.0, 4.0),
            (2, false) => (0.4, 0.5, 2.0),
            (3, true) => (1.0, 1.0, 13.0),
            (3, false) => (0.3, 0.45, 3.0),
            _ => (1.0, 1.0, 1.0),
        };
        Self { nodes: volume(shape), neighbours, sums, flops, entries }
    }

    fn factorisation(&self, precision: Precision) -> Cost {
        let Sums { flops, kept, passing, .. } = self.sums;
        let fronts = self.entries * (kept + passing) + (SPARE_SHARE * passing).min(SPARE_ENTRIES);
        let matrix = (NODE_BYTES + NEIGHBOUR_BYTES * self.neighbours) * self.nodes;
        Cost { flops: self.flops * flops, bytes: entry_bytes(precision) * fronts + matrix }
    }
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
    /// The entries of `L` and the pivots between a leaf and the region's front, as a mean over the leaves.
    path_entries: f64,
    path_pivots: f64,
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
        path_entries: (a.path_entries + b.path_entries) / 2.0 + triangle(order) - triangle(boundary),
        path_pivots: (a.path_pivots + b.path_pivots) / 2.0 + pivots,
    };
    known.insert(shape, sums);
    sums
}
