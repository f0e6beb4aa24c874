//! `Σₜ aₜ bₜᵀ` in registers, the kernel under every product of this crate, on vectors of four complex numbers.
//!
//! Everything here must be inlined into a [`vectorized!`] block to be compiled for the CPU's instructions.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::C;

/// Defines a function whose body sees `$simd`, the best instruction set of this CPU.
macro_rules! vectorized {
    ($(#[$doc:meta])* $vis:vis fn $name:ident $(<const $v:ident: usize>)?
        ($simd:ident, $($arg:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block) => {
        $(#[$doc])*
        $vis fn $name $(<const $v: usize>)? ($($arg: $type),*) $(-> $output)? {
            #[inline(always)]
            fn body<S: pulp::Simd $(, const $v: usize)?>($simd: S, $($arg: $type),*) $(-> $output)? $body

            use $crate::simd::once;
            match pulp::Arch::new() {
                #[cfg(target_arch = "x86_64")]
                pulp::Arch::V4(s) => s.vectorize(once(#[inline(always)] || body::<_ $(, $v)?>(s, $($arg),*))),
                #[cfg(target_arch = "x86_64")]
                pulp::Arch::V3(s) => s.vectorize(once(#[inline(always)] || body::<_ $(, $v)?>(s, $($arg),*))),
                #[cfg(target_arch = "aarch64")]
                pulp::Arch::Neon(s) => s.vectorize(once(#[inline(always)] || body::<_ $(, $v)?>(s, $($arg),*))),
                _ => once(|| body::<_ $(, $v)?>(pulp::Scalar, $($arg),*))(),
            }
        }
    };
}
pub(crate) use vectorized;

/// Makes a closure `FnOnce` only. Others are called through a shim that may not be inlined, and would then be
/// compiled without the vector instructions.
#[inline(always)]
pub(crate) fn once<T, F: FnOnce() -> T>(closure: F) -> F {
    closure
}

/// `max(|re z|, |im z|)`: within `√2` of `|z|`, and much cheaper.
#[inline(always)]
pub(crate) fn size(z: C) -> f64 {
    larger(z.re.abs(), z.im.abs())
}

/// The maximum in one instruction, for numbers that are not NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Four complex numbers: one cache line, and one AVX-512 register.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Quad(pub(crate) [C; 4]);

// SAFETY: eight `f64` fill the 64 bytes without padding, and every bit pattern is valid.
unsafe impl Zeroable for Quad {}
// SAFETY: as above.
unsafe impl Pod for Quad {}

impl Quad {
    pub(crate) const ZERO: Self = Self([C::ZERO; 4]);

    /// The first four values, padded with zeros.
    #[inline(always)]
    pub(crate) fn load<S: Simd>(simd: S, values: &[C]) -> Self {
        if let Some(whole) = values.first_chunk() {
            return Self(*whole);
        }
        let (mut quad, values) = (Self::ZERO, cast_slice::<C, f64>(values));
        for (i, register) in quad.registers_mut::<S>().iter_mut().enumerate() {
            *register = simd.partial_load_f64s(values.get(i * S::F64_LANES..).unwrap_or_default());
        }
        quad
    }

    /// Writes as many values as fit.
    #[inline(always)]
    pub(crate) fn store<S: Simd>(self, simd: S, values: &mut [C]) {
        if let Some(whole) = values.first_chunk_mut() {
            *whole = self.0;
            return;
        }
        let values = cast_slice_mut::<C, f64>(values);
        for (i, &register) in self.registers::<S>().iter().enumerate() {
            simd.partial_store_f64s(values.get_mut(i * S::F64_LANES..).unwrap_or_default(), register);
        }
    }

    #[inline(always)]
    fn registers<S: Simd>(&self) -> &[S::f64s] {
        cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn registers_mut<S: Simd>(&mut self) -> &mut [S::f64s] {
        cast_slice_mut(std::slice::from_mut(self))
    }

    #[inline(always)]
    pub(crate) fn plus<S: Simd>(mut self, simd: S, other: Self) -> Self {
        for i in 0..8 / S::F64_LANES {
            self.registers_mut::<S>()[i] = simd.add_f64s(self.registers::<S>()[i], other.registers::<S>()[i]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn minus<S: Simd>(mut self, simd: S, other: Self) -> Self {
        for i in 0..8 / S::F64_LANES {
            self.registers_mut::<S>()[i] = simd.sub_f64s(self.registers::<S>()[i], other.registers::<S>()[i]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn scaled<S: Simd>(mut self, simd: S, factor: f64) -> Self {
        for register in self.registers_mut::<S>() {
            *register = simd.mul_f64s(*register, simd.splat_f64s(factor));
        }
        self
    }

    /// `self + factor · other`.
    #[inline(always)]
    pub(crate) fn plus_scaled<S: Simd>(mut self, simd: S, factor: f64, other: Self) -> Self {
        for i in 0..8 / S::F64_LANES {
            let (sum, term) = (self.registers::<S>()[i], other.registers::<S>()[i]);
            self.registers_mut::<S>()[i] = simd.mul_add_e_f64s(term, simd.splat_f64s(factor), sum);
        }
        self
    }

    /// `self + i · other`.
    #[inline(always)]
    pub(crate) fn plus_i<S: Simd>(mut self, simd: S, mut other: Self) -> Self {
        const SIGNS: Quad = Quad([C::new(-1.0, 1.0); 4]);
        for register in cast_slice_mut::<Self, S::c64s>(std::slice::from_mut(&mut other)) {
            *register = simd.swap_re_im_c64s(*register);
        }
        for i in 0..8 / S::F64_LANES {
            let (sum, term) = (self.registers::<S>()[i], other.registers::<S>()[i]);
            self.registers_mut::<S>()[i] = simd.mul_add_e_f64s(term, SIGNS.registers::<S>()[i], sum);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn times<S: Simd>(self, simd: S, factor: C) -> Self {
        self.scaled(simd, factor.re).plus_i(simd, self.scaled(simd, factor.im))
    }

    /// `max(self, |other|)` for each of the eight real numbers.
    #[inline(always)]
    pub(crate) fn bound<S: Simd>(mut self, simd: S, other: Self) -> Self {
        for i in 0..8 / S::F64_LANES {
            let magnitude = simd.abs_f64s(other.registers::<S>()[i]);
            self.registers_mut::<S>()[i] = simd.max_f64s(self.registers::<S>()[i], magnitude);
        }
        self
    }

    /// The largest of the eight real numbers.
    #[inline(always)]
    pub(crate) fn largest<S: Simd>(self, simd: S) -> f64 {
        let mut largest = self.registers::<S>()[0];
        for &register in &self.registers::<S>()[1..] {
            largest = simd.max_f64s(largest, register);
        }
        simd.reduce_max_f64s(largest)
    }
}

/// Whether every value is `±0`, without a branch per value.
#[inline(always)]
pub(crate) fn is_zero(values: &[C]) -> bool {
    cast_slice::<C, u64>(values).iter().fold(0, |bits, value| bits | value) << 1 == 0
}

/// Whether a product of 3 quads by 4 columns, with its 24 accumulators, stays in registers.
#[inline(always)]
pub(crate) const fn is_wide<S: Simd>() -> bool {
    S::F64_LANES == 8
}

/// `Σₜ aₜ bₜᵀ` as `N` columns of `V` quads, where `term(t) = (aₜ, bₜ)` for `t < len`.
///
/// `Σ a re b` and `Σ a im b` are kept apart, so the loop holds only fused multiply-adds.
#[inline(always)]
pub(crate) fn product<S: Simd, const V: usize, const N: usize>(
    simd: S,
    len: usize,
    mut term: impl FnMut(usize) -> ([Quad; V], [C; N]),
) -> [[Quad; V]; N] {
    let (mut re, mut im) = ([[Quad::ZERO; V]; N], [[Quad::ZERO; V]; N]);
    for t in 0..len {
        let (a, b) = term(t);
        for j in 0..N {
            for v in 0..V {
                re[j][v] = re[j][v].plus_scaled(simd, b[j].re, a[v]);
                im[j][v] = im[j][v].plus_scaled(simd, b[j].im, a[v]);
            }
        }
    }
    for j in 0..N {
        for v in 0..V {
            re[j][v] = re[j][v].plus_i(simd, im[j][v]);
        }
    }
    re
}

/// `[f(0), …, f(N - 1)]`. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub(crate) fn array<T: Copy, const N: usize>(f: impl Fn(usize) -> T) -> [T; N] {
    let mut items = [f(0); N];
    for (i, item) in items.iter_mut().enumerate().skip(1) {
        *item = f(i);
    }
    items
}

/// `target -= amount`.
#[inline(always)]
pub(crate) fn subtract<S: Simd, const V: usize>(simd: S, target: &mut [Quad], amount: [Quad; V]) {
    let target = &mut target[..V];
    for v in 0..V {
        target[v] = target[v].minus(simd, amount[v]);
    }
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch(_address: *const C) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
