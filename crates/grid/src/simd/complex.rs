//! Lanes read as complex numbers, real and imaginary parts in turn, and `Σₜ aₜ bₜᵀ` in registers.

use std::ops::Range;

use num_complex::Complex;
use pulp::Simd;

use super::{Lanes, Real};

impl<T: Real> Lanes<T> {
    /// The number of complex numbers: four in double precision, eight in single.
    pub const COMPLEX: usize = Self::LEN / 2;

    /// The complex numbers.
    #[inline(always)]
    pub fn complex(&self) -> &[Complex<T>] {
        self.parts()
    }

    /// The complex numbers, to be changed.
    #[inline(always)]
    pub fn complex_mut(&mut self) -> &mut [Complex<T>] {
        self.parts_mut()
    }

    /// Zero in both parts of the complex numbers in a range, and one in all other lanes.
    #[inline(always)]
    pub fn mask_outside<S: Simd>(simd: S, range: Range<usize>) -> Self {
        let ones_before = |end: usize| Self::load(&T::STEP[Self::LEN - 2 * end..]);
        ones_before(Self::COMPLEX).minus(simd, ones_before(range.end)).plus(simd, ones_before(range.start))
    }

    /// `self + i a`.
    #[inline(always)]
    pub fn plus_i<S: Simd>(self, simd: S, mut a: Self) -> Self {
        let mut signs = Self::ZERO;
        for sign in signs.complex_mut() {
            *sign = Complex::new(-T::one(), T::one());
        }
        T::swap_parts(simd, a.reals_mut());
        self.plus_product(simd, a, signs)
    }

    /// Each complex number times `factor`.
    #[inline(always)]
    pub fn times_complex<S: Simd>(self, simd: S, factor: Complex<T>) -> Self {
        self.scaled(simd, factor.re).plus_i(simd, self.scaled(simd, factor.im))
    }
}

/// Whether a [`product`] of 3 lines by 4 columns, with its 24 accumulators, stays in registers.
#[inline(always)]
pub fn holds_tiles<S: Simd>(_simd: S) -> bool {
    size_of::<S::f64s>() == size_of::<Lanes>()
}

/// `Σₜ aₜ bₜᵀ` as `N` columns of `V` lines, where `term(t) = (aₜ, bₜ)` for `t < len`.
///
/// `Σ a re b` and `Σ a im b` are kept apart, so the loop holds only fused multiply-adds. `b` comes by
/// reference, so that each part is broadcast from memory and not shuffled out of a register.
#[inline(always)]
pub fn product<'a, S: Simd, T: Real, const V: usize, const N: usize>(
    simd: S,
    len: usize,
    mut term: impl FnMut(usize) -> ([Lanes<T>; V], [&'a Complex<T>; N]),
) -> [[Lanes<T>; V]; N] {
    let (mut re, mut im) = ([[Lanes::ZERO; V]; N], [[Lanes::ZERO; V]; N]);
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

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use bytemuck::cast_slice;
    use num_complex::Complex64 as C;

    use super::*;
    use crate::simd::array;

    /// A product of lines that are loaded in part, against plain arithmetic.
    #[inline(always)]
    fn check<T: Real>(simd: impl Simd) {
        let mut random = fastrand::Rng::with_seed(1);
        let widen = |z: Complex<T>| C::new(z.re.widen(), z.im.widen());
        for filled in 0..=Lanes::<T>::COMPLEX {
            let numbers: Vec<T> = (0..100).map(|_| T::narrow(random.f64() - 0.5)).collect();
            let numbers: &[Complex<T>] = cast_slice(&numbers);
            let a = |t: usize| &numbers[8 * t..][..filled];
            let b = |t: usize, column: usize| &numbers[40 + 2 * t + column];
            let term = |t| ([Lanes::load_padded(simd, cast_slice(a(t)))], array(|column| b(t, column)));
            for (column, [sums]) in product::<_, T, 1, 2>(simd, 5, term).into_iter().enumerate() {
                for (lane, &sum) in sums.complex().iter().enumerate() {
                    let terms = (0..5).filter_map(|t| Some(widen(*a(t).get(lane)?) * widen(*b(t, column))));
                    assert_abs_diff_eq!(widen(sum), terms.sum(), epsilon = 8.0 * T::epsilon().widen());
                }
                let mut stored = vec![T::one(); 2 * filled];
                sums.store(simd, &mut stored);
                assert_eq!(stored, sums.reals()[..2 * filled]);
                let largest = stored.iter().fold(T::zero(), |largest, x| largest.max(x.abs()));
                assert_eq!(Lanes::ZERO.bound(simd, sums).largest(simd), largest);
            }
        }
    }

    #[test]
    fn products_match_plain_arithmetic_in_each_precision_and_instruction_set() {
        crate::vectorized!(simd => (check::<f32>(simd), check::<f64>(simd)));
        check::<f32>(pulp::Scalar);
        check::<f64>(pulp::Scalar);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            check::<f32>(avx2);
            check::<f64>(avx2);
        }
    }
}
