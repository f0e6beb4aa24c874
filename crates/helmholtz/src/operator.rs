//! The operator of one medium at one frequency.

use num_complex::Complex64 as C;
use pprks_grid::{Block, Edge, Kernel, Node, Point, Taps, range, vectorized};

use crate::axis::Axis;
use crate::dispersion::Dispersion;
use crate::layer::{Layer, Spectrum};
use crate::stencil::{Scalar, weigh_elements};
use crate::{Medium, Reflection, Scheme, Stencil, Stretch};

/// A source or receiver between nodes is spread over this many nodes on each side.
pub const POINT_REACH: usize = 4;

/// What an absorbing layer is built for.
struct Design {
    /// The width of the gap of grazing waves that it leaves out, over the usual one.
    gap: f64,
    /// Its reflection outside the gap.
    reflection: f64,
}

/// A fifth of the finest total error that is ever promised.
const FINE: Design = Design { gap: 1.0, reflection: 2e-4 };
/// About the best that Euclid's algorithm can build in double precision.
const THICK: Design = Design { gap: 0.1, reflection: 1e-5 };
/// The projection squares this reflection.
const COARSE: Design = Design { gap: 1.0, reflection: 2e-3 };
/// In 3D the cost goes as the sixth power of the side, and an iteration makes up for the rest.
const COARSE_IN_3D: Design = Design { gap: 8.0, reflection: 5e-2 };

/// `A(s)` on a medium whose grid has equal steps.
pub struct Operator<'a> {
    medium: &'a Medium,
    scheme: Scheme,
    s: C,
    dispersion: Dispersion,
    /// `(s H)^2`.
    step2: C,
    /// `1/v(s)^2` at the nodes of a medium with attenuation.
    lossy: Option<Vec<C>>,
    /// The least and the greatest `|s H / v|`.
    steps: [f64; 2],
    /// Those for which the absorbing layers are built.
    absorbed: [f64; 2],
    /// The reflection of its own layers, if those are stretched ones.
    stretch: Option<f64>,
}

impl<'a> Operator<'a> {
    /// The operator at the Laplace frequency `s`, which is not zero.
    pub fn new(medium: &'a Medium, scheme: Scheme, s: C) -> Self {
        let spacing = medium.grid().spacing[2];
        let step2 = (s * spacing).powi(2);
        let lossy = medium.attenuation().map(|loss| loss.slowness2(medium.slowness2(), s));
        let [slowest, fastest] = lossy.as_ref().map_or(medium.speeds(), |values| {
            let [least, greatest] = range(values.iter().map(C::norm_sqr));
            [greatest, least].map(|m| m.powf(-0.25))
        });
        let dispersion = Dispersion::new(scheme, spacing, step2.norm() / slowest.powi(2));
        let steps = [fastest, slowest].map(|v| step2.norm().sqrt() / v);
        Self { medium, scheme, s, dispersion, step2, lossy, steps, absorbed: steps, stretch: None }
    }

    /// The operator whose own absorbing layers are a smooth [`Stretch`] that reflects so much. Multigrid needs
    /// such layers, and a factorisation can take them too.
    pub fn stretched(self, reflection: f64) -> Self {
        Self { stretch: Some(reflection), ..self }
    }

