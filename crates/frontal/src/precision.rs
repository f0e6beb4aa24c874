//! The arithmetic of a factorisation, and the guard that keeps single precision clear of denormal numbers.

use num_complex::Complex;
use pprks_grid::simd::{Lanes, Real, Simd};
use serde::{Deserialize, Serialize};

use crate::C;

/// The numbers in which factors are computed and kept. Matrices and results are always in double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Precision {
    /// 64 bits for each real number.
    Double,
    /// 32 bits, which about halves time and memory.
    Single,
}

/// In single precision, whatever enters a product is a multiple of this, the root of the least normal number.
/// Sums of products are then zero or normal, however a wave decays. Denormal ones would slow many processors a
/// hundredfold, and Rust does not allow a program to switch them off.
pub(crate) const QUANTUM: f64 = 1.0 / (1u64 << 63) as f64;
/// Adding and subtracting this rounds a small `f32` to a multiple of [`QUANTUM`], and leaves a large one.
const ROUNDER: f64 = QUANTUM * (1 << f32::MANTISSA_DIGITS) as f64;

#[inline(always)]
pub(crate) const fn is_single<T: Real>() -> bool {
    size_of::<T>() == size_of::<f32>()
}

/// The line in multiples of [`QUANTUM`] if it is in single precision, and as it is otherwise.
#[inline(always)]
pub(crate) fn quantised<S: Simd, T: Real>(simd: S, line: Lanes<T>) -> Lanes<T> {
    let rounder = Lanes::splat(simd, T::narrow(ROUNDER));
    if is_single::<T>() { line.plus(simd, rounder).minus(simd, rounder) } else { line }
}

#[inline(always)]
pub(crate) fn narrow<T: Real>(z: C) -> Complex<T> {
    Complex::new(T::narrow(z.re), T::narrow(z.im))
}

#[inline(always)]
pub(crate) fn widen<T: Real>(z: Complex<T>) -> C {
    C::new(z.re.widen(), z.im.widen())
}
