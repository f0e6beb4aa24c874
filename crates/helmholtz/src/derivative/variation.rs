//! The derivative of the stencil in `kappa`.
//!
//! `v' A u` is a sum over elements of `w (D v) (D u)`, where `D` differences the element's corners along its axes.
//! The weight `w` is the element's size and buoyancy, times the mean over its corners of a series in `kappa`. Only
//! that series varies. Nodes beyond the grid repeat its edge, so their share goes to the node that they repeat.

use bytemuck::cast_slice;
use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::{Block, Node, vectorized};
use rayon::prelude::*;

use crate::axis::Axis;
use crate::dispersion::Series;
use crate::layer::Layer;
use crate::{Operator, Reflection};

/// The planes of x in a piece of parallel work. Each piece repeats the elements of one plane.
const SLAB_PLANES: usize = 16;
/// The fields in a line of the cache.
const WIDTH: usize = Lanes::<f64>::COMPLEX;

/// The elements that span one set of axes.
struct Term {
    set: Node,
    /// The offset of each corner from the lowest, and its sign in `D`.
    corners: Vec<(Node, f64)>,
    /// The derivative of their series.
    slope: Series,
}

/// `sum_k (D u_k) (D v_k)` on each element of each term, over any number of pairs of fields.
pub struct Products(Vec<Vec<C>>);

/// `dA / d kappa` of an operator with its absorbing layers. Fields are `[unknown][count]`.
pub struct Variation<'a> {
    operator: &'a Operator<'a>,
    layer: Layer,
    unknowns: Block,
    terms: Vec<Term>,
}

impl<'a> Variation<'a> {
    /// That of the matrix which [`Solver::new`](crate::Solver::new) factorises.
    pub fn new(operator: &'a Operator<'a>, reflection: Reflection) -> Self {
        let layer = operator.layer(reflection);
        let box_to = |last: Node| Block { start: [0; 3], shape: last.map(|n| n as usize + 1) }.nodes();
        let axes = |offset: Node| offset.iter().sum::<isize>() as usize;
        let term = |set: Node| Term {
            set,
            corners: box_to(set)
                .map(|corner| (corner, if axes(corner) % 2 == 0 { 1.0 } else { -1.0 }))
                .collect(),
            slope: operator.dispersion().term(axes(set)).derivative(),
        };
        let terms = box_to(operator.medium().grid().margin(1)).map(term);
        let terms = terms.filter(|term| !term.slope.coefficients().is_empty()).collect();
        Self { operator, unknowns: operator.unknowns(&layer), layer, terms }
    }

    /// The nodes whose values are unknown, layers included.
    pub fn unknowns(&self) -> &Block {
        &self.unknowns
    }

    /// The derivative of [`Operator::scale`] in `kappa`, at each node of the grid.
    pub fn scale_slopes(&self) -> Vec<C> {
        let (operator, curvature) = (self.operator, self.operator.dispersion().slope.derivative());
        let slope = |(node, scale): (usize, C)| curvature.at(operator.kappa(node)) / (2.0 * scale);
        operator.scales_over(None).into_iter().enumerate().map(slope).collect()
    }

    /// Subtracts `dA u` from `loads`, for this change of `kappa` at the grid's nodes.
    pub fn subtract_change(&self, kappa: &[C], u: &[C], loads: &mut [C]) {
        let (medium, count) = (self.operator.medium(), u.len() / self.unknowns.count());
        let slabs = slabs(&self.unknowns);
        loads.par_chunks_mut(slabs[0].count() * count).zip(slabs).for_each(|(loads, slab)| {
            let (around, mut du) = (slab.grown(medium.grid().margin(1)), vec![C::ZERO; count]);
            for term in &self.terms {
                let change = |node: Node| self.slope(term, node) * kappa[medium.index(node)];
                let changes = Vec::from_iter(around.nodes().map(change));
                vectorized!(for (element, size) in self.elements(term, &slab) {
                    let corners = || term.corners.iter().map(|&(corner, sign)| (sum(element, corner), sign));
                    let weight = size * corners().map(|(node, _)| changes[around.index(node)]).sum::<C>();
                    self.difference(term, element, u, &mut du);
                    for (node, sign) in corners().filter(|corner| slab.contains(corner.0)) {
                        let row = &mut loads[slab.index(node) * count..][..count];
                        row.iter_mut().zip(&du).for_each(|(load, du)| *load -= weight * sign * du);
                    }
                });
            }
        });
    }

    /// Products of no fields.
    pub fn products(&self) -> Products {
        Products(self.terms.iter().map(|term| vec![C::ZERO; self.touching(term).count()]).collect())
    }

    /// Adds the products of some pairs of fields.
    pub fn add_products(&self, u: &[C], v: &[C], products: &mut Products) {
        let count = u.len() / self.unknowns.count();
        for (term, sums) in self.terms.iter().zip(&mut products.0) {
            let slabs = slabs(&self.touching(term));
            sums.par_chunks_mut(slabs[0].count()).zip(slabs).for_each(|(sums, slab)| {
                let lines = sums.chunks_mut(slab.shape[2]).zip(slab.lines());
                lines.for_each(|(sums, first)| self.add_line(term, first, [u, v], count, sums));
            });
        }
    }

