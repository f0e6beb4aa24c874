//! Vector code that is chosen at run time. This is plumbing between the workspace's crates, not an interface.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
pub use pulp::{Arch, Scalar, Simd};

/// Runs a block compiled for the widest vector instructions of this processor. With `simd =>` the block
/// gets their token, for [`Lanes`].
///
/// Only code inlined into the block is compiled so: mark what it calls `#[inline(always)]`.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        match $crate::simd::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Arch::V4($simd) => $crate::simd::within($simd, #[inline(always)] || $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Arch::V3($simd) => $crate::simd::within($simd, #[inline(always)] || $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Arch::Neon($simd) => $crate::simd::within($simd, #[inline(always)] || $body),
            _ => {
                let $simd = $crate::simd::Scalar;
                $crate::simd::within($simd, #[inline(always)] || $body)
            }
        }
    };
    ($body:expr) => {
        $crate::vectorized!(_simd => $body)
    };
}

/// The bound makes the closure `FnOnce` alone. Any other is called through a shim that may not be
/// inlined, and is then compiled without the vector instructions.
#[inline(always)]
pub fn within<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

/// Eight numbers: one cache line, and one AVX-512 register. Sums that must stay in registers use it,
/// because the compiler vectorises nested loops along whichever index it likes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; 8]);

// SAFETY: eight `f64` fill the 64 bytes without padding, and every bit pattern is valid.
unsafe impl Zeroable for Lanes {}
// SAFETY: as above.
unsafe impl Pod for Lanes {}

macro_rules! lanewise {
    ($(#[$doc:meta])* $name:ident, $instruction:ident, $($operand:ident),+) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name<S: Simd>(mut self, simd: S, $($operand: Self),+) -> Self {
            $(let $operand = cast_slice::<f64, S::f64s>(&$operand.0);)+
            for (i, register) in cast_slice_mut::<f64, S::f64s>(&mut self.0).iter_mut().enumerate() {
                *register = simd.$instruction($($operand[i],)+ *register);
            }
            self
        }
    };
}

impl Lanes {
    /// All zero.
    pub const ZERO: Self = Self([0.0; 8]);

    /// The first eight values of a slice.
    #[inline(always)]
    pub fn load(values: &[f64]) -> Self {
        Self(*values.first_chunk().expect("the slice holds eight values"))
    }

    /// Writes as many values as `out` holds.
    #[inline(always)]
    pub fn store<S: Simd>(self, simd: S, out: &mut [f64]) {
        match out.first_chunk_mut() {
            Some(whole) => *whole = self.0,
            None => {
                for (out, &register) in out.chunks_mut(S::F64_LANES).zip(cast_slice::<f64, S::f64s>(&self.0))
                {
                    simd.partial_store_f64s(out, register);
                }
            }
        }
    }

    /// One value in every lane.
    #[inline(always)]
    pub fn splat<S: Simd>(simd: S, value: f64) -> Self {
        let mut lanes = Self::ZERO;
        cast_slice_mut::<f64, S::f64s>(&mut lanes.0)
            .iter_mut()
            .for_each(|register| *register = simd.splat_f64s(value));
        lanes
    }

    lanewise!(/** `self + a`. */ plus, add_f64s, a);
    lanewise!(/** `self * a`. */ times, mul_f64s, a);
    lanewise!(/** `self + a * b`. */ plus_product, mul_add_e_f64s, a, b);
    lanewise!(/** `self - a * b`. */ minus_product, negate_mul_add_e_f64s, a, b);

    /// The sum of the lanes.
    #[inline(always)]
    pub fn sum<S: Simd>(self, simd: S) -> f64 {
        let registers = cast_slice::<f64, S::f64s>(&self.0);
        simd.reduce_sum_f64s(
            registers[1..].iter().fold(registers[0], |sum, &register| simd.add_f64s(sum, register)),
        )
    }
}
