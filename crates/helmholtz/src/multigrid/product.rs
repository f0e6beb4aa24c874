//! The product of a level's operator with a field, without its matrix.
//!
//! `A u = sum over sets S of axes of D_S' W_S D_S u`, where `D_S` differences along the axes of `S`, and `W_S`
//! has the elements' weights times the steps. A plane of the result needs three planes of the field. Its terms
//! along x are gathered from both sides, those along y are carried from line to line, and those along z are
//! added once a line is whole.

use bytemuck::cast_slice;
use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Real, Simd};
use pprks_grid::vectorized;
use rayon::prelude::*;

use super::elements::{Elements, KINDS, row_of};
use super::field::{Field, Split, narrow};

/// What is made of `A u`.
#[derive(Clone, Copy)]
pub(super) enum Outcome<'a, T: Real> {
    /// Itself.
    Product,
    /// `u + length scale (forcing b - A u)`.
    Step { b: &'a Field<T>, forcing: f64, scale: &'a Field<T>, length: C },
}

/// One value for each set of the axes y and z, as `[y][z]`.
type Terms<T> = [[Split<T>; 2]; 2];

/// What a thread keeps between the lines of a plane.
pub(super) struct Scratch<T: Real> {
    /// For each cache line along z, the fluxes along y from the line before.
    carried: Vec<[Split<T>; 2]>,
    /// For two lines: the terms of each node itself, and after a cache line of zeros the fluxes along z. A line
    /// is finished one line late, as loading across recent stores would stall.
    own: [Vec<Lanes<T>>; 2],
    fluxes: [Vec<Lanes<T>>; 2],
}

impl<T: Real> Elements<T> {
    pub(super) fn apply(&self, u: &Field<T>, outcome: Outcome<T>, out: &mut Field<T>) {
        out.planes_mut().for_each_init(
            || self.scratch(),
            |scratch, (x, plane)| self.apply_on_plane(x, u, outcome, plane, scratch),
        );
    }

    pub(super) fn scratch(&self) -> Scratch<T> {
        let part = self.frame.part_lanes::<T>();
        let lines = |len: usize| [(); 2].map(|()| vec![Lanes::ZERO; len]);
        Scratch { carried: vec![[Split::ZERO; 2]; part], own: lines(2 * part), fluxes: lines(2 * part + 1) }
    }

    pub(super) fn apply_on_plane(
        &self,
        x: usize,
        u: &Field<T>,
        outcome: Outcome<T>,
        out: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        let (frame, part) = (self.frame, self.frame.part_lanes::<T>());
        assert!((1..frame.planes() - 1).contains(&x) && u.frame.unknowns == frame.unknowns);
        let plane = Plane { elements: self, x, u, outcome, part };
        match (self.is_lossy, self.rulers[0].is_even_at(x)) {
            (false, true) => vectorized!(simd => plane.apply::<false, false>(simd, out, scratch)),
            (false, false) => vectorized!(simd => plane.apply::<false, true>(simd, out, scratch)),
            (true, true) => vectorized!(simd => plane.apply::<true, false>(simd, out, scratch)),
            (true, false) => vectorized!(simd => plane.apply::<true, true>(simd, out, scratch)),
        }
    }
}

/// The work on one plane that has unknowns.
struct Plane<'a, T: Real> {
    elements: &'a Elements<T>,
    x: usize,
    u: &'a Field<T>,
    outcome: Outcome<'a, T>,
    /// The cache lines in a part.
    part: usize,
}

/// The weights of one line.
#[derive(Clone, Copy)]
struct Rows<T: Real> {
    kinds: *const Lanes<T>,
    edges: [*const Lanes<T>; 3],
    part: usize,
}

impl<T: Real> Rows<T> {
    /// Differences along y and z times the weights of their elements, which span x too if `X` is 1.
    ///
    /// # Safety
    /// `at` is a cache line of a part.
    #[inline(always)]
    unsafe fn weigh<const X: isize, const LOSSY: bool>(self, simd: impl Simd, at: usize, terms: Terms<T>) -> Terms<T> {
        let mut weighed = terms;
        for (y, z) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let (term, row) = (terms[y][z], row_of([X, y as isize, z as isize]));
            // SAFETY: the line has these rows, and each has a part's length.
            weighed[y][z] = unsafe {
                let kind = self.kinds.wrapping_add(row * self.part + at);
                match X as usize + y + z {
                    1 => term.times_real(simd, *self.edges[row].add(at)),
                    _ if LOSSY => term.times(simd, Split { re: *kind, im: *kind.add(KINDS * self.part) }),
                    _ => term.times_real(simd, *kind),
                }
            };
        }
        weighed
    }
}

#[inline(always)]
fn each<T: Real>(a: Terms<T>, b: Terms<T>, f: impl Fn(Split<T>, Split<T>) -> Split<T>) -> Terms<T> {
    [[f(a[0][0], b[0][0]), f(a[0][1], b[0][1])], [f(a[1][0], b[1][0]), f(a[1][1], b[1][1])]]
}

