//! When an iteration turns from its cycle to the finest level alone.
//!
//! Where the surface of a light material runs askew to the grid, its steps hold resonances that no coarser level
//! has, and the cycle stagnates on them. A short propagation on the finest level reaches them. So once the residual
//! falls slowly, every other step is such a propagation, and it grows longer for as long as that does not help.

/// The residual falls slowly if so many steps have not cut it by this factor. A sound cycle gains about 30.
const SPAN: usize = 4;
const GAIN: f64 = 3.0;
/// The products of the first propagation, which costs about as much as a cycle.
const FIRST_PRODUCTS: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Relief {
    /// Of a propagation. There is none until the residual has fallen slowly.
    products: usize,
    /// The steps that had been taken when those last grew.
    since: usize,
}

impl Relief {
    /// The products of the next step, if that is to be a propagation. `norms` are those of the residual at the
    /// start and after each step, and `most` products let a wave cross the grid.
    pub(super) fn next(&mut self, norms: &[f64], most: usize) -> Option<usize> {
        let steps = norms.len() - 1;
        if steps >= self.since + SPAN && GAIN * norms[steps] > norms[steps - SPAN] {
            *self = Self { products: (2 * self.products).max(FIRST_PRODUCTS).min(most), since: steps };
        }
        (self.products > 0 && (steps - self.since).is_multiple_of(2)).then_some(self.products)
    }
}