    /// Subtracts the derivative of `sum_k v_k' A u_k` in `kappa` from the sums at the grid's nodes.
    pub fn subtract_sensitivity(&self, products: &Products, sums: &mut [C]) {
        let medium = self.operator.medium();
        for (term, products) in self.terms.iter().zip(&products.0) {
            // An element at the layers' end has corners that are no unknowns, and their `kappa` counts too.
            let mut shares = vec![C::ZERO; sums.len()];
            for ((element, size), product) in self.elements(term, &self.unknowns).zip(products) {
                term.corners
                    .iter()
                    .for_each(|corner| shares[medium.index(sum(element, corner.0))] += size * product);
            }
            for (node, (sum, share)) in sums.iter_mut().zip(shares).enumerate() {
                *sum -= term.slope.at(self.operator.kappa(node)) * share;
            }
        }
    }

    /// The lowest corners of the elements that touch the unknowns.
    fn touching(&self, term: &Term) -> Block {
        elements_of(&self.unknowns, term.set)
    }

    fn slope(&self, term: &Term, node: Node) -> C {
        term.slope.at(self.operator.kappa(self.operator.medium().index(node)))
    }

    /// The lowest corner of each element that touches a block, and the part of its weight that does not vary,
    /// over the number of its corners.
    fn elements(&self, term: &Term, nodes: &Block) -> impl Iterator<Item = (Node, C)> {
        let (medium, set) = (self.operator.medium(), term.set);
        let (grid, axes) = (medium.grid(), Axis::all(medium, [Some(&self.layer); 3]));
        let around = nodes.grown(set);
        let steps = [0, 1, 2].map(|a| {
            let step = |i| if set[a] == 1 { axes[a].inverse_primal(i) } else { axes[a].dual(i) };
            Vec::from_iter(around.range(a).map(step))
        });
        let unit = grid.spacing[2].powi(grid.dimension as i32 - 2) / term.corners.len() as f64;
        let buoyancy = medium.buoyancy(set, &around);
        elements_of(nodes, set).nodes().map(move |element| {
            let [x, y, z] = [0, 1, 2].map(|a| steps[a][(element[a] - around.start[a]) as usize]);
            (element, x * y * z * (unit * buoyancy.as_ref().map_or(1.0, |b| b[around.index(element)])))
        })
    }

    /// Adds `sum_k (D u_k) (D v_k)` for a line of elements along z, which begins at `first`.
    fn add_line(&self, term: &Term, first: Node, fields: [&[C]; 2], count: usize, sums: &mut [C]) {
        // For each corner on a line of unknowns: where that line begins, the corner's place on it, and its sign.
        let (top, depth) = (self.unknowns.start[2], self.unknowns.shape[2]);
        let on_line = |&(corner, sign): &(Node, f64)| {
            let [x, y, z] = sum(first, corner);
            self.unknowns.contains([x, y, top]).then(|| (self.unknowns.index([x, y, top]), z - top, sign))
        };
        let corners = Vec::from_iter(term.corners.iter().filter_map(on_line));
        vectorized!(simd => for (k, sum) in sums.iter_mut().enumerate() {
            let (mut rows, mut inside) = ([(0, 0.0); 8], 0);
            for &(line, z, sign) in &corners {
                if let Some(z) = k.checked_add_signed(z).filter(|&z| z < depth) {
                    (rows[inside], inside) = (((line + z) * count, sign), inside + 1);
                }
            }
            *sum += product(simd, &rows[..inside], fields, count);
        });
    }

    /// `D` of each field on an element. Fields are zero beyond the unknowns.
    #[inline(always)]
    fn difference(&self, term: &Term, element: Node, fields: &[C], out: &mut [C]) {
        out.fill(C::ZERO);
        for &(corner, sign) in &term.corners {
            let node = sum(element, corner);
            if self.unknowns.contains(node) {
                let row = &fields[self.unknowns.index(node) * out.len()..];
                out.iter_mut().zip(row).for_each(|(out, value)| *out += value * sign);
            }
        }
    }
}

/// `sum_k du_k dv_k`, where each is the sum of the rows that begin at these places, with these signs.
#[inline(always)]
fn product<S: Simd>(simd: S, rows: &[(usize, f64)], [u, v]: [&[C]; 2], count: usize) -> C {
    // Part by part, `du dv` and `du (i dv)` hold the four products of a complex one.
    let [mut straight, mut crossed] = [Lanes::<f64>::ZERO; 2];
    for first in (0..count).step_by(WIDTH) {
        let ([mut du, mut dv], width) = ([Lanes::<f64>::ZERO; 2], WIDTH.min(count - first));
        for &(row, sign) in rows {
            du = du.plus_scaled(simd, sign, Lanes::load_padded(simd, cast_slice(&u[row + first..][..width])));
            dv = dv.plus_scaled(simd, sign, Lanes::load_padded(simd, cast_slice(&v[row + first..][..width])));
        }
        straight = straight.plus_product(simd, du, dv);
        crossed = crossed.plus_product(simd, du, Lanes::ZERO.plus_i(simd, dv));
    }
    let mut total = C::ZERO;
    for (straight, crossed) in straight.complex().iter().zip(crossed.complex()) {
        total += C::new(straight.re - straight.im, crossed.im - crossed.re);
    }
    total
}

/// The lowest corners of the elements that span a set of axes and touch a block.
fn elements_of(nodes: &Block, set: Node) -> Block {
    Block::spanning([0, 1, 2].map(|a| nodes.start[a] - set[a]..nodes.range(a).end))
}

fn slabs(block: &Block) -> Vec<Block> {
    block.tiles([SLAB_PLANES, block.shape[1], block.shape[2]])
}

#[inline(always)]
fn sum(node: Node, offset: Node) -> Node {
    [node[0] + offset[0], node[1] + offset[1], node[2] + offset[2]]
}
