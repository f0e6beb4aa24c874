//! The correction of pairs that are only a few steps apart.
//!
//! There the lattice's field is not the continuum's, and interpolation fails on its singularity. Both faults
//! are local. So they are found in a uniform medium with the values that the pair has between its points, and
//! the difference is added to the response.

use std::collections::HashMap;

use num_complex::Complex64 as C;
use pprks_grid::{Block, Grid, Node, Point, distance, lagrange_weights};

use crate::dispersion::Dispersion;
use crate::lattice::{self, LatticeGreen};
use crate::{Operator, POINT_REACH, Top};

/// Pairs within this many steps are corrected. Beyond it their weights share no node.
const RANGE: usize = 2 * POINT_REACH;
/// The most steps between two nodes of such a pair, or of one point and the other's image.
const TABLE: usize = RANGE + 2 * POINT_REACH + 1;
/// The correction hardly varies below this many radians a step, and its integral gets dear.
const LEAST_PHASE: f64 = 0.12;
/// Pairs whose squared slowness differs by less than this share, and whose exponent of dispersion by less
/// than a tenth of it, share their lattice.
const SAME_MEDIUM: f64 = 0.02;

/// The corrections of one operator.
pub struct NearField<'a> {
    pub(crate) operator: &'a Operator<'a>,
    /// In metres.
    pub(crate) self_distance: Option<f64>,
    /// For each kind of medium: the root of its `kappa`, and its lattice's response.
    lattices: HashMap<[i64; 2], (C, LatticeGreen)>,
}

impl<'a> NearField<'a> {
    /// In 2D and 3D a pair at one place has no true response. With a `self_distance` it gets the one whose
    /// singular term is taken at that distance, which is the same on every grid. Without, it keeps the lattice's.
    pub fn new(operator: &'a Operator<'a>, self_distance: Option<f64>) -> Self {
        Self { operator, self_distance, lattices: HashMap::new() }
    }

    /// What is to be added to the operator's response between two points.
    pub fn correction(&mut self, source: Point, receiver: Point) -> C {
        let (medium, apart) = (self.operator.medium(), distance(source, receiver));
        let (grid, dimension) = (medium.grid(), medium.grid().dimension);
        let is_singular = apart == 0.0 && dimension > 1 && self.self_distance.is_none();
        if apart >= RANGE as f64 * grid.spacing[2] || is_singular {
            return C::ZERO;
        }
        let [from, to] = [source, receiver].map(|point| [0, 1, 2].map(|a| grid.locate(a, point[a])));
        let middle = middle(grid, source, receiver);
        let self_distance = self.self_distance.unwrap_or_default() / grid.spacing[2];
        let (root, green) = self.lattice(middle);
        let error = |from: Point| {
            let exact = match distance(from, to) {
                0.0 => lattice::at_source(dimension, *root, self_distance),
                apart => lattice::green(dimension, *root, apart),
            };
            exact - interpolated(green, from, to)
        };
        let mirror = match medium.top() {
            _ if from[2] + to[2] > RANGE as f64 => None,
            Top::PressureRelease => Some(-1.0),
            Top::Rigid => Some(1.0),
            Top::Absorbing => None,
        };
        let image = mirror.map_or(C::ZERO, |sign| sign * error([from[0], from[1], -from[2]]));
        (error(from) + image) * medium.relative_density(middle) * grid.spacing[2].powi(2 - dimension as i32)
    }

    fn lattice(&mut self, node: Node) -> &(C, LatticeGreen) {
        let (operator, medium) = (self.operator, self.operator.medium());
        let (grid, index) = (medium.grid(), medium.index(node));
        let exponent = medium.attenuation().map_or(0.0, |loss| loss.exponents[index]);
        let kind =
            [medium.slowness2()[index].ln(), 10.0 * exponent].map(|x| (x / SAME_MEDIUM).round() as i64);
        self.lattices.entry(kind).or_insert_with(|| {
            let root = operator.s() * grid.spacing[2] * operator.slowness2(index).sqrt();
            let root = root * (LEAST_PHASE / root.norm()).max(1.0);
            let dispersion = Dispersion::new(operator.scheme(), grid.spacing[2], root.norm_sqr());
            (root, LatticeGreen::new(&dispersion, grid.dimension, root, TABLE))
        })
    }
}

/// The node whose values a pair's correction takes.
pub(crate) fn middle(grid: &Grid, source: Point, receiver: Point) -> Node {
    [0, 1, 2].map(|a| ((grid.locate(a, source[a]) + grid.locate(a, receiver[a])) / 2.0).round() as isize)
}

/// The lattice's response between two points, each spread over its nodes.
fn interpolated(green: &LatticeGreen, from: Point, to: Point) -> C {
    // For each axis: the least offset between a node of one point and one of the other, and the offsets' weights.
    let offsets = [0, 1, 2].map(|a| {
        let [from, to] = [from[a], to[a]].map(|x| {
            let (cell, reach) = (x.floor() as isize, POINT_REACH as isize);
            let nodes = if x.fract() == 0.0 { cell..cell + 1 } else { cell + 1 - reach..cell + 1 + reach };
            lagrange_weights(x, nodes).collect::<Vec<_>>()
        });
        let (least, mut weights) = (to[0].0 - from[from.len() - 1].0, vec![0.0; from.len() + to.len() - 1]);
        for (i, first) in &from {
            to.iter().for_each(|(j, second)| weights[(j - i - least) as usize] += first * second);
        }
        (least, weights)
    });
    let block = Block {
        start: offsets.each_ref().map(|axis| axis.0),
        shape: offsets.each_ref().map(|axis| axis.1.len()),
    };
    let weight =
        |offset: Node| (0..3).map(|a| offsets[a].1[(offset[a] - offsets[a].0) as usize]).product::<f64>();
    block.nodes().map(|offset| weight(offset) * green.at(offset)).sum()
}
