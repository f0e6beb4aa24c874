//! Cheap measures of size, for pivoting and scaling.

use bytemuck::cast_slice;
use num_complex::Complex;
use pprks_grid::simd::Real;

use crate::C;

/// `max(|re z|, |im z|)`: within `√2` of `|z|`, and much cheaper.
#[inline(always)]
pub(crate) fn size<T: Real>(z: Complex<T>) -> T {
    larger(z.re.abs(), z.im.abs())
}

/// The maximum in one instruction, for numbers that are not NaN.
#[inline(always)]
pub(crate) fn larger<T: Real>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// Whether every value is `±0`, without a branch per value.
#[inline(always)]
pub(crate) fn is_zero(values: &[C]) -> bool {
    cast_slice::<C, u64>(values).iter().fold(0, |bits, value| bits | value) << 1 == 0
}

/// The power of two `s` with `1/2 ≤ s² x < 2`, or 1 for zero.
#[inline(always)]
pub(crate) fn inverse_root(x: f64) -> f64 {
    let exponent = (x.to_bits() >> 52) as i64 - 1022;
    if x == 0.0 { 1.0 } else { f64::from_bits(((1023 - (exponent >> 1)) as u64) << 52) }
}

/// A finite power of two that brings `x` near to 1.
pub(crate) fn normaliser(x: f64) -> f64 {
    inverse_root(x).powi(2).clamp(f64::MIN_POSITIVE, f64::MIN_POSITIVE.recip())
}
