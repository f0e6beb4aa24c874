//! The half-space beyond one absorbing side of a 3D grid, given the field on the last free plane, its wall.
//!
//! The medium does not change outward, so the operator there is `K (x) A1 + G (x) A0`, with `A0` and `A1`
//! on the wall's plane. Each of the layer's modes then needs one 2D solve: `(lambda A1 + A0) w = A1 u_wall`.

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, GridMatrix, SolveError};
use pprks_grid::{Block, Node, vectorized};
use rayon::prelude::*;

use crate::Operator;
use crate::elimination::add_scaled;
use crate::layer::Layer;
use crate::modes::Mode;

pub(crate) struct Face {
    pub(crate) axis: usize,
    /// 1 on the high side of the axis, -1 on the low one.
    outward: isize,
    /// The unknowns in the wall's plane, with those in the layers of the other sides.
    pub(crate) wall: Block,
    /// The upper triangle of `A1`: row, column, entry.
    links: Vec<(u32, u32, C)>,
    /// For each mode, `lambda A1 + A0`.
    factors: Vec<Factor>,
}

impl Face {
    pub(crate) fn new(
        operator: &Operator,
        layer: &Layer,
        modes: &[Mode],
        (axis, outward): (usize, isize),
    ) -> Result<Self, SolveError> {
        let (mut wall, free) = (operator.unknowns(layer), operator.medium().free().range(axis));
        (wall.start[axis], wall.shape[axis]) = (if outward > 0 { free.end - 1 } else { free.start }, 1);
        // On a lattice that continues uniformly, a junction has `2 A1 + A0` in its plane, and `-A1` beyond.
        let mut junction = wall;
        junction.start[axis] += outward;
        let layers = [0, 1, 2].map(|a| (a != axis).then_some(layer));
        let stencil = operator.layered_stencil(&junction.grown([1; 3]), layers);
        let mut plane =
            GridMatrix { nodes: Vec::new(), row_start: Vec::new(), columns: Vec::new(), values: Vec::new() };
        let (mut links, mut places) = (Vec::new(), Vec::new());
        for (row, node) in junction.nodes().enumerate() {
            let first = plane.columns.len();
            plane.nodes.push([0, 1, 2].map(|a| (node[a] - junction.start[a]) as u32));
            plane.row_start.push(first);
            for is_link in [false, true] {
                for (mut other, entry) in stencil.row(node) {
                    other[axis] -= if is_link { outward } else { 0 };
                    if !junction.contains(other) || other < node {
                        continue;
                    }
                    let column = junction.index(other) as u32;
                    if is_link {
                        links.push((row as u32, column, -entry));
                        places.extend((first..plane.columns.len()).find(|&at| plane.columns[at] == column));
                    } else {
                        plane.columns.push(column);
                        plane.values.push(entry);
                    }
                }
            }
        }
        plane.row_start.push(plane.columns.len());
        let factor = |mode: &Mode| {
            let mut matrix = plane.clone();
            for (link, &at) in links.iter().zip(&places) {
                matrix.values[at] += (mode.eigenvalue - 2.0) * link.2;
            }
            Factor::new(matrix)
        };
        let factors = modes.par_iter().map(factor).collect::<Result<_, _>>()?;
        Ok(Self { axis, outward, wall, links, factors })
    }

    /// How far a node lies beyond the junction, and its place in the wall's plane; none before the junction.
    pub(crate) fn locate(&self, mut node: Node) -> Option<(usize, usize)> {
        let depth = (node[self.axis] - self.wall.start[self.axis]) * self.outward - 1;
        node[self.axis] = self.wall.start[self.axis];
        Some((usize::try_from(depth).ok()?, self.wall.index(node)))
    }

    /// The plane of the junction, in the wall's order.
    pub(crate) fn junctions(&self) -> impl Iterator<Item = Node> {
        let mut plane = self.wall;
        plane.start[self.axis] += self.outward;
        plane.nodes()
    }

    /// The entries between a junction and the wall, as `(junction, node of the wall, entry)`.
    pub(crate) fn couplings(&self) -> Vec<(Node, Node, C)> {
        let (junctions, wall): (Vec<Node>, Vec<Node>) = self.junctions().zip(self.wall.nodes()).unzip();
        let links = self.links.iter().map(|&(i, j, entry)| (i as usize, j as usize, entry));
        let both = links.flat_map(|(i, j, entry)| {
            [(i, j, entry), (j, i, entry)].into_iter().take(1 + usize::from(i != j))
        });
        both.map(|(i, j, entry)| (junctions[i], wall[j], -entry)).collect()
    }

    /// Sets each mode's `w`, as `[place][count]`.
    pub(crate) fn solve(&self, wall: &[C], count: usize, solutions: &mut [Vec<C>]) {
        let mut load = vec![C::ZERO; wall.len()];
        vectorized!(for &(i, j, entry) in &self.links {
            let (i, j) = (i as usize * count, j as usize * count);
            add_scaled(&mut load[i..][..count], entry, &wall[j..]);
            if i != j {
                add_scaled(&mut load[j..][..count], entry, &wall[i..]);
            }
        });
        self.factors.par_iter().zip(solutions).for_each(|(factor, w)| {
            w.clone_from(&load);
            factor.apply(w, count);
        });
    }
}
