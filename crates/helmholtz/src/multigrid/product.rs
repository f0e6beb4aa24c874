//! The product of a level's operator with a field, without its matrix.
//!
//! `A u = sum over sets S of axes of D_S' W_S D_S u`, where `D_S` differences along the axes of `S`, and `W_S`
//! has the elements' weights times the steps. A plane of the result needs three planes of the field. Its terms
//! along x are gathered from both sides, those along y are carried from line to line, and those along z are
//! added once a line is whole.

use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Real, Simd};
use pprks_grid::vectorized;
use rayon::prelude::*;

use super::elements::{Elements, KINDS, row_of};
use super::field::Field;
use super::register::{Complexes, Reals};

/// What is made of `A u`.
#[derive(Clone, Copy)]
pub(super) enum Outcome<'a, T: Real> {
    /// Itself.
    Product,
    /// `u + length scale (forcing b - A u)`.
    Step { b: &'a Field<T>, forcing: f64, scale: &'a Field<T>, length: C },
}

/// What a thread keeps between the lines of a plane, each as long as a line of a field.
struct Scratch<T: Real> {
    /// The fluxes along y from the line before: of the nodes, and of the edges along z.
    carried: [Vec<Lanes<T>>; 2],
    /// For two lines: the terms of each node itself, and after a cache line of zeros the fluxes along z. A line
    /// is finished one line late, as loading across recent stores would stall.
    own: [Vec<Lanes<T>>; 2],
    fluxes: [Vec<Lanes<T>>; 2],
}

impl<T: Real> Elements<T> {
    pub(super) fn apply(&self, u: &Field<T>, outcome: Outcome<T>, out: &mut Field<T>) {
        let fits = |field: &Field<T>| field.frame.unknowns == self.frame.unknowns;
        assert!(fits(u) && fits(out));
        assert!(!matches!(outcome, Outcome::Step { b, scale, .. } if !(fits(b) && fits(scale))));
        let lines =
            |more: usize| [(); 2].map(|()| vec![Lanes::ZERO; 2 * self.frame.part_lanes::<T>() + more]);
        let scratch = || Scratch { carried: lines(0), own: lines(0), fluxes: lines(1) };
        out.planes_mut().for_each_init(scratch, |scratch, (x, out)| {
            let plane = Plane { elements: self, x, u, outcome, part: self.frame.part };
            match (self.is_lossy, self.rulers[0].is_even_at(x)) {
                (false, true) => vectorized!(simd => plane.apply::<_, false, false>(simd, out, scratch)),
                (false, false) => vectorized!(simd => plane.apply::<_, false, true>(simd, out, scratch)),
                (true, true) => vectorized!(simd => plane.apply::<_, true, false>(simd, out, scratch)),
                (true, false) => vectorized!(simd => plane.apply::<_, true, true>(simd, out, scratch)),
            }
        });
    }
}

/// The work on one plane that has unknowns.
struct Plane<'a, T: Real> {
    elements: &'a Elements<T>,
    x: usize,
    u: &'a Field<T>,
    outcome: Outcome<'a, T>,
    /// The numbers in a part.
    part: usize,
}

/// The weights of the elements that span x or do not, on one line. They are listed by their sets of the other
/// axes: none, z, y, and both.
#[derive(Clone, Copy)]
struct Rows<T: Real>([*const T; 4]);

/// A field on two neighbouring lines, from some node down.
#[derive(Clone, Copy)]
struct Lines<S: Simd, T: Real> {
    simd: S,
    first: *const T,
    part: usize,
}

impl<S: Simd, T: Real> Lines<S, T> {
    /// The field on one of the lines, and its difference towards higher z.
    ///
    /// # Safety
    /// The line is one of the field's. The last difference then reaches one number into the next part, which
    /// always exists.
    #[inline(always)]
    unsafe fn with_difference(self, line: usize) -> [Complexes<S, T>; 2] {
        // SAFETY: the caller's.
        let at = |z: usize| unsafe {
            Complexes::read(self.simd, self.first.add(2 * line * self.part + z), self.part)
        };
        [at(0), at(1) - at(0)]
    }
}

