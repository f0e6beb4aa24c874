//! Kjartansson's constant Q: `v(s) = v cos(pi g / 2) (s / w)^g`, with `g = atan(1/Q) / pi`.
//!
//! It is causal and passive, Q is the same at every frequency, and `v` is the phase speed at `w`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64 as C;
use pprks_grid::range;

/// `1/v(s)^2` is tabulated over the exponents. A parabola through three entries is good to 1e-9.
const ENTRIES: usize = 1024;

/// Kjartansson's `g` for a value of 1/Q. The phase speed goes as this power of the frequency.
pub fn dispersion_exponent(inverse_q: f64) -> f64 {
    inverse_q.atan() / PI
}

#[derive(Clone, Debug)]
pub(crate) struct Attenuation {
    /// `g` at the nodes.
    pub(crate) exponents: Vec<f64>,
    /// `w`, in rad/s.
    pub(crate) reference: f64,
}

impl Attenuation {
    pub(crate) fn new(inverse_q: &[f64], reference_hertz: f64) -> Self {
        Self {
            exponents: inverse_q.iter().copied().map(dispersion_exponent).collect(),
            reference: TAU * reference_hertz,
        }
    }

    /// `1/v(s)^2` at the nodes, from `1/v^2`.
    pub(crate) fn slowness2(&self, lossless: &[f64], s: C) -> Vec<C> {
        let (logarithm, [least, most]) = ((s / self.reference).ln(), range(self.exponents.iter().copied()));
        let step = ((most - least) / ENTRIES as f64).max(f64::MIN_POSITIVE);
        let factor = |g: f64| (-2.0 * g * logarithm).exp() / (FRAC_PI_2 * g).cos().powi(2);
        let table: Vec<C> = (0..ENTRIES + 3).map(|k| factor(least + (k as f64 - 1.0) * step)).collect();
        let at = |(m, g): (&f64, &f64)| {
            let place = (g - least) / step;
            let k = (place + 0.5) as usize;
            let (t, [before, here, after]) = (place - k as f64, [0, 1, 2].map(|i| table[k + i]));
            (here + (after - before + (after + before - 2.0 * here) * t) * (t / 2.0)) * m
        };
        lossless.iter().zip(&self.exponents).map(at).collect()
    }

    /// The derivative of `ln(1/v(s)^2)` in the exponent, at each node.
    pub(crate) fn slopes(&self, s: C) -> impl Iterator<Item = C> {
        let logarithm = (s / self.reference).ln();
        self.exponents.iter().map(move |g| PI * (FRAC_PI_2 * g).tan() - 2.0 * logarithm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn q_is_the_same_at_every_frequency_and_the_speed_is_given_at_the_reference() {
        let inverse_q = [0.0, 0.2, 0.013_579, 0.1];
        let attenuation = Attenuation::new(&inverse_q, 7.0);
        for hertz in [0.01, 7.0, 300.0] {
            let values = attenuation.slowness2(&[4.0; 4], C::new(0.0, TAU * hertz));
            for (m, inverse_q) in values.iter().zip(inverse_q) {
                assert!((m.im / m.re + inverse_q).abs() < 1e-9);
                let slowness = 2.0 * (hertz / 7.0).powf(-inverse_q.atan() / PI);
                assert!((m.sqrt().re / slowness - 1.0).abs() < 1e-9);
            }
        }
    }
}
