//! The operator's rows on a set of nodes, as a sparse matrix.

use num_complex::Complex64 as C;
use pprks_frontal::GridMatrix;
use pprks_grid::Node;

use crate::layer::Layer;
use crate::{NodeSet, Operator};

/// An entry between the set's node of this number and an unknown outside the set.
pub(crate) type Coupling = (usize, Node, C);

/// The principal submatrix on a set of unknowns, and the entries that leave the set.
pub(crate) fn assemble(operator: &Operator, layer: &Layer, set: &NodeSet) -> (GridMatrix, Vec<Coupling>) {
    let grid = operator.medium().grid();
    let bounds = set.bounds();
    let bands = if operator.has_corners() {
        3_usize.pow(grid.dimension as u32).div_ceil(2)
    } else {
        grid.dimension + 1
    };
    let mut matrix = GridMatrix {
        nodes: Vec::with_capacity(set.count()),
        row_start: Vec::with_capacity(set.count() + 1),
        columns: Vec::with_capacity(bands * set.count()),
        values: Vec::with_capacity(bands * set.count()),
    };
    let mut couplings = Vec::new();
    for slab in set.slabs() {
        let stencils: Vec<_> = slab
            .iter()
            .map(|block| operator.layered_stencil(&block.grown(grid.margin(1)), [Some(layer); 3]))
            .collect();
        for x in slab.first().map_or(0..0, |block| block.range(0)) {
            for (block, stencil) in slab.iter().zip(&stencils) {
                for node in block.range(2).map(|z| [x, block.start[1], z]) {
                    let row = matrix.nodes.len();
                    matrix.nodes.push([0, 1, 2].map(|a| (node[a] - bounds.start[a]) as u32));
                    matrix.row_start.push(matrix.columns.len());
                    stencil.row(node).for_each(|(other, value)| match set.number(other) {
                        Some(column) if column >= row => {
                            matrix.columns.push(column as u32);
                            matrix.values.push(value);
                        }
                        None if bounds.contains(other) => couplings.push((row, other, value)),
                        _ => {}
                    });
                }
            }
        }
    }
    matrix.row_start.push(matrix.columns.len());
    (matrix, couplings)
}