impl<T: Real> Plane<'_, T> {
    #[inline(always)]
    fn apply<const LOSSY: bool, const STRETCHED: bool>(
        &self,
        simd: impl Simd,
        out: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        let last = self.elements.frame.lines() - 2;
        for y in 0..=last + 1 {
            if y <= last {
                self.gather::<LOSSY, STRETCHED>(simd, y, scratch);
            }
            if y > 1 {
                self.finish(simd, y - 1, out, scratch);
            }
        }
    }

    /// Sums the elements between line `y` and the next into the scratch.
    #[inline(always)]
    fn gather<const LOSSY: bool, const STRETCHED: bool>(&self, simd: impl Simd, y: usize, scratch: &mut Scratch<T>) {
        let Self { elements, x, part, .. } = *self;
        let [along_x, along_y, _] = &elements.rulers;
        let step = |step: C| Split::splat(simd, narrow(step));
        let [own_x, before_x, after_x] = [along_x.dual[x], along_x.inverse_primal[x - 1], along_x.inverse_primal[x]];
        let (is_even, rows_before, rows) = (along_y.is_even_at(y), self.rows(x - 1, y), self.rows(x, y));
        let (own, fluxes) = (&mut scratch.own[y % 2], &mut scratch.fluxes[y % 2][1..]);
        for (at, carried) in scratch.carried[..part].iter_mut().enumerate() {
            // SAFETY: `at` is a cache line of a part, `x` has a plane on each side, and `y` a line after it.
            let mut sums = unsafe {
                let here = self.differences(simd, x, y, at);
                let mut sums = rows.weigh::<0, LOSSY>(simd, at, here);
                if STRETCHED {
                    sums = each(sums, sums, #[inline(always)] |sum, _| sum.times(simd, step(own_x)));
                }
                for (other, rows, inverse) in [(x - 1, rows_before, before_x), (x + 1, rows, after_x)] {
                    let across = each(here, self.differences(simd, other, y, at), #[inline(always)] |a, b| a.minus(simd, b));
                    sums = each(sums, rows.weigh::<1, LOSSY>(simd, at, across), #[inline(always)] |sum, flux| {
                        if STRETCHED { sum.plus_product(simd, flux, step(inverse)) } else { sum.plus(simd, flux) }
                    });
                }
                sums
            };
            if !is_even {
                let [dual, inverse] = [step(along_y.dual[y]), step(along_y.inverse_primal[y])];
                sums = each(sums, [[dual; 2], [inverse; 2]], #[inline(always)] |sum, step| sum.times(simd, step));
            }
            let node = sums[0][0].plus(simd, carried[0]).minus(simd, sums[1][0]);
            let edge = sums[0][1].plus(simd, carried[1]).minus(simd, sums[1][1]);
            *carried = sums[1];
            let flux = edge.times(simd, Split::load(&elements.along_z[1], at, part));
            node.times(simd, Split::load(&elements.along_z[0], at, part)).minus(simd, flux).store(own, at, part);
            flux.store(fluxes, at, part);
        }
    }

    #[inline(always)]
    fn rows(&self, x: usize, y: usize) -> Rows<T> {
        let (elements, part) = (self.elements, self.part);
        let len = elements.rows() * part;
        let kinds = elements.weights[(x * elements.frame.lines() + y) * len..][..len].as_ptr();
        let edge = |a: usize| match elements.has_density {
            true => kinds.wrapping_add((elements.first_edge() + a) * part),
            false => elements.ones.as_ptr(),
        };
        Rows { kinds, edges: [edge(0), edge(1), edge(2)], part }
    }

    /// The field, and its differences towards higher y and z.
    ///
    /// # Safety
    /// `at` is a cache line of a part, and the frame has plane `x` and line `y + 1`.
    #[inline(always)]
    unsafe fn differences(&self, simd: impl Simd, x: usize, y: usize, at: usize) -> Terms<T> {
        let part = self.part;
        let first = self.u.lanes.as_ptr().wrapping_add((x * self.elements.frame.lines() + y) * 2 * part + at);
        // SAFETY: these are cache lines of the field, or reach one number into the next, which always exists.
        let load = |part_number: usize, z: usize| unsafe {
            first.add(part_number * part).cast::<T>().add(z).cast::<Lanes<T>>().read_unaligned()
        };
        let corner = |y: usize, z: usize| Split { re: load(2 * y, z), im: load(2 * y + 1, z) };
        let (near, far) = (corner(0, 0), corner(1, 0));
        let (near_down, far_down) = (corner(0, 1).minus(simd, near), corner(1, 1).minus(simd, far));
        [[near, near_down], [far.minus(simd, near), far_down.minus(simd, near_down)]]
    }

    /// Writes the outcome on a line that has been gathered.
    #[inline(always)]
    fn finish(&self, simd: impl Simd, y: usize, out: &mut [Lanes<T>], scratch: &Scratch<T>) {
        let (part, lanes) = (self.part, Lanes::<T>::LEN);
        let line = 2 * part * y..2 * part * (y + 1);
        let from_above: &[T] = &cast_slice(&scratch.fluxes[y % 2])[lanes - 1..];
        let (out, own, mask) = (&mut out[line.clone()], &scratch.own[y % 2], &self.elements.mask);
        let product = |at: usize| {
            let flux = Split { re: Lanes::load(&from_above[at * lanes..]), im: Lanes::load(&from_above[(at + part) * lanes..]) };
            Split::load(own, at, part).plus(simd, flux)
        };
        match self.outcome {
            Outcome::Product => {
                for at in 0..part {
                    product(at).times_real(simd, mask[at]).store(out, at, part);
                }
            }
            Outcome::Step { b, forcing, scale, length } => {
                let (u, b, scale) = (&self.u.plane(self.x)[line.clone()], &b.plane(self.x)[line.clone()], &scale.plane(self.x)[line]);
                let (forcing, length) = (Lanes::splat(simd, T::narrow(-forcing)), Split::splat(simd, narrow(-length)));
                for at in 0..part {
                    let excess = product(at).plus_real_product(simd, Split::load(b, at, part), forcing);
                    let change = excess.times(simd, Split::load(scale, at, part));
                    Split::load(u, at, part).plus_product(simd, change, length).flushed(simd).store(out, at, part);
                }
            }
        }
    }
}