#[inline(always)]
fn first<T: Real>(lanes: &[Lanes<T>]) -> *const T {
    lanes.as_ptr().cast()
}

#[inline(always)]
fn first_mut<T: Real>(lanes: &mut [Lanes<T>]) -> *mut T {
    lanes.as_mut_ptr().cast()
}

impl<T: Real> Plane<'_, T> {
    #[inline(always)]
    fn apply<S: Simd, const LOSSY: bool, const STRETCHED: bool>(
        &self,
        simd: S,
        out: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        let last = self.elements.frame.lines() - 2;
        for y in 0..=last + 1 {
            if y <= last {
                self.gather::<S, LOSSY, STRETCHED>(simd, y, scratch);
            }
            if y > 1 {
                self.finish(simd, y - 1, out, scratch);
            }
        }
    }

    /// Where those of a part begin that hold more than padding.
    #[inline(always)]
    fn registers<S: Simd>(&self) -> impl Iterator<Item = usize> + use<S, T> {
        (0..self.elements.frame.unknowns.shape[2] + 1).step_by(Reals::<S, T>::LEN)
    }

    /// Sums the elements between line `y` and the next into the scratch.
    #[inline(always)]
    fn gather<S: Simd, const LOSSY: bool, const STRETCHED: bool>(
        &self,
        simd: S,
        y: usize,
        scratch: &mut Scratch<T>,
    ) {
        let Self { elements, x, part, .. } = *self;
        let [along_x, along_y, _] = &elements.rulers;
        let steps_x = [along_x.dual[x], along_x.inverse_primal[x - 1], along_x.inverse_primal[x]];
        let steps_x = [
            Complexes::splat(simd, steps_x[0]),
            Complexes::splat(simd, steps_x[1]),
            Complexes::splat(simd, steps_x[2]),
        ];
        let steps_y =
            [Complexes::splat(simd, along_y.dual[y]), Complexes::splat(simd, along_y.inverse_primal[y])];
        let (is_even, rows) =
            (along_y.is_even_at(y), [self.rows(0, x, y), self.rows(1, x - 1, y), self.rows(1, x, y)]);
        let line = |x: usize| first(&self.u.lanes).wrapping_add((x * elements.frame.lines() + y) * 2 * part);
        let lines = [line(x), line(x - 1), line(x + 1)];
        let carried = [first_mut(&mut scratch.carried[0]), first_mut(&mut scratch.carried[1])];
        let (own, fluxes) = (first_mut(&mut scratch.own[y % 2]), first_mut(&mut scratch.fluxes[y % 2][1..]));
        let steps_z = [first(&elements.along_z[0]), first(&elements.along_z[1])];
        for at in self.registers::<S>() {
            // SAFETY: `at` begins a register of a part, `x` has a plane on each side, and `y` a line after it. The
            // scratch, the steps and the rows of weights have that length.
            unsafe {
                // The field and its differences along z, y and both, in this plane and in those beside it.
                macro_rules! terms {
                    ($plane:literal) => {{
                        let lines = Lines { simd, first: lines[$plane].add(at), part };
                        let ([near, near_down], [far, far_down]) =
                            (lines.with_difference(0), lines.with_difference(1));
                        [near, near_down, far - near, far_down - near_down]
                    }};
                }
                let [here, before, after] = [terms!(0), terms!(1), terms!(2)];
                macro_rules! sum {
                    ($set:literal) => {{
                        let across = [here[$set], here[$set] - before[$set], here[$set] - after[$set]];
                        let weights =
                            [rows[0].0[$set].add(at), rows[1].0[$set].add(at), rows[2].0[$set].add(at)];
                        let sum = self.along_x::<S, $set, LOSSY, STRETCHED>(simd, across, weights, steps_x);
                        if is_even { sum } else { sum * steps_y[$set / 2] }
                    }};
                }
                macro_rules! along_y {
                    ($z:literal, $own:expr, $flux:expr) => {{
                        let (own, flux) = ($own, $flux);
                        let before = Complexes::read(simd, carried[$z].add(at), part);
                        flux.write(carried[$z].add(at), part);
                        (own + before - flux) * Complexes::read(simd, steps_z[$z].add(at), part)
                    }};
                }
                let node = along_y!(0, sum!(0), sum!(2));
                let flux = along_y!(1, sum!(1), sum!(3));
                (node - flux).write(own.add(at), part);
                flux.write(fluxes.add(at), part);
            }
        }
    }

    /// For one set of the axes y and z, the weighted sum of a term and of its differences from the planes beside it.
    ///
    /// # Safety
    /// A register can be read at each of the weights, and at their imaginary parts if those are lossy ones.
    #[inline(always)]
    unsafe fn along_x<S: Simd, const SET: usize, const LOSSY: bool, const STRETCHED: bool>(
        &self,
        simd: S,
        terms: [Complexes<S, T>; 3],
        weights: [*const T; 3],
        steps: [Complexes<S, T>; 3],
    ) -> Complexes<S, T> {
        let mut sum = terms[0];
        for k in 0..3 {
            // An edge's weight is a buoyancy alone.
            let is_complex = LOSSY && SET.count_ones() + u32::from(k > 0) != 1;
            // SAFETY: the caller's.
            let real = unsafe { Reals::read(simd, weights[k]) };
            if k > 0 && !is_complex && !STRETCHED {
                sum = sum.plus_real_product(terms[k], real);
                continue;
            }
            let weighed = match is_complex {
                // SAFETY: the caller's.
                true => terms[k] * unsafe { Complexes::read(simd, weights[k], KINDS * self.part) },
                false => terms[k].times_real(real),
            };
            sum = match (k, STRETCHED) {
                (0, false) => weighed,
                (0, true) => weighed * steps[0],
                (_, false) => sum + weighed,
                (_, true) => sum.plus_product(weighed, steps[k]),
            };
        }
        sum
    }

    /// Those whose lowest corners lie on this line. They span x if `spans_x` is 1.
    #[inline(always)]
    fn rows(&self, spans_x: isize, x: usize, y: usize) -> Rows<T> {
        let elements = self.elements;
        let kinds = first(&elements.weights)
            .wrapping_add((x * elements.frame.lines() + y) * elements.rows() * self.part);
        let row = |set: [isize; 3]| match set.iter().sum() {
            1 if elements.has_density => {
                kinds.wrapping_add((elements.first_edge() + row_of(set)) * self.part)
            }
            1 => first(&elements.ones),
            _ => kinds.wrapping_add(row_of(set) * self.part),
        };
        Rows([row([spans_x, 0, 0]), row([spans_x, 0, 1]), row([spans_x, 1, 0]), row([spans_x, 1, 1])])
    }

    /// Writes the outcome on a line that has been gathered.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, y: usize, out: &mut [Lanes<T>], scratch: &Scratch<T>) {
        let (part, places) = (self.part, self.registers::<S>());
        let line = |field: &Field<T>| first(field.plane(self.x)).wrapping_add(2 * part * y);
        let from_above = first(&scratch.fluxes[y % 2]).wrapping_add(Lanes::<T>::LEN - 1);
        let (out, own) = (first_mut(out).wrapping_add(2 * part * y), first(&scratch.own[y % 2]));
        // SAFETY: all these are lines of two parts, and each place begins a register of the first.
        unsafe {
            match self.outcome {
                Outcome::Product => {
                    for at in places {
                        let product = Complexes::read(simd, own.add(at), part)
                            + Complexes::read(simd, from_above.add(at), part);
                        product
                            .times_real(Reals::read(simd, first(&self.elements.mask).add(at)))
                            .write(out.add(at), part);
                    }
                }
                Outcome::Step { b, forcing, scale, length } => {
                    let [u, b, scale] = [line(self.u), line(b), line(scale)];
                    let (forcing, length) = (Reals::splat(simd, -forcing), Complexes::splat(simd, -length));
                    for at in places {
                        let product = Complexes::read(simd, own.add(at), part)
                            + Complexes::read(simd, from_above.add(at), part);
                        let excess =
                            product.plus_real_product(Complexes::read(simd, b.add(at), part), forcing);
                        let change = excess * Complexes::read(simd, scale.add(at), part);
                        Complexes::read(simd, u.add(at), part)
                            .plus_product(change, length)
                            .flushed()
                            .write(out.add(at), part);
                    }
                }
            }
        }
    }
}
