//! The generalised conjugate residual method, truncated to its last few directions.
//!
//! Each step takes the cycle's answer `z` to the residual, makes `A z` orthogonal to the products before it,
//! and goes as far as lowers the residual most. Only the products are kept. The solution is a combination of the
//! `z`, of which a caller keeps as little as it needs.

use num_complex::Complex64 as C;
use pprks_grid::simd::{Lanes, Simd};
use pprks_grid::vectorized;
use rayon::prelude::*;

use super::cycle::{Cycle, Workspace};
use super::field::{Field, Split, narrow, real_parts};
use super::product::Outcome;
use super::relief::Relief;

/// The most directions that a new one is made orthogonal to.
pub(super) const KEPT: usize = 3;
/// An iteration has stalled if so many steps have not halved the residual, or after so many in all.
const PATIENCE: usize = 40;
const MOST_STEPS: usize = 600;

/// The state of one solve, whose memory serves the next.
pub(super) struct Iteration<'a> {
    cycle: &'a Cycle,
    work: Workspace,
    pub(super) residual: Field,
    /// The cycle's last answer.
    pub(super) answer: Field,
    /// The products of the last directions, the latest first, with their squared norms.
    products: Vec<(Field, f64)>,
    spare: Vec<Field>,
    /// The norm of the residual at the start, and after each step.
    pub(super) norms: Vec<f64>,
    relief: Relief,
}

/// What a step has done: its direction is `answer - sum of overlaps[j] direction[j]`, the latest first, and the
/// solution has grown by `length` times that.
pub(super) struct Step {
    pub(super) overlaps: Vec<C>,
    pub(super) length: C,
}

impl<'a> Iteration<'a> {
    pub(super) fn new(cycle: &'a Cycle) -> Self {
        let [residual, answer] = [(); 2].map(|()| Field::zeros(cycle.finest().elements.frame));
        Self {
            cycle,
            work: cycle.workspace(),
            residual,
            answer,
            products: Vec::new(),
            spare: Vec::new(),
            norms: Vec::new(),
            relief: Relief::default(),
        }
    }

    /// Begins to solve for what the caller has put into the residual, and gives its norm.
    pub(super) fn start(&mut self) -> f64 {
        self.spare.extend(self.products.drain(..).map(|product| product.0));
        self.relief = Relief::default();
        self.norms = vec![self.inner_products(&self.residual, &[&self.residual])[0].re.sqrt()];
        self.norms[0]
    }

    /// The norm of the residual over that at the start.
    pub(super) fn left(&self) -> f64 {
        self.norms[self.norms.len() - 1] / self.norms[0].max(f64::MIN_POSITIVE)
    }

    /// About the share of the steps to such a relative residual that is done.
    pub(super) fn share_of(&self, wanted: f64) -> f64 {
        (self.left().ln() / wanted.ln()).clamp(0.0, 1.0)
    }

    /// Takes a step, unless it has stalled or finds no new direction.
    pub(super) fn step(&mut self) -> Option<Step> {
        let is_slow =
            matches!(self.norms.last_chunk::<PATIENCE>(), Some([then, .., now]) if 2.0 * now > *then);
        if is_slow || self.norms.len() > MOST_STEPS {
            return None;
        }
        match self.cycle.longest_relief().and_then(|most| self.relief.next(&self.norms, most)) {
            Some(products) => {
                self.cycle.propagate(&self.residual, products, &mut self.answer, &mut self.work)
            }
            None => self.cycle.apply(&self.residual, &mut self.answer, &mut self.work),
        }
        let mut product = self.spare.pop().unwrap_or_else(|| Field::zeros(self.answer.frame));
        self.cycle.finest().elements.apply(&self.answer, Outcome::Product, &mut product);

        let others: Vec<&Field> =
            [&product, &self.residual].into_iter().chain(self.products.iter().map(|p| &p.0)).collect();
        let sums = self.inner_products(&product, &others);
        let overlaps: Vec<C> = sums[2..].iter().zip(&self.products).map(|(sum, kept)| sum / kept.1).collect();
        let square = sums[0].re
            - sums[2..].iter().zip(&overlaps).map(|(sum, overlap)| (sum.conj() * overlap).re).sum::<f64>();
        // The residual is orthogonal to the earlier products already.
        let length = sums[1].conj() / square;
        if !(square > 0.0 && length.is_finite()) {
            self.spare.push(product);
            return None;
        }
        let [square, residual] = self.update(&mut product, &overlaps, length);
        self.products.insert(0, (product, square));
        self.spare.extend(self.products.drain(KEPT.min(self.products.len())..).map(|product| product.0));
        self.norms.push(residual.sqrt());
        Some(Step { overlaps, length })
    }

