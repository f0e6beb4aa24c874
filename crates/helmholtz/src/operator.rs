//! The operator of one medium at one frequency.

use num_complex::Complex64 as C;
use pprks_grid::{Block, Edge, Kernel, Node, Point, Taps};

use crate::axis::Axis;
use crate::dispersion::Dispersion;
use crate::layer::{Layer, Spectrum};
use crate::{Medium, Reflection, Scheme, Stencil};

/// A source or receiver between nodes is spread over this many nodes on each side.
pub const POINT_REACH: usize = 4;

/// `A(s)` on a medium whose grid has equal steps.
pub struct Operator<'a> {
    medium: &'a Medium,
    scheme: Scheme,
    s: C,
    dispersion: Dispersion,
    /// `(s H)^2`.
    step2: C,
}

impl<'a> Operator<'a> {
    /// The operator at the Laplace frequency `s`, which is not zero.
    pub fn new(medium: &'a Medium, scheme: Scheme, s: C) -> Self {
        let spacing = medium.grid().spacing[2];
        let step2 = (s * spacing).powi(2);
        let dispersion = Dispersion::new(scheme, spacing, step2.norm() / medium.speeds()[0].powi(2));
        Self { medium, scheme, s, dispersion, step2 }
    }

    /// The medium.
    pub fn medium(&self) -> &'a Medium {
        self.medium
    }

    /// The waves that the stencil reproduces.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The Laplace frequency.
    pub fn s(&self) -> C {
        self.s
    }

    /// Whether the stencil couples nodes along diagonals.
    pub fn has_corners(&self) -> bool {
        self.medium.grid().dimension > 1 && !self.dispersion.term(2).coefficients().is_empty()
    }

    /// The rows of the nodes strictly inside `block`, for the lattice without absorbing layers.
    /// On [`Medium::free`] these are the operator's own.
    pub fn stencil(&self, block: &Block) -> Stencil {
        self.layered_stencil(block, None)
    }

    pub(crate) fn layered_stencil(&self, block: &Block, layer: Option<&Layer>) -> Stencil {
        let axes = Axis::all(self.medium, layer);
        if layer.is_none() && self.step2.im == 0.0 {
            Stencil::assemble(self.medium, &self.dispersion, &axes, block, self.step2.re)
        } else {
            Stencil::assemble(self.medium, &self.dispersion, &axes, block, self.step2)
        }
    }

    /// Where `1/v^2` has this value, the field is this times the unknown; a source is scaled likewise.
    pub fn scale(&self, slowness2: f64) -> C {
        // The square root, without the cost of polar form.
        let slope = self.dispersion.slope.at(self.step2 * slowness2);
        let re = ((slope.norm_sqr().sqrt() + slope.re) / 2.0).sqrt().max(f64::EPSILON);
        C::new(re, slope.im / (2.0 * re))
    }

    /// The vector `b` of a point: the right-hand side of a source there, and `b' u` is the field there.
    pub fn point(&self, point: Point) -> Vec<(Node, C)> {
        let grid = self.medium.grid();
        let taps = [0, 1, 2].map(|a| {
            let edge = if a == 2 { self.medium.top().field_edge() } else { Edge::Hold };
            Taps::new(
                Kernel::Lagrange(2 * POINT_REACH),
                [grid.locate(a, point[a])].into_iter(),
                grid.shape[a],
                edge,
            )
        });
        let rows = [0, 1, 2].map(|a| taps[a].row(0));
        let block = Block { start: rows.map(|r| r.0 as isize), shape: rows.map(|r| r.1.len()) };
        let weight = |n: Node| (0..3).map(|a| rows[a].1[n[a] as usize - rows[a].0]).product::<f64>();
        block.nodes().map(|n| (n, self.scale(self.medium.at(n)) * weight(n))).collect()
    }

    /// The absorbing layer for this grid and frequency, the same on every side.
    pub(crate) fn layer(&self, reflection: Reflection) -> Layer {
        let grid = self.medium.grid();
        let [high, low] = self.medium.speeds().map(|v| self.step2.norm().sqrt() / v);
        // Waves in the gap around z = 0 graze the side. Over a length L those with |z| ~ k / L count.
        let length = grid.shape.into_iter().max().unwrap_or(1) as f64;
        let gap = (1e-2 * low * low).min(0.1 * low / length);
        // The lattice carries no wave beyond z = -4.
        let propagating = (-self.dispersion.term(0).at(-high * high)).clamp(4.0 * gap, 3.9);
        let evanescent = if self.has_corners() { 12.0 } else { 4.0 } * (grid.dimension.max(2) - 1) as f64;
        let spectrum = Spectrum { propagating: [gap, propagating], evanescent: [gap, evanescent] };
        let mut layer = Layer::matched(spectrum, reflection);
        if self.s.im < 0.0 {
            layer.dual.iter_mut().chain(&mut layer.primal).for_each(|step| *step = step.conj());
        }
        layer
    }

    /// The nodes whose values are unknown, layers included.
    pub(crate) fn unknowns(&self, layer: &Layer) -> Block {
        Block::spanning(Axis::all(self.medium, Some(layer)).map(|axis| axis.unknowns()))
    }

    /// The shape of the unknowns, layers included.
    pub fn shape(&self, reflection: Reflection) -> [usize; 3] {
        self.unknowns(&self.layer(reflection)).shape
    }
}
