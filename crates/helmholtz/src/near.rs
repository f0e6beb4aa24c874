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
use crate::poles::{Pole, for_each_near};
use crate::spreading::slope_weights;
use crate::{Operator, POINT_REACH, Side, Top};

/// Pairs within this many steps are corrected. Beyond it their weights share no node.
const RANGE: usize = 2 * POINT_REACH;
/// The most steps between two nodes of such a pair, or of one point and the other's image.
const TABLE: usize = RANGE + 2 * POINT_REACH + 1;
/// The correction hardly varies below this many radians a step, and its integral gets dear.
const LEAST_PHASE: f64 = 0.12;
/// Pairs whose squared slowness differs by less than this share, and whose exponent of dispersion by less
/// than a tenth of it, share their lattice.
const SAME_MEDIUM: f64 = 0.02;
/// A dipole's true field is a central difference over twice this share of a step, or of a shorter distance.
const NUDGE: f64 = 1e-3;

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
        if distance(source, receiver) < self.reach() {
            self.between([source, receiver].map(Pole::point))
        } else {
            C::ZERO
        }
    }

    /// Corrects the responses of some pairs, which are given by the numbers of their source and their receiver.
    pub fn correct(
        &mut self,
        sides: [Side; 2],
        pairs: impl Iterator<Item = [usize; 2]>,
        responses: &mut [C],
    ) {
        for_each_near(self.operator, sides, pairs, self.reach(), |pair, poles| {
            responses[pair] += poles[0].weight * poles[1].weight * self.between(poles);
        });
    }

    /// In metres.
    pub(crate) fn reach(&self) -> f64 {
        RANGE as f64 * self.operator.medium().grid().spacing[2]
    }

    /// The correction between two poles that are within reach, without their weights.
    pub(crate) fn between(&mut self, poles: [Pole; 2]) -> C {
        let medium = self.operator.medium();
        let (grid, axes) = (medium.grid(), poles.map(|pole| pole.axis));
        let (dimension, step, dipoles) =
            (grid.dimension, grid.spacing[2], axes.iter().flatten().count() as i32);
        let (apart, blur) =
            (distance(poles[0].at, poles[1].at), poles[0].self_distance.max(poles[1].self_distance));
        let is_singular = match dipoles {
            0 => apart == 0.0 && blur == 0.0 && dimension > 1 && self.self_distance.is_none(),
            _ => apart <= blur,
        };
        if is_singular {
            return C::ZERO;
        }
        let [from, to] = poles.map(|pole| [0, 1, 2].map(|a| grid.locate(a, pole.at[a])));
        let middle = middle(grid, poles[0].at, poles[1].at);
        let self_distance = if blur > 0.0 { blur } else { self.self_distance.unwrap_or_default() } / step;
        let (root, green) = self.lattice(middle);
        let error = |is_image: bool| {
            let placed = |[x, y, z]: Point| [x, y, if is_image { -z } else { z }];
            let exact = |[from, to]: [Point; 2]| match distance(placed(from), to) {
                apart if dipoles == 0 && apart <= blur / step => {
                    lattice::at_source(dimension, *root, self_distance)
                }
                apart => lattice::green(dimension, *root, apart),
            };
            slope(&exact, [from, to], axes, NUDGE * (apart / step).min(1.0))
                - interpolated(green, [from, to], axes, is_image)
        };
        let mirror = match medium.top() {
            _ if from[2] + to[2] > RANGE as f64 => None,
            Top::PressureRelease => Some(-1.0),
            Top::Rigid => Some(1.0),
            Top::Absorbing => None,
        };
        let image = mirror.map_or(C::ZERO, |sign| sign * error(true));
        (error(false) + image)
            * medium.relative_density(middle).powi(1 - dipoles)
            * step.powi(2 - dimension as i32)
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

/// A function of two points, or its slope along the axis of either that has one, by central differences.
fn slope(f: &dyn Fn([Point; 2]) -> C, ends: [Point; 2], axes: [Option<usize>; 2], by: f64) -> C {
    let Some((end, axis)) = (0..2).find_map(|end| Some((end, axes[end]?))) else { return f(ends) };
    let [ahead, behind] = [by, -by].map(|shift| {
        let (mut ends, mut axes) = (ends, axes);
        (ends[end][axis], axes[end]) = (ends[end][axis] + shift, None);
        slope(f, ends, axes, by)
    });
    (ahead - behind) / (2.0 * by)
}

/// The lattice's response between two poles, each spread over its nodes. The first may be mirrored in the top.
fn interpolated(green: &LatticeGreen, ends: [Point; 2], axes: [Option<usize>; 2], is_image: bool) -> C {
    // For each axis: the least offset between a node of one point and one of the other, and the offsets' weights.
    let offsets = [0, 1, 2].map(|a| {
        let [mut from, to] = [0, 1].map(|end| {
            let (x, reach) = (ends[end][a], POINT_REACH as isize);
            let cell = x.floor() as isize;
            let nodes = if x.fract() == 0.0 { cell..cell + 1 } else { cell + 1 - reach..cell + 1 + reach };
            if axes[end] == Some(a) { slope_weights(x) } else { lagrange_weights(x, nodes).collect() }
        });
        if is_image && a == 2 {
            from = from.into_iter().rev().map(|(node, weight)| (-node, weight)).collect();
        }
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
