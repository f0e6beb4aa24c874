//! The instructions of `f32` and `f64` under common names.

use std::fmt::Debug;

use bytemuck::Pod;
use num_traits::{ConstZero, Float, NumAssign};
use pulp::Simd;

/// `f32` or `f64`. The methods that take a token act on each lane of a register.
pub trait Real: Float + NumAssign + ConstZero + Pod + Debug + Default + Send + Sync {
    /// As many numbers as fill a cache line.
    type Line: Pod + Debug + Default + Send + Sync;
    /// As many as fill a register.
    type Register<S: Simd>: Pod;
    /// A line of zeros.
    const ZEROS: Self::Line;
    /// A line of ones and then a line of zeros, from which masks are cut.
    const STEP: &'static [Self];

    /// The nearest number of this type.
    fn narrow(value: f64) -> Self;
    /// The same number in double precision.
    fn widen(self) -> f64;

    /// One value in every lane.
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Register<S>;
    /// As many values as there are, then zeros.
    fn load_part<S: Simd>(simd: S, values: &[Self]) -> Self::Register<S>;
    /// Writes as many values as fit.
    fn store_part<S: Simd>(simd: S, out: &mut [Self], a: Self::Register<S>);
    /// `a + b`.
    fn plus<S: Simd>(simd: S, a: Self::Register<S>, b: Self::Register<S>) -> Self::Register<S>;
    /// `a - b`.
    fn minus<S: Simd>(simd: S, a: Self::Register<S>, b: Self::Register<S>) -> Self::Register<S>;
    /// `a b`.
    fn times<S: Simd>(simd: S, a: Self::Register<S>, b: Self::Register<S>) -> Self::Register<S>;
    /// `max(a, |b|)`.
    fn bound<S: Simd>(simd: S, a: Self::Register<S>, b: Self::Register<S>) -> Self::Register<S>;
    /// `a + b c`.
    fn plus_product<S: Simd>(
        simd: S,
        a: Self::Register<S>,
        b: Self::Register<S>,
        c: Self::Register<S>,
    ) -> Self::Register<S>;
    /// `a - b c`.
    fn minus_product<S: Simd>(
        simd: S,
        a: Self::Register<S>,
        b: Self::Register<S>,
        c: Self::Register<S>,
    ) -> Self::Register<S>;
    /// The sum of the lanes.
    fn total<S: Simd>(simd: S, a: Self::Register<S>) -> Self;
    /// The largest lane.
    fn largest<S: Simd>(simd: S, a: Self::Register<S>) -> Self;
    /// Exchanges the real and imaginary parts of a line of complex numbers.
    fn swap_parts<S: Simd>(simd: S, line: &mut [Self]);
}

/// Implements methods on registers by the instruction that takes the operands in the given order.
macro_rules! instructions {
    ($($name:ident($($operand:ident),+) = $instruction:ident($($argument:ident),+);)+) => {$(
        #[inline(always)]
        fn $name<S: Simd>(simd: S, $($operand: Self::Register<S>),+) -> Self::Register<S> {
            simd.$instruction($($argument),+)
        }
    )+};
}

macro_rules! real {
    (
        $real:ty, $lanes:literal, $register:ident, $complex:ident;
        $splat:ident, $load:ident, $store:ident, $add:ident, $sub:ident, $mul:ident, $mul_add:ident,
        $mul_sub:ident, $max:ident, $total:ident, $largest:ident, $swap:ident
    ) => {
        impl Real for $real {
            type Line = [Self; $lanes];
            type Register<S: Simd> = S::$register;
            const ZEROS: Self::Line = [0.0; $lanes];
            const STEP: &'static [Self] = [[1.0; $lanes], Self::ZEROS].as_flattened();

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }

            #[inline(always)]
            fn load_part<S: Simd>(simd: S, values: &[Self]) -> S::$register {
                simd.$load(values)
            }

            #[inline(always)]
            fn store_part<S: Simd>(simd: S, out: &mut [Self], a: S::$register) {
                simd.$store(out, a);
            }

            instructions! {
                plus(a, b) = $add(a, b);
                minus(a, b) = $sub(a, b);
                times(a, b) = $mul(a, b);
                plus_product(a, b, c) = $mul_add(b, c, a);
                minus_product(a, b, c) = $mul_sub(b, c, a);
            }

            #[inline(always)]
            fn bound<S: Simd>(simd: S, a: S::$register, b: S::$register) -> S::$register {
                // pulp's absolute value of `f32` calls a function that is not always inlined.
                simd.$max(a, simd.$max(b, simd.$sub(simd.$splat(0.0), b)))
            }

            #[inline(always)]
            fn total<S: Simd>(simd: S, a: S::$register) -> Self {
                simd.$total(a)
            }

            #[inline(always)]
            fn largest<S: Simd>(simd: S, a: S::$register) -> Self {
                simd.$largest(a)
            }

            #[inline(always)]
            fn swap_parts<S: Simd>(simd: S, line: &mut [Self]) {
                for register in bytemuck::cast_slice_mut::<Self, S::$complex>(line) {
                    *register = simd.$swap(*register);
                }
            }
        }
    };
}

real! {
    f32, 16, f32s, c32s;
    splat_f32s, partial_load_f32s, partial_store_f32s, add_f32s, sub_f32s, mul_f32s, mul_add_e_f32s,
    negate_mul_add_e_f32s, max_f32s, reduce_sum_f32s, reduce_max_f32s, swap_re_im_c32s
}
real! {
    f64, 8, f64s, c64s;
    splat_f64s, partial_load_f64s, partial_store_f64s, add_f64s, sub_f64s, mul_f64s, mul_add_e_f64s,
    negate_mul_add_e_f64s, max_f64s, reduce_sum_f64s, reduce_max_f64s, swap_re_im_c64s
}