    /// `sum of conj(other) field |scale|` for each of the others. The scale weighs all equations alike, in air
    /// and in rock.
    fn inner_products(&self, field: &Field, others: &[&Field]) -> Vec<C> {
        let (scale, frame) = (&self.cycle.finest().scale, field.frame);
        let part = frame.part_lanes::<f32>();
        let of_plane = |x: usize| {
            let (own, scale, mut sums) = (field.plane(x), scale.plane(x), [Split::ZERO; KEPT + 2]);
            let others = Vec::from_iter(others.iter().map(|other| other.plane(x)));
            vectorized!(simd => {
                for at in real_parts(own.len(), part) {
                    let weight = Split::load(scale, at, part).size(simd);
                    let own = Split::load(own, at, part).times_real(simd, weight).conjugate(simd);
                    for (sum, other) in sums.iter_mut().zip(&others) {
                        *sum = sum.plus_product(simd, own, Split::load(other, at, part));
                    }
                }
                let mut totals = [C::ZERO; KEPT + 2];
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total = sum.sum(simd).conj();
                }
                totals
            })
        };
        let planes = (1..frame.planes() - 1).into_par_iter().with_min_len(frame.planes_a_task());
        let sums: Vec<_> = planes.map(of_plane).collect();
        (0..others.len()).map(|k| sums.iter().map(|of_plane| of_plane[k]).sum()).collect()
    }

    /// Makes the product orthogonal, and takes it from the residual. Gives the squared norms of both.
    fn update(&mut self, product: &mut Field, overlaps: &[C], length: C) -> [f64; 2] {
        let (scale, part) = (&self.cycle.finest().scale, product.frame.part_lanes::<f32>());
        let planes = product.planes_mut().zip(self.residual.planes_mut());
        let of_planes = planes.map(|((x, product), (_, residual))| {
            let earlier = Vec::from_iter(self.products.iter().zip(overlaps).map(|(p, c)| (p.0.plane(x), narrow(-c))));
            vectorized!(simd => {
                let (mut squares, length) = ([Lanes::ZERO; 2], Split::splat(simd, narrow(-length)));
                for at in real_parts(product.len(), part) {
                    let mut own = Split::load(product, at, part);
                    for &(earlier, factor) in &earlier {
                        own = own.plus_product(simd, Split::load(earlier, at, part), Split::splat(simd, factor));
                    }
                    own = own.flushed(simd);
                    let left = Split::load(residual, at, part).plus_product(simd, own, length).flushed(simd);
                    own.store(product, at, part);
                    left.store(residual, at, part);
                    let weight = Split::load(scale.plane(x), at, part).size(simd);
                    squares = [plus_square(simd, squares[0], own, weight), plus_square(simd, squares[1], left, weight)];
                }
                [f64::from(squares[0].sum(simd)), f64::from(squares[1].sum(simd))]
            })
        });
        let squares: Vec<[f64; 2]> = of_planes.collect();
        [0, 1].map(|k| squares.iter().map(|of_plane| of_plane[k]).sum())
    }
}

#[inline(always)]
fn plus_square(simd: impl Simd, sum: Lanes<f32>, value: Split<f32>, weight: Lanes<f32>) -> Lanes<f32> {
    sum.plus_product(simd, value.re.times(simd, value.re).plus_product(simd, value.im, value.im), weight)
}