    pub(crate) fn is_stretched(&self) -> bool {
        self.stretch.is_some()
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

    /// Whether the rows of the free nodes are real.
    pub fn is_real(&self) -> bool {
        self.step2.im == 0.0 && self.lossy.is_none()
    }

    /// The rows of the nodes strictly inside `block`, for the lattice without absorbing layers.
    /// On [`Medium::free`] these are the operator's own.
    pub fn stencil(&self, block: &Block) -> Stencil {
        self.layered_stencil(block, [None; 3])
    }

    /// The rows for a lattice that has these layers on its axes.
    pub(crate) fn layered_stencil(&self, block: &Block, layers: [Option<&Layer>; 3]) -> Stencil {
        let (medium, axes) = (self.medium, Axis::all(self.medium, layers));
        if self.is_real() && layers.iter().all(Option::is_none) {
            return Stencil::assemble(medium, &self.dispersion, &axes, block, &self.real_kappas(block));
        }
        Stencil::assemble(medium, &self.dispersion, &axes, block, &self.kappas(block))
    }

    /// Visits the real and imaginary parts of the elements' weights on a block, for each set of axes that the
    /// stencil has. An imaginary part that vanishes is empty.
    pub(crate) fn for_elements(&self, block: &Block, visit: &mut dyn FnMut(Node, [Vec<f64>; 2])) {
        match self.is_real() {
            true => self.for_elements_of(block, &self.real_kappas(block), visit),
            false => self.for_elements_of(block, &self.kappas(block), visit),
        }
    }

    fn for_elements_of<T: Scalar>(
        &self,
        block: &Block,
        kappa: &[T],
        visit: &mut dyn FnMut(Node, [Vec<f64>; 2]),
    ) {
        for set in (Block { start: [0; 3], shape: [2; 3] }).nodes() {
            let mut weights = vec![T::from(0.0); block.count()];
            if vectorized!(weigh_elements(self.medium, &self.dispersion, set, block, kappa, &mut weights)) {
                visit(set, T::parts(weights));
            }
        }
    }

    /// `(s H / v)^2` on a block.
    fn kappas(&self, block: &Block) -> Vec<C> {
        let medium = self.medium;
        match &self.lossy {
            Some(values) => medium.continued(values, block).into_iter().map(|m| self.step2 * m).collect(),
            None => medium.continued(medium.slowness2(), block).into_iter().map(|m| self.step2 * m).collect(),
        }
    }

    /// The same for an operator that [is real](Self::is_real).
    fn real_kappas(&self, block: &Block) -> Vec<f64> {
        self.medium.continued(self.medium.slowness2(), block).into_iter().map(|m| self.step2.re * m).collect()
    }

    /// The least and the greatest `|s H / v|`.
    pub(crate) fn steps(&self) -> [f64; 2] {
        self.steps
    }

    /// The field at a node is this times the unknown; a source is scaled likewise.
    pub fn scale(&self, node: Node) -> C {
        self.scale_for(self.slowness2(self.medium.index(node)))
    }

    /// For each node of the grid, the [`scale`](Self::scale) over what another stencil would have there.
    pub fn scales_over(&self, other: Option<&Self>) -> Vec<C> {
        let ratio = |m: C| self.scale_for(m) / other.map_or(C::ONE, |other| other.scale_for(m));
        (0..self.medium.grid().count()).map(|p| ratio(self.slowness2(p))).collect()
    }

    /// The same over what this stencil would have on a grid that is `ratio` times finer.
    pub(crate) fn scales_over_finer(&self, ratio: f64) -> Vec<C> {
        let step = self.medium.grid().spacing[2] / ratio;
        let finer = Self {
            dispersion: Dispersion::new(self.scheme, step, (self.steps[1] / ratio).powi(2)),
            step2: self.step2 / (ratio * ratio),
            lossy: None,
            ..*self
        };
        self.scales_over(Some(&finer))
    }

    /// The least and the greatest `|s H / v|` for which its absorbing layers are built.
    pub fn absorbed(&self) -> [f64; 2] {
        self.absorbed
    }

    /// The operator with the absorbing layers of one that has this range of [`absorbed`](Self::absorbed) waves.
    pub fn absorbing(self, absorbed: [f64; 2]) -> Self {
        Self { absorbed, ..self }
    }

    /// `(s H / v)^2` at the node of this index.
    pub(crate) fn kappa(&self, index: usize) -> C {
        self.step2 * self.slowness2(index)
    }

    pub(crate) fn dispersion(&self) -> &Dispersion {
        &self.dispersion
    }

    /// The size of the mass term of a free node.
    pub(crate) fn mass(&self, node: Node) -> f64 {
        let (grid, index) = (self.medium.grid(), self.medium.index(node));
        (self.step2 * self.slowness2(index)).norm() * grid.spacing[2].powi(grid.dimension as i32 - 2)
            / self.medium.relative_density(node)
    }

    pub(crate) fn slowness2(&self, index: usize) -> C {
        self.lossy.as_ref().map_or_else(|| self.medium.slowness2()[index].into(), |values| values[index])
    }

    fn scale_for(&self, slowness2: C) -> C {
        // The square root, without the cost of polar form.
        let slope = self.dispersion.slope.at(self.step2 * slowness2);
        let re = ((slope.norm_sqr().sqrt() + slope.re) / 2.0).sqrt().max(f64::EPSILON);
        C::new(re, slope.im / (2.0 * re))
    }

    /// The vector `b` of a point: the right-hand side of a source there, and `b' u` is the field there.
    pub fn point(&self, point: Point) -> Vec<(Node, C)> {
        self.spread(point, POINT_REACH)
    }

    /// The same over this many nodes on each side.
    pub(crate) fn spread(&self, point: Point, reach: usize) -> Vec<(Node, C)> {
        let taps = [0, 1, 2].map(|a| self.taps(a, [point[a]].into_iter(), reach));
        let rows = [0, 1, 2].map(|a| taps[a].row(0));
        let block = Block { start: rows.map(|r| r.0 as isize), shape: rows.map(|r| r.1.len()) };
        let weight = |n: Node| (0..3).map(|a| rows[a].1[n[a] as usize - rows[a].0]).product::<f64>();
        block.nodes().map(|n| (n, self.scale(n) * weight(n))).collect()
    }

    /// The weights that points with these coordinates give to the nodes along an axis.
    pub(crate) fn taps(&self, axis: usize, coordinates: impl Iterator<Item = f64>, reach: usize) -> Taps {
        let grid = self.medium.grid();
        let edge = if axis == 2 { self.medium.top().field_edge() } else { Edge::Hold };
        let positions: Vec<f64> = coordinates.map(|coordinate| grid.locate(axis, coordinate)).collect();
        let taps = Taps::new(Kernel::Lagrange(2 * reach), positions.iter().copied(), grid.shape[axis], edge);
        match self.medium.overburden().filter(|_| axis == 2) {
            Some(overburden) => overburden.amend(&taps, &positions, reach, edge),
            None => taps,
        }
    }

    /// The absorbing layer for this grid and frequency, the same on every side.
    pub(crate) fn layer(&self, reflection: Reflection) -> Layer {
        let grid = self.medium.grid();
        let [low, high] = self.absorbed;
        // Waves in the gap around z = 0 graze the side. Over a length L those with |z| ~ k / L count.
        let length = grid.shape.into_iter().max().unwrap_or(1) as f64;
        if let (Reflection::Fine, Some(reflection)) = (reflection, self.stretch) {
            return Stretch { reflection, phases: self.absorbed, length }.layer(self.s);
        }
        let Design { gap, reflection: target } = match reflection {
            Reflection::Fine if self.medium.has_thick_layers() => THICK,
            Reflection::Fine => FINE,
            Reflection::Coarse if grid.dimension == 3 => COARSE_IN_3D,
            Reflection::Coarse => COARSE,
        };
        let gap = gap * (1e-2 * low * low).min(0.1 * low / length);
        // The lattice carries no wave beyond z = -4.
        let propagating = (-self.dispersion.term(0).at(-high * high)).clamp(4.0 * gap, 3.9);
        let evanescent = if self.has_corners() { 12.0 } else { 4.0 } * (grid.dimension.max(2) - 1) as f64;
        let spectrum = Spectrum { propagating: [gap, propagating], evanescent: [gap, evanescent] };
        let mut layer = Layer::matched(spectrum, target);
        if self.s.im < 0.0 {
            layer.dual.iter_mut().chain(&mut layer.primal).for_each(|step| *step = step.conj());
        }
        layer
    }

    /// The nodes whose values are unknown, layers included.
    pub(crate) fn unknowns(&self, layer: &Layer) -> Block {
        Block::spanning(Axis::all(self.medium, [Some(layer); 3]).map(|axis| axis.unknowns()))
    }

    /// The shape of the unknowns, layers included.
    pub fn shape(&self, reflection: Reflection) -> [usize; 3] {
        self.unknowns(&self.layer(reflection)).shape
    }
}
