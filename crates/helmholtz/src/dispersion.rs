//! Compact stencils matched to a target's dispersion.
//!
//! With `e_i = 4 sin^2(k_i H / 2)` and `kappa = (s H / v)^2`, the stencil's symbol is
//!
//! ```text
//! sum e_i - beta sum_{i<j} e_i e_j + gamma e_1 e_2 e_3 + alpha.
//! ```
//!
//! `alpha`, `beta` and `gamma` make it vanish on the target's waves along an axis, a face diagonal and
//! a body diagonal. Each is kept as a power series in `kappa`, which holds for complex `s` too.

use std::ops::{Add, Mul};

use serde::{Deserialize, Serialize};

/// The waves that a stencil reproduces, on whichever grid it is built.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    /// Those of the second-order stencil on a grid of this step. On that grid it is that stencil.
    SecondOrder(f64),
    /// Those of the continuum. The stencil is of fourth order, and its dispersion of sixth.
    FourthOrder,
}

impl Scheme {
    /// The largest relative error of the wavenumber, over all directions, at `kh` radians a step.
    pub fn phase_error(self, kh: f64) -> f64 {
        match self {
            Self::SecondOrder(_) => 2.0 * (kh / 2.0).min(1.0).asin() / kh - 1.0,
            // The worst direction lies half way between an axis and a diagonal.
            Self::FourthOrder => {
                let dispersion = Dispersion::new(self, 1.0, kh * kh);
                let angle = std::f64::consts::FRAC_PI_8;
                let [a, b] = [angle.cos(), angle.sin()].map(|p| 4.0 * (kh * p / 2.0).sin().powi(2));
                let [alpha, beta] = [0, 2].map(|axes| dispersion.term(axes).at(-kh * kh));
                ((a + b + beta * a * b + alpha) / (2.0 * kh * kh * dispersion.slope.at(-kh * kh))).abs()
            }
        }
    }
}

const TERMS: usize = 20;

/// A power series in `kappa`.
#[derive(Clone, Debug)]
pub(crate) struct Series(Vec<f64>);

impl Series {
    #[inline(always)]
    pub(crate) fn at<T: Copy + From<f64> + Add<f64, Output = T> + Mul<Output = T>>(&self, kappa: T) -> T {
        self.0.iter().rev().fold(T::from(0.0), |sum, &c| sum * kappa + c)
    }

    /// The coefficients, lowest power first. A series that vanishes has none.
    pub(crate) fn coefficients(&self) -> &[f64] {
        &self.0
    }

    /// The derivative in `kappa`.
    pub(crate) fn derivative(&self) -> Self {
        Self(self.0.iter().zip(0..).skip(1).map(|(c, n)| f64::from(n) * c).collect())
    }

    fn map(&self, f: impl Fn(usize, f64) -> f64) -> Self {
        Self(self.0.iter().enumerate().map(|(n, &c)| f(n, c)).collect())
    }

    fn times(&self, other: &Self) -> Self {
        Self(
            (0..self.0.len().min(other.0.len()))
                .map(|n| (0..=n).map(|k| self.0[k] * other.0[n - k]).sum())
                .collect(),
        )
    }

    /// The quotient of two series that both start at `kappa^power`.
    fn over(&self, divisor: &Self, power: usize) -> Self {
        let (top, bottom) = (&self.0[power..], &divisor.0[power..]);
        let mut quotient: Vec<f64> = Vec::new();
        for (n, c) in top.iter().enumerate() {
            let known: f64 = quotient.iter().enumerate().map(|(k, q)| q * bottom[n - k]).sum();
            quotient.push((c - known) / bottom[0]);
        }
        Self(quotient)
    }

    /// Without the last terms that stay below round-off for `|kappa| <= bound`.
    fn cut(mut self, bound: f64) -> Self {
        let size = |n: usize, c: f64| c.abs() * bound.powi(n as i32);
        let largest = self.0.iter().enumerate().map(|(n, &c)| size(n, c)).fold(0.0, f64::max);
        while self.0.last().is_some_and(|&c| size(self.0.len() - 1, c) <= 1e-14 * largest) {
            self.0.pop();
        }
        self
    }
}

