//! Sparse direct solves on a whole grid.

use num_complex::Complex64 as C;
use pprks_frontal::{Factor, SolveError};
use pprks_grid::{Block, Node, Point};

use crate::whole::Layout;
use crate::{Operator, POINT_REACH, Reflection, Side};

/// Sources solved at once when only their responses are kept.
const BATCH: usize = 16;

/// The factorised operator of a whole grid with its absorbing layers.
pub struct Solver<'a> {
    operator: &'a Operator<'a>,
    unknowns: Block,
    factor: Factor,
}

impl<'a> Solver<'a> {
    /// Factorises the operator.
    pub fn new(operator: &'a Operator<'a>, reflection: Reflection) -> Result<Self, SolveError> {
        let layer = operator.layer(reflection);
        let unknowns = operator.unknowns(&layer);
        let layout = Layout::new(operator, &unknowns);
        let mut matrix = layout.pattern();
        layout.fill(operator, &layer, &mut matrix.values);
        Ok(Self { operator, unknowns, factor: Factor::new(matrix)? })
    }

    /// The operator.
    pub fn operator(&self) -> &'a Operator<'a> {
        self.operator
    }

    /// The nodes whose values are unknown, layers included.
    pub fn unknowns(&self) -> &Block {
        &self.unknowns
    }

    /// Overwrites right-hand sides `[unknown][count]` with their solutions, unchecked: for preconditioning.
    pub fn apply(&self, values: &mut [C], count: usize) {
        self.factor.apply(values, count);
    }

    /// The same with a checked backward error.
    pub fn invert(&self, values: &mut [C], count: usize) -> Result<(), SolveError> {
        self.factor.solve(values, count)
    }

    /// Whether [`apply`](Self::apply) is as accurate as [`invert`](Self::invert).
    pub fn is_stable(&self) -> bool {
        self.factor.is_stable()
    }

    fn solve(&self, sources: &[Point], reach: usize) -> Result<Vec<C>, SolveError> {
        self.solve_for(sources.iter().map(|&source| self.operator.spread(source, reach)))
    }

    fn solve_for(
        &self,
        vectors: impl ExactSizeIterator<Item = Vec<(Node, C)>>,
    ) -> Result<Vec<C>, SolveError> {
        let count = vectors.len();
        let mut u = vec![C::ZERO; self.unknowns.count() * count];
        for (k, vector) in vectors.enumerate() {
            vector.into_iter().for_each(|(node, weight)| u[self.unknowns.index(node) * count + k] += weight);
        }
        self.factor.solve(&mut u, count)?;
        Ok(u)
    }

    /// The wavefields of point sources on the grid, as `[node][source]`: the fields themselves, or what
    /// another operator would have as its unknowns for them.
    pub fn fields(&self, sources: &[Point], unknowns_of: Option<&Operator>) -> Result<Vec<C>, SolveError> {
        let grid = self.operator.medium().grid();
        // In 3D each tap is a singularity, and the outermost would lie beyond a finer grid's patch.
        let is_coarse = unknowns_of.is_some_and(|other| other.medium().grid().spacing != grid.spacing);
        let reach = POINT_REACH - usize::from(is_coarse && grid.dimension == 3);
        Ok(self.on_the_grid(&self.solve(sources, reach)?, unknowns_of))
    }

    /// The wavefields of sources of any kind, likewise.
    pub fn fields_of(&self, sources: Side) -> Result<Vec<C>, SolveError> {
        let vectors = (0..sources.count()).map(|k| self.operator.vector(sources, k));
        Ok(self.on_the_grid(&self.solve_for(vectors)?, None))
    }

    fn on_the_grid(&self, u: &[C], unknowns_of: Option<&Operator>) -> Vec<C> {
        let (count, grid) = (u.len() / self.unknowns.count(), self.operator.medium().grid().block());
        let (mut fields, scales) =
            (vec![C::ZERO; grid.count() * count], self.operator.scales_over(unknowns_of));
        for node in grid.intersection(&self.unknowns).nodes() {
            let scale = scales[grid.index(node)];
            let from = &u[self.unknowns.index(node) * count..][..count];
            fields[grid.index(node) * count..].iter_mut().zip(from).for_each(|(field, u)| *field = scale * u);
        }
        fields
    }

    /// The transfer function, as `[source][receiver]`.
    pub fn response(&self, sources: &[Point], receivers: &[Point]) -> Result<Vec<C>, SolveError> {
        let receivers: Vec<_> = receivers.iter().map(|&receiver| self.operator.point(receiver)).collect();
        let mut response = Vec::with_capacity(sources.len() * receivers.len());
        for batch in sources.chunks(BATCH) {
            let u = self.solve(batch, POINT_REACH)?;
            for k in 0..batch.len() {
                response.extend(receivers.iter().map(|taps| -> C {
                    taps.iter().map(|&(node, w)| w * u[self.unknowns.index(node) * batch.len() + k]).sum()
                }));
            }
        }
        Ok(response)
    }
}
