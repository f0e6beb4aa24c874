//! The modes of an absorbing layer across its thickness: `K v = lambda G v`, with `v' G v = 1`.
//!
//! `K` and `G` are the stiffness and the mass of the junction and the layer, held at zero on the node before
//! the junction. The steps span many orders of magnitude, and a dense eigensolver would lose the small
//! eigenvalues. The continued fraction keeps their relative accuracy.

use num_complex::Complex64 as C;

use crate::SolveError;
use crate::layer::Layer;

/// Aberth's iteration converges cubically, in about ten rounds.
const MOST_ROUNDS: usize = 200;

pub(crate) struct Mode {
    pub(crate) eigenvalue: C,
    /// `v[depth] v[0]`: the mode's share of the field, for a unit load on the junction.
    pub(crate) shape: Vec<C>,
}

impl Layer {
    fn mass(&self, depth: usize) -> C {
        self.dual[depth] + if depth == 0 { 0.5 } else { 0.0 }
    }

    /// For each node, the next one's value over its own; and the logarithmic derivative of `det(K - lambda G)`.
    fn ratios(&self, lambda: C) -> (Vec<C>, C) {
        let n = self.dual.len();
        let (mut ratios, mut sum) = (vec![C::ZERO; n], C::ZERO);
        // The admittance of all that lies beyond a node, and its derivative.
        let (mut beyond, mut slope) = (self.primal[n - 1].inv(), C::ZERO);
        for depth in (0..n).rev() {
            let (y, dy) = (beyond - lambda * self.mass(depth), slope - self.mass(depth));
            let step = if depth == 0 { C::ONE } else { self.primal[depth - 1] };
            let ratio = (1.0 + step * y).inv();
            (beyond, slope, sum) = (y * ratio, dy * ratio * ratio, sum + step * dy * ratio);
            if depth > 0 {
                ratios[depth - 1] = ratio;
            }
        }
        (ratios, sum)
    }

    pub(crate) fn modes(&self) -> Result<Vec<Mode>, SolveError> {
        let n = self.dual.len();
        let before = |depth: usize| if depth == 0 { C::ONE } else { self.primal[depth - 1].inv() };
        let diagonal = |depth: usize| (before(depth) + self.primal[depth].inv()) / self.mass(depth);
        // Off the diagonal entries themselves, at which a pivot vanishes.
        let mut roots: Vec<C> = (0..n).map(|depth| diagonal(depth) * C::new(0.7, 0.1)).collect();
        for _ in 0..MOST_ROUNDS {
            let mut largest: f64 = 0.0;
            for j in 0..n {
                let others: C = (0..n).filter(|&k| k != j).map(|k| (roots[j] - roots[k]).inv()).sum();
                let step = (self.ratios(roots[j]).1 - others).inv();
                if step.is_finite() {
                    roots[j] -= step;
                    largest = largest.max((step / roots[j]).norm());
                }
            }
            if largest < 1e-13 {
                break;
            }
        }
        let mode = |eigenvalue: C| {
            let ratios = self.ratios(eigenvalue).0;
            let v: Vec<C> =
                ratios.iter().scan(C::ONE, |v, ratio| Some(std::mem::replace(v, *v * ratio))).collect();
            let norm: C = v.iter().enumerate().map(|(depth, v)| v * v * self.mass(depth)).sum();
            Mode { eigenvalue, shape: v.iter().map(|v| v / norm).collect() }
        };
        let modes: Vec<Mode> = roots.into_iter().map(mode).collect();
        // With every mode found, they sum to the solution for a load on the junction: `K u = e_0`.
        let sum: C = modes.iter().map(|mode| mode.shape[0] / mode.eigenvalue).sum();
        let error = (sum * (1.0 + self.primal.iter().sum::<C>().inv()) - 1.0).norm();
        if error < 1e-7 { Ok(modes) } else { Err(SolveError::Residual(error)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::Spectrum;

    #[test]
    fn the_modes_sum_to_the_layers_own_solution_at_any_wavelength() {
        for (kh, share) in (0..60).flat_map(|k| [1e-2, 1e-4].map(|share| (1.9 * 0.8_f64.powi(k), share))) {
            let gap = share * kh * kh;
            let spectrum = Spectrum { propagating: [gap, kh * kh], evanescent: [gap, 24.0] };
            let layer = Layer::matched(spectrum, 2e-4);
            let modes = layer.modes().unwrap();
            for z in [-kh * kh, -3.0 * gap, 2.0 * gap, kh, 7.0].map(C::from) {
                // (K + z G) u = e_0, from the outer end.
                let ratios = layer.ratios(-z).0;
                let mut u = (1.0 + z * layer.mass(0) + (1.0 - ratios[0]) / layer.primal[0]).inv();
                for (depth, ratio) in ratios.iter().enumerate() {
                    let sum: C = modes.iter().map(|mode| mode.shape[depth] / (mode.eigenvalue + z)).sum();
                    assert!((sum - u).norm() < 1e-8, "kh {kh}, z {z}, depth {depth}: {sum} and {u}");
                    u *= ratio;
                }
            }
        }
    }
}
