//! Boxes of nodes.

use std::ops::Range;

/// Integer coordinates of a node. They are negative in a layer before the grid's first node.
pub type Node = [isize; 3];

/// A box of nodes. Values on it are stored with z fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The lowest corner.
    pub start: Node,
    /// The number of nodes along each axis.
    pub shape: [usize; 3],
}

impl Block {
    /// The box with these coordinate ranges.
    pub fn spanning(ranges: [Range<isize>; 3]) -> Self {
        Self { start: [0, 1, 2].map(|a| ranges[a].start), shape: [0, 1, 2].map(|a| ranges[a].len()) }
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The coordinates along one axis.
    pub fn range(&self, axis: usize) -> Range<isize> {
        self.start[axis]..self.start[axis] + self.shape[axis] as isize
    }

    /// Whether the node lies in the box.
    pub fn contains(&self, node: Node) -> bool {
        (0..3).all(|a| self.range(a).contains(&node[a]))
    }

    /// The distance in storage between two nodes that differ by `offset`.
    #[inline]
    pub fn stride(&self, offset: Node) -> isize {
        (offset[0] * self.shape[1] as isize + offset[1]) * self.shape[2] as isize + offset[2]
    }

    /// Where a node of the box is stored.
    #[inline]
    pub fn index(&self, node: Node) -> usize {
        self.stride([0, 1, 2].map(|a| node[a] - self.start[a])) as usize
    }

    /// The box with `margin[a]` more nodes at both ends of axis `a`.
    pub fn grown(&self, margin: Node) -> Self {
        Self::spanning([0, 1, 2].map(|a| self.range(a).start - margin[a]..self.range(a).end + margin[a]))
    }

    /// The nodes that lie in both boxes.
    pub fn intersection(&self, other: &Self) -> Self {
        Self::spanning([0, 1, 2].map(|a| {
            let (mine, theirs) = (self.range(a), other.range(a));
            mine.start.max(theirs.start)..mine.end.min(theirs.end)
        }))
    }

    /// The first node of each line along z, in storage order.
    pub fn lines(&self) -> impl Iterator<Item = Node> + use<> {
        let (ys, z) = (self.range(1), self.start[2]);
        let xs = if self.count() == 0 { 0..0 } else { self.range(0) };
        xs.flat_map(move |x| ys.clone().map(move |y| [x, y, z]))
    }

    /// Every node, in storage order.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let zs = self.range(2);
        self.lines().flat_map(move |[x, y, _]| zs.clone().map(move |z| [x, y, z]))
    }

    /// Cuts the box into tiles of at most this shape.
    pub fn tiles(&self, shape: [usize; 3]) -> Vec<Self> {
        let counts = Self { start: [0; 3], shape: [0, 1, 2].map(|a| self.shape[a].div_ceil(shape[a])) };
        let tile =
            |n: Node| Self { start: [0, 1, 2].map(|a| self.start[a] + n[a] * shape[a] as isize), shape };
        counts.nodes().map(|n| tile(n).intersection(self)).collect()
    }

    /// Copies the values of `part` from an array on this box to one on `target`.
    pub fn copy<T: Copy>(&self, part: &Self, from: &[T], target: &Self, to: &mut [T]) {
        let n = part.shape[2];
        for line in part.lines() {
            to[target.index(line)..][..n].copy_from_slice(&from[self.index(line)..][..n]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_hold_every_node_once() {
        let block = Block { start: [-2, 0, 3], shape: [7, 4, 9] };
        let mut seen: Vec<usize> =
            block.tiles([3, 5, 4]).iter().flat_map(Block::nodes).map(|n| block.index(n)).collect();
        seen.sort_unstable();
        assert_eq!(seen, (0..block.count()).collect::<Vec<_>>());
    }

    #[test]
    fn disjoint_boxes_share_no_line() {
        let block = Block { start: [0; 3], shape: [3, 1, 3] };
        assert_eq!(block.intersection(&Block { start: [0, 0, 5], ..block }).lines().count(), 0);
    }
}
