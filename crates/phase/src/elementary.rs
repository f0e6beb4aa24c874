//! Branch-free elementary functions on short arrays, which the compiler turns into vector code.

use std::f64::consts::{LN_2, LOG2_E, PI, SQRT_2};

/// Values computed together: several vectors, so that their dependency chains overlap.
pub(crate) const WIDTH: usize = 32;
pub(crate) type Chunk = [f64; WIDTH];

/// Adding this rounds to an integer, and leaves it in the lowest bits.
const ROUND: f64 = 1.5 * (1_u64 << 52) as f64;

/// `from_fn`, certain to be inlined.
#[inline(always)]
pub(crate) fn each(f: impl Fn(usize) -> f64) -> Chunk {
    let mut result = [0.0; WIDTH];
    for (i, value) in result.iter_mut().enumerate() {
        *value = f(i);
    }
    result
}

/// `sum c[n] x^n`.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(c: &[f64; N], x: &Chunk) -> Chunk {
    each(
        #[inline(always)]
        |i| c[..N - 1].iter().rev().fold(c[N - 1], |sum, &c| sum.mul_add(x[i], c)),
    )
}

/// Every `step`-th Taylor coefficient `sign^n / (first + step n)!`.
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut c = [1.0; N];
    let mut n = 1;
    while n < N {
        let k = (first + step * n) as f64;
        c[n] = sign * c[n - 1] / if step == 2 { k * (k - 1.0) } else { k };
        n += 1;
    }
    c
}

/// Cosine and sine, to 1e-7.
#[inline(always)]
pub(crate) fn cos_sin(x: &Chunk) -> (Chunk, Chunk) {
    // x = n pi + r with |r| <= pi / 2; an odd n flips both signs.
    let shifted = each(|i| x[i].mul_add(1.0 / PI, ROUND));
    let r = each(|i| (shifted[i] - ROUND).mul_add(-PI, x[i]));
    let square = each(|i| r[i] * r[i]);
    let cos = polynomial(&const { taylor::<7>(0, 2, -1.0) }, &square);
    let sin = polynomial(&const { taylor::<6>(1, 2, -1.0) }, &square);
    let flip = |value: f64, i: usize| f64::from_bits(value.to_bits() ^ (shifted[i].to_bits() << 63));
    (each(|i| flip(cos[i], i)), each(|i| flip(sin[i] * r[i], i)))
}

/// `exp(x)` for `x <= 0`, to 1e-8; it stays above 1e-100, so that squares do not underflow.
#[inline(always)]
pub(crate) fn exp(x: &Chunk) -> Chunk {
    let x = each(|i| if x[i] > -230.0 { x[i] } else { -230.0 });
    let shifted = each(|i| x[i].mul_add(LOG2_E, ROUND));
    let rest =
        polynomial(&const { taylor::<8>(0, 1, 1.0) }, &each(|i| (shifted[i] - ROUND).mul_add(-LN_2, x[i])));
    each(|i| f64::from_bits(rest[i].to_bits().wrapping_add(shifted[i].to_bits() << 52)))
}

/// `ln(x)` for normal `x > 0`, to 1e-10.
#[inline(always)]
pub(crate) fn ln(x: &Chunk) -> Chunk {
    // x = 2^e m with m in [1, 2), and ln(m / sqrt 2) = 2 atanh(t).
    let e = each(|i| f64::from_bits(ROUND.to_bits() + (x[i].to_bits() >> 52)) - (ROUND + 1023.0));
    let m = each(|i| f64::from_bits(x[i].to_bits() & ((1 << 52) - 1) | 1.0_f64.to_bits()));
    let t = each(|i| (m[i] - SQRT_2) / (m[i] + SQRT_2));
    let series =
        polynomial(&[2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0, 2.0 / 11.0], &each(|i| t[i] * t[i]));
    each(|i| (e[i] + 0.5).mul_add(LN_2, t[i] * series[i]))
}
