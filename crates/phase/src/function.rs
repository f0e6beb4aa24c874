//! The phase function `g`: the outgoing wave of a uniform medium, as a function of travel time.

use num_complex::Complex64 as C;
use pprks_grid::vectorized;

use crate::elementary::{Chunk, WIDTH, cos_sin, each, exp};
use crate::hankel::HANKEL;

/// `g = exp(-sigma T) G(i omega T)` for `s = sigma + i omega`, where `G(z)` is `exp(-z)` in 1D,
/// `K0(z)` in 2D and `exp(-z)/z` in 3D.
///
/// The sign of `omega` is dropped: `g c` and its conjugate span the same real basis at `s` and `conj(s)`.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    dimension: usize,
    omega: f64,
    sigma: f64,
}

impl Phase {
    /// The phase at a Laplace frequency off the real axis.
    pub fn new(dimension: usize, s: C) -> Self {
        Self { dimension, omega: s.im.abs(), sigma: s.re }
    }

    /// Writes both parts of `g` at these travel times, which are positive beyond 1D.
    pub fn evaluate(&self, times: &[f64], re: &mut [f64], im: &mut [f64]) {
        let hankel = &*HANKEL;
        vectorized!(for ((times, re), im) in
            times.chunks(WIDTH).zip(re.chunks_mut(WIDTH)).zip(im.chunks_mut(WIDTH))
        {
            let n = times.len();
            let t: Chunk = times.try_into().unwrap_or_else(|_| each(|i| times[i.min(n - 1)]));
            let x = each(|i| self.omega * t[i]);
            let (mut a, mut b) = if self.dimension == 2 {
                hankel.at(&x)
            } else {
                let (cos, sin) = cos_sin(&x);
                if self.dimension == 1 {
                    (cos, each(|i| -sin[i]))
                } else {
                    (each(|i| -sin[i] / x[i]), each(|i| -cos[i] / x[i]))
                }
            };
            if self.sigma != 0.0 {
                let decay = exp(&each(|i| -self.sigma * t[i]));
                (a, b) = (each(|i| a[i] * decay[i]), each(|i| b[i] * decay[i]));
            }
            if n == WIDTH {
                re[..WIDTH].copy_from_slice(&a);
                im[..WIDTH].copy_from_slice(&b);
            } else {
                re[..n].copy_from_slice(&a[..n]);
                im[..n].copy_from_slice(&b[..n]);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_code_equals_the_library_functions() {
        let mut times: Vec<f64> = (0..3001).map(|i| 1e-9 * 1.009_f64.powi(i)).collect();
        fastrand::Rng::with_seed(5).shuffle(&mut times[2000..2600]);
        for (dimension, sigma) in [(1, 0.0), (2, 0.0), (2, 0.2), (3, 0.1)] {
            let (mut re, mut im) = (vec![0.0; times.len()], vec![0.0; times.len()]);
            Phase::new(dimension, C::new(sigma, 7.0)).evaluate(&times, &mut re, &mut im);
            for (k, &t) in times.iter().enumerate() {
                let z = C::new(0.0, 7.0 * t);
                let exact =
                    [(-z).exp(), complex_bessel::besselk(0.0, z).unwrap(), (-z).exp() / z][dimension - 1];
                let error = (C::new(re[k], im[k]) / (exact * (-sigma * t).exp()) - 1.0).norm();
                assert!(error < 1e-8, "{dimension}D at {z}: {error}");
            }
        }
    }
}
