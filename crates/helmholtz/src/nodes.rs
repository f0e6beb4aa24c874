//! Numbered sets of nodes.

use std::ops::Range;

use pprks_grid::{Block, Node};

/// A union of blocks, stored as runs along z and numbered in storage order.
pub struct NodeSet {
    bounds: Block,
    /// For each line along z, and one more, where its runs begin.
    lines: Vec<usize>,
    /// The coordinates of each run, and the number of its first node.
    runs: Vec<(Range<isize>, usize)>,
    count: usize,
}

impl NodeSet {
    /// The nodes of `bounds` that lie in any of the blocks.
    pub(crate) fn union(bounds: &Block, blocks: &[Block]) -> Self {
        let plane = Block { shape: [bounds.shape[0], bounds.shape[1], 1], ..*bounds };
        let mut pieces: Vec<(usize, Range<isize>)> = Vec::new();
        for block in blocks.iter().map(|block| block.intersection(bounds)) {
            pieces.extend(
                block.lines().map(|[x, y, _]| (plane.index([x, y, bounds.start[2]]), block.range(2))),
            );
        }
        pieces.sort_unstable_by_key(|(line, run)| (*line, run.start));
        let mut set = Self { bounds: *bounds, lines: Vec::new(), runs: Vec::new(), count: 0 };
        for (line, run) in pieces {
            let same_line = set.lines.len() == line + 1;
            set.lines.resize(line + 1, set.runs.len());
            match set.runs.last_mut() {
                Some((last, _)) if same_line && run.start <= last.end => last.end = last.end.max(run.end),
                _ => set.runs.push((run, 0)),
            }
        }
        set.lines.resize(plane.count() + 1, set.runs.len());
        for (run, first) in &mut set.runs {
            *first = set.count;
            set.count += run.len();
        }
        set
    }

    /// The number of nodes.
    pub fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn bounds(&self) -> &Block {
        &self.bounds
    }

    #[inline]
    fn runs(&self, x: isize, y: isize) -> &[(Range<isize>, usize)] {
        if !self.bounds.range(0).contains(&x) || !self.bounds.range(1).contains(&y) {
            return &[];
        }
        let line =
            (x - self.bounds.start[0]) as usize * self.bounds.shape[1] + (y - self.bounds.start[1]) as usize;
        &self.runs[self.lines[line]..self.lines[line + 1]]
    }

    /// The number of a node, if it is in the set.
    #[inline]
    pub fn number(&self, [x, y, z]: Node) -> Option<usize> {
        let (run, first) = self.runs(x, y).iter().find(|(run, _)| run.contains(&z))?;
        Some(first + (z - run.start) as usize)
    }

    /// The set's runs within a block: their place in the block's storage, and the number of the first node.
    pub fn within(&self, block: &Block) -> impl Iterator<Item = (Range<usize>, usize)> {
        let zs = block.range(2);
        block.lines().flat_map(move |[x, y, _]| {
            let zs = zs.clone();
            self.runs(x, y).iter().filter_map(move |(run, first)| {
                let (start, end) = (run.start.max(zs.start), run.end.min(zs.end));
                (start < end).then(|| {
                    let at = block.index([x, y, start]);
                    (at..at + (end - start) as usize, first + (start - run.start) as usize)
                })
            })
        })
    }

    /// Groups of consecutive planes of x, in order, each cut into blocks that hold exactly its nodes.
    pub(crate) fn slabs(&self) -> Vec<Vec<Block>> {
        let plane = |x: isize| {
            self.bounds
                .range(1)
                .flat_map(move |y| self.runs(x, y).iter().map(move |(run, _)| (y, run.clone())))
        };
        let mut slabs = Vec::new();
        let mut x = self.bounds.start[0];
        while x < self.bounds.range(0).end {
            let most = (x + 16).min(self.bounds.range(0).end);
            let end = (x + 1..most).find(|&next| !plane(next).eq(plane(x))).unwrap_or(most);
            slabs.push(plane(x).map(|(y, run)| Block::spanning([x..end, y..y + 1, run])).collect());
            x = end;
        }
        slabs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_blocks_are_numbered_once_in_order() {
        let mut random = fastrand::Rng::with_seed(3);
        let bounds = Block { start: [-3, 0, -2], shape: [40, 3, 14] };
        let block = |_| Block {
            start: [(); 3].map(|()| random.isize(-5..9)),
            shape: [(); 3].map(|()| random.usize(0..22)),
        };
        let blocks: Vec<Block> = (0..9).map(block).collect();
        let set = NodeSet::union(&bounds, &blocks);
        let members: Vec<Node> = bounds.nodes().filter(|&n| blocks.iter().any(|b| b.contains(n))).collect();
        assert!(members.len() > 100 && members.len() == set.count());
        for node in bounds.grown([1; 3]).nodes() {
            assert_eq!(set.number(node), members.binary_search(&node).ok());
        }
        let mut listed: Vec<Node> = set.slabs().iter().flatten().flat_map(Block::nodes).collect();
        listed.sort_unstable();
        assert_eq!(listed, members);
    }
}
