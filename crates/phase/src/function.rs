//! The phase function `g`: the outgoing wave of a uniform medium, as a function of travel time. It is
//! the `g` of the paper's equation (4.10).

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
        let (whole, rest) = times.as_chunks();
        self.chunks(whole, re.as_chunks_mut().0, im.as_chunks_mut().0);
        if let Some(&last) = rest.last() {
            let (mut a, mut b) = ([[0.0; WIDTH]], [[0.0; WIDTH]]);
            self.chunks(&[each(|i| rest.get(i).copied().unwrap_or(last))], &mut a, &mut b);
            re[times.len() - rest.len()..times.len()].copy_from_slice(&a[0][..rest.len()]);
            im[times.len() - rest.len()..times.len()].copy_from_slice(&b[0][..rest.len()]);
        }
    }

    fn chunks(&self, times: &[Chunk], re: &mut [Chunk], im: &mut [Chunk]) {
        let (hankel, Self { dimension, omega, sigma }) = (&*HANKEL, *self);
        vectorized!(for ((t, re), im) in times.iter().zip(re).zip(im) {
            let x = each(|i| omega * t[i]);
            if dimension == 2 {
                hankel.at(&x, re, im);
            } else {
                let (cos, sin) = cos_sin(&x);
                *re = each(|i| if dimension == 1 { cos[i] } else { -sin[i] / x[i] });
                *im = each(|i| if dimension == 1 { -sin[i] } else { -cos[i] / x[i] });
            }
            if sigma != 0.0 {
                let decay = exp(&each(|i| -sigma * t[i]));
                (*re, *im) = (each(|i| re[i] * decay[i]), each(|i| im[i] * decay[i]));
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
                assert!(error < 3e-7, "{dimension}D at {z}: {error}");
            }
        }
    }
}
