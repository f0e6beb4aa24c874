//! Complex values on a box of nodes, laid out for vector code.
//!
//! The box is framed by zeros: a plane at each end of x, a line at each end of y, and a value before each line
//! along z. A line holds its real parts and then its imaginary parts, each padded with zeros to whole cache
//! lines. The first value of one part is the zero after the last value of the part before it.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::{Complex, Complex64 as C};
use pprks_grid::simd::{Lanes, Real, Simd};
use pprks_grid::{Block, Node, vectorized};
use rayon::prelude::*;

/// The fewest nodes that are worth a thread.
const NODES_A_TASK: usize = 150_000;
/// Adding and subtracting this rounds an `f32` that is under 1e-19 to zero. The tails of a wave would otherwise
/// become denormal numbers, which slow many processors a hundredfold.
pub(super) const ROUNDER: f64 = 2e-12;
/// What that may leave wrong in the field of a source of strength one.
pub(super) const FLUSHED: f64 = 1e-18;

/// Where the values of a box are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) unknowns: Block,
    /// The numbers in one part of a line.
    pub(super) part: usize,
}

impl Frame {
    pub(super) fn new(unknowns: Block) -> Self {
        Self { unknowns, part: (unknowns.shape[2] + 1).next_multiple_of(Lanes::<f32>::LEN) }
    }

    /// The planes of x, and the lines in each, with those of zeros.
    pub(super) fn planes(&self) -> usize {
        self.unknowns.shape[0] + 2
    }

    pub(super) fn lines(&self) -> usize {
        self.unknowns.shape[1] + 2
    }

    /// The cache lines in one part of a line, and in a plane.
    #[inline(always)]
    pub(super) fn part_lanes<T: Real>(&self) -> usize {
        self.part / Lanes::<T>::LEN
    }

    #[inline(always)]
    pub(super) fn plane_lanes<T: Real>(&self) -> usize {
        2 * self.part_lanes::<T>() * self.lines()
    }

    /// The place of a node's real part. Its imaginary part comes [`part`](Self::part) places later.
    #[inline(always)]
    pub(super) fn place(&self, node: Node) -> usize {
        let [x, y, z] = [0, 1, 2].map(|a| (node[a] + 1 - self.unknowns.start[a]) as usize);
        (x * self.lines() + y) * 2 * self.part + z
    }

    pub(super) fn planes_a_task(&self) -> usize {
        NODES_A_TASK.div_ceil(self.lines() * self.part)
    }
}

pub(super) struct Field<T: Real = f32> {
    pub(super) frame: Frame,
    pub(super) lanes: Vec<Lanes<T>>,
}

impl<T: Real> Field<T> {
    pub(super) fn zeros(frame: Frame) -> Self {
        // The last cache line is the zero after the last part.
        Self { frame, lanes: vec![Lanes::ZERO; frame.planes() * frame.plane_lanes::<T>() + 1] }
    }

    pub(super) fn clear(&mut self) {
        self.planes_mut().for_each(|(_, plane)| plane.fill(Lanes::ZERO));
    }

    #[inline(always)]
    pub(super) fn plane(&self, x: usize) -> &[Lanes<T>] {
        &self.lanes[x * self.frame.plane_lanes::<T>()..][..self.frame.plane_lanes::<T>()]
    }

    /// The planes that have unknowns, each with its number.
    pub(super) fn planes_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Lanes<T>])> {
        let planes = self.lanes.par_chunks_exact_mut(self.frame.plane_lanes::<T>()).enumerate();
        planes.skip(1).take(self.frame.planes() - 2).with_min_len(self.frame.planes_a_task())
    }

    #[inline(always)]
    pub(super) fn at(&self, place: usize) -> C {
        let reals: &[T] = cast_slice(&self.lanes);
        C::new(reals[place].widen(), reals[place + self.frame.part].widen())
    }

    pub(super) fn add(&mut self, place: usize, value: C) {
        let reals: &mut [T] = cast_slice_mut(&mut self.lanes);
        reals[place] += T::narrow(value.re);
        reals[place + self.frame.part] += T::narrow(value.im);
    }

    /// Adds a multiple of another field.
    pub(super) fn add_scaled(&mut self, factor: C, other: &Self) {
        let part = self.frame.part_lanes::<T>();
        self.planes_mut().for_each(|(x, plane)| {
            vectorized!(simd => for at in real_parts(plane.len(), part) {
                let (own, other) = (Split::load(plane, at, part), Split::load(other.plane(x), at, part));
                own.plus_product(simd, other, Split::splat(simd, narrow(factor))).flushed(simd).store(plane, at, part);
            })
        });
    }

    /// Becomes a multiple of values that are listed by unknown.
    pub(super) fn set(&mut self, values: &[C], factor: f64) {
        let (part, [_, lines, depth]) = (self.frame.part, self.frame.unknowns.shape);
        self.planes_mut().zip(values.par_chunks(lines * depth)).for_each(|((_, plane), values)| {
            let inner = cast_slice_mut::<_, T>(plane).chunks_exact_mut(2 * part).skip(1);
            for (line, values) in inner.zip(values.chunks(depth)) {
                let (re, im) = line.split_at_mut(part);
                for ((re, im), value) in re[1..].iter_mut().zip(&mut im[1..]).zip(values) {
                    (*re, *im) = (T::narrow(factor * value.re), T::narrow(factor * value.im));
                }
            }
        });
    }

    /// Adds a multiple of itself to values that are listed by unknown.
    pub(super) fn add_to(&self, values: &mut [C], factor: f64) {
        let (part, [_, lines, depth]) = (self.frame.part, self.frame.unknowns.shape);
        values.par_chunks_mut(lines * depth).enumerate().for_each(|(x, values)| {
            let inner = cast_slice::<_, T>(self.plane(x + 1)).chunks_exact(2 * part).skip(1);
            for (line, values) in inner.zip(values.chunks_mut(depth)) {
                for ((re, im), value) in line[1..part].iter().zip(&line[part + 1..]).zip(values) {
                    *value += factor * C::new(re.widen(), im.widen());
                }
            }
        });
    }
}

