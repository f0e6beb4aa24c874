//! `K0(ix)` for `x > 0`, in vector code, to about 1e-7.
//!
//! Any smooth function near it would serve as the phase; the error only has to keep the seams small.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};
use std::sync::LazyLock;

use num_complex::Complex64 as C;

use crate::elementary::{Chunk, cos_sin, each, ln, polynomial};

/// The power series serves below this argument, and the envelope above.
const SWITCH: f64 = 4.0;
const ENVELOPE_TERMS: usize = 7;
const SERIES_TERMS: usize = 11;
const EULER: f64 = 0.577_215_664_901_532_9;

pub(crate) struct Hankel {
    /// Both parts of `sqrt(x) exp(ix) K0(ix)`, as polynomials in `2 SWITCH / x - 1`.
    envelope: [[f64; ENVELOPE_TERMS]; 2],
    /// `J0(x)` and `K0(ix) + (ln x + i pi/2) J0(x)`, as polynomials in `x^2`.
    series: [[f64; SERIES_TERMS]; 2],
}

pub(crate) static HANKEL: LazyLock<Hankel> = LazyLock::new(|| {
    // Interpolate the envelope at Chebyshev points: divided differences, then monomials.
    const N: usize = ENVELOPE_TERMS;
    let nodes: [f64; N] = std::array::from_fn(|j| (PI * (j as f64 + 0.5) / N as f64).cos());
    let mut c = nodes.map(|t| {
        let x = 2.0 * SWITCH / (t + 1.0);
        complex_bessel::besselk_scaled(0.0, C::new(0.0, x)).expect("the argument is moderate") * x.sqrt()
    });
    for k in 1..N {
        (k..N).rev().for_each(|j| c[j] = (c[j] - c[j - 1]) / (nodes[j] - nodes[j - k]));
    }
    for k in (0..N - 1).rev() {
        for j in k..N - 1 {
            let next = c[j + 1];
            c[j] -= nodes[k] * next;
        }
    }
    let (mut term, mut harmonic) = (1.0, 0.0);
    let pairs: [[f64; 2]; SERIES_TERMS] = std::array::from_fn(|n| {
        let pair = [term, term * (harmonic + LN_2 - EULER)];
        term /= -4.0 * ((n + 1) * (n + 1)) as f64;
        harmonic += 1.0 / (n + 1) as f64;
        pair
    });
    let series = [0, 1].map(|k| pairs.map(|pair| pair[k]));
    Hankel { envelope: [c.map(|c| c.re), c.map(|c| c.im)], series }
});

impl Hankel {
    /// Writes the real and the imaginary part.
    #[inline(always)]
    pub(crate) fn at(&self, x: &Chunk, re: &mut Chunk, im: &mut Chunk) {
        let signs = || x.iter().map(|x| (x - SWITCH).to_bits());
        let [any_near, all_near] =
            [signs().fold(0, |a, b| a | b), signs().fold(!0, |a, b| a & b)].map(|bits| bits >> 63 == 1);
        if !all_near {
            (*re, *im) = self.far(x);
        }
        if any_near {
            let near = self.near(x);
            *re = each(|i| if x[i] < SWITCH { near.0[i] } else { re[i] });
            *im = each(|i| if x[i] < SWITCH { near.1[i] } else { im[i] });
        }
    }

    #[inline(always)]
    fn far(&self, x: &Chunk) -> (Chunk, Chunk) {
        let inverse = each(|i| x[i].recip());
        let t = each(|i| inverse[i].mul_add(2.0 * SWITCH, -1.0));
        let (p, q) = (polynomial(&self.envelope[0], &t), polynomial(&self.envelope[1], &t));
        let (cos, sin) = cos_sin(x);
        let root = each(|i| inverse[i].sqrt());
        (
            each(|i| root[i] * p[i].mul_add(cos[i], q[i] * sin[i])),
            each(|i| root[i] * q[i].mul_add(cos[i], -p[i] * sin[i])),
        )
    }

    #[inline(always)]
    fn near(&self, x: &Chunk) -> (Chunk, Chunk) {
        let square = each(|i| x[i] * x[i]);
        let (bessel, rest) = (polynomial(&self.series[0], &square), polynomial(&self.series[1], &square));
        let log = ln(x);
        (each(|i| (-log[i]).mul_add(bessel[i], rest[i])), each(|i| -FRAC_PI_2 * bessel[i]))
    }
}
