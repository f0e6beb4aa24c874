//! The operator on all its unknowns as a sparse matrix: a layout that depends on their shape alone, and values.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_frontal::GridMatrix;
use pprks_grid::{Block, Node};
use rayon::prelude::*;

use crate::Operator;
use crate::layer::Layer;

/// Nodes in a slab of planes of x whose stencil is assembled at once, so that its arrays stay in cache.
const SLAB_NODES: usize = 4096;
/// The fewest planes in a slab, which assembles two more than it keeps.
const SLAB_PLANES: usize = 8;

/// The upper triangle of a stencil on a box, row by row in storage order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    shape: [usize; 3],
    has_corners: bool,
}

impl Layout {
    pub(crate) fn new(operator: &Operator, unknowns: &Block) -> Self {
        Self { shape: unknowns.shape, has_corners: operator.has_corners() }
    }

    fn block(self) -> Block {
        Block { start: [0; 3], shape: self.shape }
    }

    /// The offsets from a node to the columns of its row, the diagonal first.
    fn offsets(self) -> Vec<Node> {
        let is_coupled = |offset: &Node| self.has_corners || offset.iter().filter(|&&o| o != 0).count() <= 1;
        let neighbours = Block { start: [-1; 3], shape: [3; 3] }.nodes();
        neighbours.filter(|&offset| offset >= [0; 3]).filter(is_coupled).collect()
    }

    /// The nodes of a part of the box whose neighbour at an offset is in the box.
    fn coupled(self, part: &Block, offset: Node) -> Block {
        part.intersection(&Block { start: offset.map(|o| -o), shape: self.shape })
    }

    /// The number of entries in the rows of a part of the box.
    fn entries(self, part: &Block) -> usize {
        self.offsets().into_iter().map(|offset| self.coupled(part, offset).count()).sum()
    }

    /// Cuts a part of the box into runs along z whose nodes have the same neighbours. Visits each with its
    /// first node, its length, and which of the offsets it has.
    fn for_runs(self, part: &Block, mut visit: impl FnMut(Node, usize, &[usize])) {
        let (offsets, block, depth) = (self.offsets(), self.block(), self.shape[2] as isize);
        let mut present = Vec::new();
        let runs: [Range<isize>; 3] = [0..depth.min(1), 1..depth - 1, (depth - 1).max(1)..depth];
        for [x, y, _] in part.lines() {
            for run in runs.iter().filter(|run| !run.is_empty()) {
                let first = [x, y, run.start];
                let is_inside = |&k: &usize| block.contains([0, 1, 2].map(|a| first[a] + offsets[k][a]));
                present.clear();
                present.extend((0..offsets.len()).filter(is_inside));
                visit(first, run.len(), &present);
            }
        }
    }

    /// The matrix, without values.
    pub(crate) fn pattern(self) -> GridMatrix {
        let block = self.block();
        let strides: Vec<isize> = self.offsets().into_iter().map(|offset| block.stride(offset)).collect();
        let (mut nodes, mut row_start) =
            (Vec::with_capacity(block.count()), Vec::with_capacity(block.count() + 1));
        let mut columns = Vec::with_capacity(self.entries(&block));
        self.for_runs(&block, |[x, y, first], len, present| {
            for z in first..first + len as isize {
                let row = nodes.len() as isize;
                nodes.push([x, y, z].map(|coordinate| coordinate as u32));
                row_start.push(columns.len());
                columns.extend(present.iter().map(|&k| (row + strides[k]) as u32));
            }
        });
        row_start.push(columns.len());
        GridMatrix { nodes, row_start, columns, values: Vec::new() }
    }

    /// Overwrites `values` with those of the operator, whose unknowns with this layer have the layout's shape.
    pub(crate) fn fill(self, operator: &Operator, layer: &Layer, values: &mut Vec<C>) {
        let (block, [_, width, depth]) = (self.block(), self.shape);
        let len = self.entries(&block);
        values.reserve_exact(len.saturating_sub(values.len()));
        values.resize(len, C::ZERO);
        if len == 0 {
            return;
        }
        let (mut rest, planes) = (&mut values[..], (SLAB_NODES / (width * depth)).max(SLAB_PLANES));
        let mut slabs = Vec::new();
        for slab in block.tiles([planes, width, depth]) {
            let own;
            (own, rest) = rest.split_at_mut(self.entries(&slab));
            slabs.push((slab, own));
        }
        slabs.into_par_iter().for_each(|(slab, values)| self.fill_slab(operator, layer, &slab, values));
    }

    fn fill_slab(self, operator: &Operator, layer: &Layer, slab: &Block, mut values: &mut [C]) {
        let (origin, margin) = (operator.unknowns(layer).start, operator.medium().grid().margin(1));
        let on_grid = |node: Node| [0, 1, 2].map(|a| origin[a] + node[a]);
        let rows = Block { start: on_grid(slab.start), ..*slab };
        let stencil = operator.layered_stencil(&rows.grown(margin), [Some(layer); 3]);
        let bands: Vec<_> = self.offsets().into_iter().map(|offset| stencil.band(offset)).collect();
        self.for_runs(slab, |first, len, present| {
            let run;
            (run, values) = std::mem::take(&mut values).split_at_mut(len * present.len());
            let start = stencil.block().index(on_grid(first));
            for (column, &k) in present.iter().enumerate() {
                let [re, im] = bands[k].map(|part| part.get(start..start + len).unwrap_or_default());
                for (z, row) in run.chunks_exact_mut(present.len()).enumerate() {
                    row[column] = C::new(*re.get(z).unwrap_or(&0.0), *im.get(z).unwrap_or(&0.0));
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use pprks_grid::Grid;

    use super::*;
    use crate::{Medium, NodeSet, Reflection, Scheme, Top, sparse};

    fn entries(matrix: &GridMatrix) -> BTreeMap<(usize, u32), C> {
        let row = |i: usize| (matrix.row_start[i]..matrix.row_start[i + 1]).map(move |at| (i, at));
        (0..matrix.nodes.len())
            .flat_map(row)
            .map(|(i, at)| ((i, matrix.columns[at]), matrix.values[at]))
            .collect()
    }

    #[test]
    fn the_matrix_is_that_of_the_set_of_all_unknowns() {
        let mut random = fastrand::Rng::with_seed(1);
        for (dimension, shape) in [(1, [1, 1, 30]), (2, [300, 1, 9]), (3, [4, 5, 6])] {
            for (scheme, top) in
                [(Scheme::FourthOrder, Top::PressureRelease), (Scheme::SecondOrder(1.0), Top::Absorbing)]
            {
                let grid = Grid { dimension, shape, origin: [0.0; 3], spacing: [1.0; 3] };
                let medium = Medium::new(grid, top, (0..grid.count()).map(|_| 1.0 + random.f64()).collect());
                let operator = Operator::new(&medium, scheme, C::new(0.1, 0.7));
                let layer = operator.layer(Reflection::Coarse);
                let unknowns = operator.unknowns(&layer);
                let layout = Layout::new(&operator, &unknowns);
                let mut matrix = layout.pattern();
                layout.fill(&operator, &layer, &mut matrix.values);
                let (plain, _) = sparse::assemble(&operator, &layer, &NodeSet::union(&unknowns, &[unknowns]));
                assert!(
                    matrix.nodes == plain.nodes && entries(&matrix) == entries(&plain),
                    "{dimension}D {scheme:?}"
                );
            }
        }
    }
}