/// Complex numbers side by side: a cache line of real parts, and one of imaginary parts.
#[derive(Clone, Copy)]
pub(super) struct Split<T: Real> {
    pub(super) re: Lanes<T>,
    pub(super) im: Lanes<T>,
}

impl<T: Real> Split<T> {
    pub(super) const ZERO: Self = Self { re: Lanes::ZERO, im: Lanes::ZERO };

    #[inline(always)]
    pub(super) fn splat(simd: impl Simd, value: Complex<T>) -> Self {
        Self { re: Lanes::splat(simd, value.re), im: Lanes::splat(simd, value.im) }
    }

    /// The numbers whose real parts are cache line `at`, where parts have `len` cache lines.
    #[inline(always)]
    pub(super) fn load(lanes: &[Lanes<T>], at: usize, len: usize) -> Self {
        Self { re: lanes[at], im: lanes[at + len] }
    }

    #[inline(always)]
    pub(super) fn store(self, lanes: &mut [Lanes<T>], at: usize, len: usize) {
        (lanes[at], lanes[at + len]) = (self.re, self.im);
    }

    #[inline(always)]
    pub(super) fn plus(self, simd: impl Simd, a: Self) -> Self {
        Self { re: self.re.plus(simd, a.re), im: self.im.plus(simd, a.im) }
    }

    #[inline(always)]
    pub(super) fn minus(self, simd: impl Simd, a: Self) -> Self {
        Self { re: self.re.minus(simd, a.re), im: self.im.minus(simd, a.im) }
    }

    #[inline(always)]
    pub(super) fn conjugate(self, simd: impl Simd) -> Self {
        Self { re: self.re, im: Lanes::ZERO.minus(simd, self.im) }
    }

    #[inline(always)]
    pub(super) fn times_real(self, simd: impl Simd, a: Lanes<T>) -> Self {
        Self { re: self.re.times(simd, a), im: self.im.times(simd, a) }
    }

    #[inline(always)]
    pub(super) fn times(self, simd: impl Simd, a: Self) -> Self {
        Self {
            re: self.re.times(simd, a.re).minus_product(simd, self.im, a.im),
            im: self.re.times(simd, a.im).plus_product(simd, self.im, a.re),
        }
    }

    /// `self + a b`.
    #[inline(always)]
    pub(super) fn plus_real_product(self, simd: impl Simd, a: Self, b: Lanes<T>) -> Self {
        Self { re: self.re.plus_product(simd, a.re, b), im: self.im.plus_product(simd, a.im, b) }
    }

    #[inline(always)]
    pub(super) fn plus_product(self, simd: impl Simd, a: Self, b: Self) -> Self {
        let sum = self.plus_real_product(simd, a, b.re);
        Self { re: sum.re.minus_product(simd, a.im, b.im), im: sum.im.plus_product(simd, a.re, b.im) }
    }

    /// The larger of the sizes of the two parts, which is within a factor of 1.5 of the modulus.
    #[inline(always)]
    pub(super) fn size(self, simd: impl Simd) -> Lanes<T> {
        Lanes::ZERO.bound(simd, self.re).bound(simd, self.im)
    }

    #[inline(always)]
    pub(super) fn sum(self, simd: impl Simd) -> C {
        C::new(self.re.sum(simd).widen(), self.im.sum(simd).widen())
    }

    /// Without the numbers that are too small to be multiplied in single precision.
    #[inline(always)]
    pub(super) fn flushed(self, simd: impl Simd) -> Self {
        let rounder = Self::splat(simd, narrow(C::new(ROUNDER, ROUNDER)));
        self.plus(simd, rounder).minus(simd, rounder)
    }
}

#[inline(always)]
pub(super) fn narrow<T: Real>(z: C) -> Complex<T> {
    Complex::new(T::narrow(z.re), T::narrow(z.im))
}

/// Where the real parts lie among `len` cache lines of whole lines, whose parts have `part` of them.
#[inline(always)]
pub(super) fn real_parts(len: usize, part: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(2 * part).flat_map(move |line| line..line + part)
}
