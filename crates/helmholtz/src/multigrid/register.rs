//! Arithmetic on one vector register of real numbers, and on two of complex ones.
//!
//! A product holds a dozen values at once. As whole cache lines they would not fit AVX2's registers.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex64 as C;
use pprks_grid::simd::{Real, Simd};

use super::field::ROUNDER;

#[derive(Clone, Copy)]
pub(super) struct Reals<S: Simd, T: Real>(S, T::Register<S>);

impl<S: Simd, T: Real> Reals<S, T> {
    pub(super) const LEN: usize = size_of::<T::Register<S>>() / size_of::<T>();

    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self(simd, T::splat(simd, T::narrow(value)))
    }

    /// # Safety
    /// [`LEN`](Self::LEN) numbers can be read there.
    #[inline(always)]
    pub(super) unsafe fn read(simd: S, first: *const T) -> Self {
        // SAFETY: the caller's.
        Self(simd, unsafe { first.cast::<T::Register<S>>().read_unaligned() })
    }

    /// # Safety
    /// So many can be written there.
    #[inline(always)]
    pub(super) unsafe fn write(self, first: *mut T) {
        // SAFETY: the caller's.
        unsafe { first.cast::<T::Register<S>>().write_unaligned(self.1) }
    }

    #[inline(always)]
    pub(super) fn plus_product(self, a: Self, b: Self) -> Self {
        Self(self.0, T::plus_product(self.0, self.1, a.1, b.1))
    }

    #[inline(always)]
    pub(super) fn minus_product(self, a: Self, b: Self) -> Self {
        Self(self.0, T::minus_product(self.0, self.1, a.1, b.1))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Complexes<S: Simd, T: Real> {
    pub(super) re: Reals<S, T>,
    pub(super) im: Reals<S, T>,
}

impl<S: Simd, T: Real> Complexes<S, T> {
    #[inline(always)]
    pub(super) fn splat(simd: S, value: C) -> Self {
        Self { re: Reals::splat(simd, value.re), im: Reals::splat(simd, value.im) }
    }

    /// The imaginary parts lie `part` places after the real ones.
    ///
    /// # Safety
    /// Both can be read.
    #[inline(always)]
    pub(super) unsafe fn read(simd: S, first: *const T, part: usize) -> Self {
        // SAFETY: the caller's.
        unsafe { Self { re: Reals::read(simd, first), im: Reals::read(simd, first.add(part)) } }
    }

    /// # Safety
    /// Both can be written.
    #[inline(always)]
    pub(super) unsafe fn write(self, first: *mut T, part: usize) {
        // SAFETY: the caller's.
        unsafe {
            self.re.write(first);
            self.im.write(first.add(part));
        }
    }

    #[inline(always)]
    pub(super) fn times_real(self, a: Reals<S, T>) -> Self {
        Self { re: self.re * a, im: self.im * a }
    }

    #[inline(always)]
    pub(super) fn plus_real_product(self, a: Self, b: Reals<S, T>) -> Self {
        Self { re: self.re.plus_product(a.re, b), im: self.im.plus_product(a.im, b) }
    }

    #[inline(always)]
    pub(super) fn plus_product(self, a: Self, b: Self) -> Self {
        let sum = self.plus_real_product(a, b.re);
        Self { re: sum.re.minus_product(a.im, b.im), im: sum.im.plus_product(a.re, b.im) }
    }

    /// Without the numbers that are too small to be multiplied in single precision.
    #[inline(always)]
    pub(super) fn flushed(self) -> Self {
        let rounder = Self::splat(self.re.0, C::new(ROUNDER, ROUNDER));
        self + rounder - rounder
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $type:ident, |$a:ident, $b:ident| $value:expr) => {
        impl<S: Simd, T: Real> $trait for $type<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $value
            }
        }
    };
}

operator!(Add, add, Reals, |a, b| Self(a.0, T::plus(a.0, a.1, b.1)));
operator!(Sub, sub, Reals, |a, b| Self(a.0, T::minus(a.0, a.1, b.1)));
operator!(Mul, mul, Reals, |a, b| Self(a.0, T::times(a.0, a.1, b.1)));
operator!(Add, add, Complexes, |a, b| Self { re: a.re + b.re, im: a.im + b.im });
operator!(Sub, sub, Complexes, |a, b| Self { re: a.re - b.re, im: a.im - b.im });
operator!(Mul, mul, Complexes, |a, b| Self {
    re: (a.re * b.re).minus_product(a.im, b.im),
    im: (a.re * b.im).plus_product(a.im, b.re)
});
