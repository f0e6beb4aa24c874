//! A cache line of real numbers, and arithmetic lane by lane.

use std::ptr;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use super::Real;

/// Eight `f64` or sixteen `f32`: one cache line, and one AVX-512 register. Sums that must stay in registers
/// use it, because the compiler vectorises nested loops along whichever index it likes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes<T: Real = f64>(pub T::Line);

// SAFETY: a line of plain numbers fills the 64 bytes without padding, and every bit pattern is valid.
unsafe impl<T: Real> Zeroable for Lanes<T> {}
// SAFETY: as above.
unsafe impl<T: Real> Pod for Lanes<T> {}

macro_rules! lanewise {
    ($(#[$doc:meta])* $name:ident, $($operand:ident),+) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name<S: Simd>(mut self, simd: S, $($operand: Self),+) -> Self {
            $(let $operand = $operand.parts::<T::Register<S>>();)+
            for (i, register) in self.parts_mut::<T::Register<S>>().iter_mut().enumerate() {
                *register = T::$name(simd, *register, $($operand[i]),+);
            }
            self
        }
    };
}

impl<T: Real> Lanes<T> {
    /// All zero.
    pub const ZERO: Self = Self(T::ZEROS);
    /// The number of lanes.
    pub const LEN: usize = size_of::<Self>() / size_of::<T>();

    /// The line as an array of something else. Unlike a checked cast, this leaves the optimiser nothing to
    /// prove, which matters for the time that deeply inlined kernels take to compile.
    #[inline(always)]
    pub(super) fn parts<P: Pod>(&self) -> &[P] {
        const { assert!(align_of::<P>() <= align_of::<Self>()) };
        // SAFETY: the parts lie within the line, which is aligned for them, and every bit pattern is valid.
        unsafe {
            &*ptr::slice_from_raw_parts(
                (&raw const *self).cast(),
                const { size_of::<Self>() / size_of::<P>() },
            )
        }
    }

    #[inline(always)]
    pub(super) fn parts_mut<P: Pod>(&mut self) -> &mut [P] {
        const { assert!(align_of::<P>() <= align_of::<Self>()) };
        // SAFETY: as above.
        unsafe {
            &mut *ptr::slice_from_raw_parts_mut(
                (&raw mut *self).cast(),
                const { size_of::<Self>() / size_of::<P>() },
            )
        }
    }

    /// The lanes.
    #[inline(always)]
    pub fn reals(&self) -> &[T] {
        self.parts()
    }

    /// The lanes, to be changed.
    #[inline(always)]
    pub fn reals_mut(&mut self) -> &mut [T] {
        self.parts_mut()
    }

    /// The first values of a slice that fills the lanes.
    #[inline(always)]
    pub fn load(values: &[T]) -> Self {
        Self(cast_slice(&values[..Self::LEN])[0])
    }

    /// The first values of any slice, padded with zeros.
    #[inline(always)]
    pub fn load_padded<S: Simd>(simd: S, values: &[T]) -> Self {
        if values.len() >= Self::LEN {
            return Self::load(values);
        }
        let (mut lanes, width) = (Self::ZERO, size_of::<T::Register<S>>() / size_of::<T>());
        for (i, register) in lanes.parts_mut::<T::Register<S>>().iter_mut().enumerate() {
            *register = T::load_part(simd, values.get(i * width..).unwrap_or_default());
        }
        lanes
    }

    /// Writes as many values as `out` holds.
    #[inline(always)]
    pub fn store<S: Simd>(self, simd: S, out: &mut [T]) {
        if let Some(whole) = out.get_mut(..Self::LEN) {
            cast_slice_mut(whole)[0] = self.0;
            return;
        }
        let width = size_of::<T::Register<S>>() / size_of::<T>();
        for (i, &register) in self.parts::<T::Register<S>>().iter().enumerate() {
            T::store_part(simd, out.get_mut(i * width..).unwrap_or_default(), register);
        }
    }

    /// One value in every lane.
    #[inline(always)]
    pub fn splat<S: Simd>(simd: S, value: T) -> Self {
        let mut lanes = Self::ZERO;
        for register in lanes.parts_mut::<T::Register<S>>() {
            *register = T::splat(simd, value);
        }
        lanes
    }

    lanewise!(/** `self + a`. */ plus, a);
    lanewise!(/** `self - a`. */ minus, a);
    lanewise!(/** `self * a`. */ times, a);
    lanewise!(/** `max(self, |a|)`. */ bound, a);
    lanewise!(/** `self + a * b`. */ plus_product, a, b);
    lanewise!(/** `self - a * b`. */ minus_product, a, b);

    /// `factor * self`.
    #[inline(always)]
    pub fn scaled<S: Simd>(self, simd: S, factor: T) -> Self {
        self.times(simd, Self::splat(simd, factor))
    }

    /// `self + factor * a`.
    #[inline(always)]
    pub fn plus_scaled<S: Simd>(self, simd: S, factor: T, a: Self) -> Self {
        self.plus_product(simd, a, Self::splat(simd, factor))
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub fn sum<S: Simd>(self, simd: S) -> T {
        let mut sum = self.parts::<T::Register<S>>()[0];
        for &register in &self.parts::<T::Register<S>>()[1..] {
            sum = T::plus(simd, sum, register);
        }
        T::total(simd, sum)
    }

    /// The largest of lanes that are not negative.
    #[inline(always)]
    pub fn largest<S: Simd>(self, simd: S) -> T {
        let mut largest = self.parts::<T::Register<S>>()[0];
        for &register in &self.parts::<T::Register<S>>()[1..] {
            largest = T::bound(simd, largest, register);
        }
        T::largest(simd, largest)
    }
}