/// The coefficients of one stencil.
#[derive(Clone, Debug)]
pub(crate) struct Dispersion {
    /// `alpha`, `1`, `-beta`, `gamma`: the factor of a term that differences 0, 1, 2 or 3 axes.
    terms: [Series; 4],
    /// `d alpha / d kappa`. The lattice's Green's function is too large by its inverse.
    pub(crate) slope: Series,
}

impl Dispersion {
    /// The stencil of step `spacing`, for `|kappa| <= bound`.
    pub(crate) fn new(scheme: Scheme, spacing: f64, bound: f64) -> Self {
        let ratio = match scheme {
            Scheme::SecondOrder(fine) => fine / spacing,
            Scheme::FourthOrder => 0.0,
        };
        // alpha = 2 cosh(2 q asinh(sqrt(kappa) / 2q)) - 2 with q = 1 / ratio.
        let mut alpha = vec![0.0, 1.0];
        for n in (1..TERMS).map(|n| n as f64) {
            alpha.push(alpha[n as usize] * (1.0 - (n * ratio).powi(2)) / ((2.0 * n + 1.0) * (2.0 * n + 2.0)));
        }
        let alpha = Series(alpha);
        // On a diagonal each of its m axes carries kappa / m, so e_i = -alpha(kappa / m).
        let [face, body] = [2.0_f64, 3.0].map(|m| alpha.map(|n, c| c / m.powi(n as i32)));
        let beta = alpha.map(|n, c| c - 2.0 * face.0[n]).over(&face.times(&face), 2);
        let (square, cube) = (body.times(&body), body.times(&body).times(&body));
        let gamma = beta.times(&square).map(|n, c| alpha.0[n] - 3.0 * body.0[n] - 3.0 * c).over(&cube, 3);
        let slope = alpha.derivative().cut(bound);
        let terms = [alpha, Series(vec![1.0]), beta.map(|_, c| -c), gamma].map(|series| series.cut(bound));
        Self { terms, slope }
    }

    /// The factor of the term that differences this many axes.
    pub(crate) fn term(&self, axes: usize) -> &Series {
        &self.terms[axes]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn symbol(dispersion: &Dispersion, kappa: f64, steps: [f64; 3]) -> f64 {
        let [a, b, c] = steps.map(|k| 4.0 * (k / 2.0).sin().powi(2));
        [1.0, a + b + c, a * b + b * c + a * c, a * b * c]
            .iter()
            .enumerate()
            .map(|(axes, e)| dispersion.term(axes).at(kappa) * e)
            .sum()
    }

    #[test]
    fn the_symbol_vanishes_on_the_fine_grids_waves() {
        let kh: f64 = 1.4;
        for q in [1.0, 1.7, 4.0] {
            let dispersion = Dispersion::new(Scheme::SecondOrder(1.0), q, kh * kh);
            for axes in 1..=3 {
                let step = 2.0 * q * (kh / q / (4.0 * axes as f64).sqrt()).asin();
                let steps = [0, 1, 2].map(|a| if a < axes { step } else { 0.0 });
                assert!(symbol(&dispersion, -kh * kh, steps).abs() < 1e-11, "q {q}, {axes} axes");
            }
        }
    }

    #[test]
    fn the_second_order_stencil_has_no_corners_on_its_own_grid() {
        let dispersion = Dispersion::new(Scheme::SecondOrder(4.0), 4.0, 1.0);
        assert_eq!(dispersion.term(0).coefficients(), [0.0, 1.0]);
        assert!(dispersion.term(2).coefficients().is_empty() && dispersion.term(3).coefficients().is_empty());
    }

    #[test]
    fn phase_errors_fall_at_second_and_sixth_order() {
        for (scheme, order) in [(Scheme::SecondOrder(1.0), 2.0), (Scheme::FourthOrder, 6.0)] {
            assert!(((scheme.phase_error(0.6) / scheme.phase_error(0.3)).log2() - order).abs() < 0.15);
        }
    }
}
