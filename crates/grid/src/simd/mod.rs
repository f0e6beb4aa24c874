//! Vector code that is chosen at run time. This is plumbing between the workspace's crates, not an interface.

mod complex;
mod lanes;
mod real;

pub use complex::{holds_tiles, product};
pub use lanes::Lanes;
pub use pulp::{Arch, Scalar, Simd};
pub use real::Real;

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

/// `[f(0), …, f(N - 1)]`. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub fn array<T: Copy, const N: usize>(f: impl Fn(usize) -> T) -> [T; N] {
    let mut items = [f(0); N];
    for (i, item) in items.iter_mut().enumerate().skip(1) {
        *item = f(i);
    }
    items
}

/// Asks for the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// Asks for all cache lines of a slice.
#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    let start = items.as_ptr().cast::<u8>();
    (0..size_of_val(items))
        .step_by(size_of::<Lanes>())
        .for_each(|offset| prefetch(start.wrapping_add(offset)));
}
