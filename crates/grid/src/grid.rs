//! The position of a grid in space.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Block, Node};

/// A position `[x, y, z]` in metres, zero on the axes that the dimension lacks.
pub type Point = [f64; 3];

/// The distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>().sqrt()
}

/// The least and the greatest of some values.
pub fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(none, |[least, greatest], value| [least.min(value), greatest.max(value)])
}

/// Equally spaced nodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// 1 for z alone, 2 for x and z, 3 for all axes.
    pub dimension: usize,
    /// The number of nodes along x, y and z.
    pub shape: [usize; 3],
    /// The position of the first node.
    pub origin: Point,
    /// The step along each axis.
    pub spacing: [f64; 3],
}

impl Grid {
    /// The axes that the dimension has.
    pub fn axes(&self) -> &'static [usize] {
        match self.dimension {
            1 => &[2],
            2 => &[0, 2],
            _ => &[0, 1, 2],
        }
    }

    /// `width` on the axes that the dimension has, zero on the others.
    pub fn margin(&self, width: usize) -> Node {
        [0, 1, 2].map(|a| if self.axes().contains(&a) { width as isize } else { 0 })
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// All nodes.
    pub fn block(&self) -> Block {
        Block { start: [0; 3], shape: self.shape }
    }

    /// The position of a node.
    pub fn point(&self, node: Node) -> Point {
        [0, 1, 2].map(|a| self.origin[a] + node[a] as f64 * self.spacing[a])
    }

    /// The position of the last node.
    pub fn end(&self) -> Point {
        self.point(self.shape.map(|n| n as isize - 1))
    }

    /// A coordinate in steps from the first node. One within round-off of a node is that node.
    pub fn locate(&self, axis: usize, coordinate: f64) -> f64 {
        let steps = (coordinate - self.origin[axis]) / self.spacing[axis];
        if (steps - steps.round()).abs() < 1e-8 { steps.round() } else { steps }
    }

    /// The nodes of a block, as a grid of their own.
    pub fn part(&self, block: &Block) -> Self {
        Self { shape: block.shape, origin: self.point(block.start), ..*self }
    }

    /// The smallest grid of equal steps that has a node at `anchor` and reaches from `low` to `high`.
    pub fn covering(&self, spacing: f64, anchor: Point, low: Point, high: Point) -> Self {
        let lattice = Self { origin: anchor, spacing: [spacing; 3], ..*self };
        let range = |a: usize| -> Range<isize> {
            if !self.axes().contains(&a) {
                return 0..1;
            }
            lattice.locate(a, low[a]).floor() as isize..lattice.locate(a, high[a]).ceil() as isize + 1
        };
        lattice.part(&Block::spanning([0, 1, 2].map(range)))
    }
}
