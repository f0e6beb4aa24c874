//! One grid of the hierarchy, and the two iterations on it that only multiply by its operator.
//!
//! Both take steps `u + length scale (b - A u)`. The scale brings the operator's spectrum into the half of the
//! unit disc that absorption points to.
//!
//! *Smoothing* takes real steps, which remove the errors that oscillate too fast for the next level.
//!
//! *Propagation* solves on the coarsest level. It follows `du/dt = i scale (A u - b)` through a pseudo-time, in
//! which waves spread from the sources and leave through the layers, and what stays behind is `A^-1 b`. The
//! scale sets each node's own clock, so that fast rock does not shorten the step in water.

use std::f64::consts::FRAC_PI_2;
use std::sync::OnceLock;

use bytemuck::cast_slice_mut;
use num_complex::Complex64 as C;
use pprks_grid::simd::Lanes;
use pprks_grid::{Block, Node, vectorized};
use rayon::prelude::*;

use super::elements::Elements;
use super::field::{Field, Split, narrow, real_parts};
use super::product::Outcome;
use super::ruler::Ruler;

/// The products in one step of the pseudo-time.
pub(super) const STAGES: usize = 4;
/// The roots of `1 + z + z^2/2 + z^3/6 + z^4/24`. Four steps of length `i time / root` are one of the classical
/// Runge-Kutta method.
const ROOTS: [C; STAGES] = [
    C::new(-1.729_444_231_067_705, 0.888_974_376_121_866),
    C::new(-1.729_444_231_067_705, -0.888_974_376_121_866),
    C::new(-0.270_555_768_932_295, 2.504_775_904_362_434),
    C::new(-0.270_555_768_932_295, -2.504_775_904_362_434),
];
/// That step. The method is stable up to 2.83.
const TIME_STEP: f64 = 2.7;
/// The share of a propagation over which the sources are turned on. A sudden start would leave transients.
const ONSET: f64 = 0.5;
/// One over the roots of Chebyshev's quadratic on [0.3, 1]. More steps would amplify the long waves.
const SMOOTHING: [f64; 2] = [1.114, 2.484];

/// What a level does in a cycle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Smoothing,
    Propagating,
}

pub(super) struct Level {
    pub(super) elements: Elements<f32>,
    /// One over the largest eigenvalue that the operator would have if it were everywhere as at the node. In a
    /// layer its phase undoes that of the node's stiffness for smoothing, and of its volume for propagation.
    pub(super) scale: Field,
    role: Role,
    /// That for propagation, once a level that smooths has needed it.
    second_scale: OnceLock<Field>,
}

impl Level {
    pub(super) fn new(elements: Elements<f32>, role: Role) -> Self {
        Self { scale: scale(&elements, role), elements, role, second_scale: OnceLock::new() }
    }

    pub(super) fn smooth(&self, b: &Field, u: &mut Field, spare: &mut Field) {
        for length in SMOOTHING {
            self.step(Outcome::Step { b, forcing: 1.0, scale: &self.scale, length: length.into() }, u, spare);
        }
    }

    /// Sets `u` to the field that `b` has sent out after so many products. `turn` is `i` if the frequency is
    /// positive, and `-i` if not.
    pub(super) fn propagate(&self, b: &Field, products: usize, turn: C, u: &mut Field, spare: &mut Field) {
        u.clear();
        let (steps, scale) = (products / STAGES, self.propagating_scale());
        for step in 1..=steps {
            let onset = (step as f64 / (ONSET * steps as f64 + 1.0)).min(1.0);
            let forcing = (FRAC_PI_2 * onset).sin().powi(2);
            for root in ROOTS {
                self.step(Outcome::Step { b, forcing, scale, length: turn * TIME_STEP / root }, u, spare);
            }
        }
    }

    fn propagating_scale(&self) -> &Field {
        if self.role == Role::Propagating {
            return &self.scale;
        }
        // Not under the lock, which a thread that helps with this work might come to wait for.
        if self.second_scale.get().is_none() {
            let _ = self.second_scale.set(scale(&self.elements, Role::Propagating));
        }
        self.second_scale.wait()
    }

    fn step(&self, step: Outcome<f32>, u: &mut Field, spare: &mut Field) {
        self.elements.apply(u, step, spare);
        std::mem::swap(u, spare);
    }
}

fn scale(elements: &Elements<f32>, role: Role) -> Field {
    let (frame, mut scale) = (elements.frame, squared_symbols(elements));
    let [along_x, along_y, along_z] = elements.rulers.each_ref().map(|ruler| factors(ruler, role));
    let along_z: Vec<_> = along_z.into_iter().map(|pair| pair.map(narrow::<f32>)).collect();
    scale.planes_mut().for_each(|(x, plane)| {
        let lines = cast_slice_mut::<_, f32>(plane).chunks_exact_mut(2 * frame.part);
        vectorized!(for (line, [dual_y, stiffness_y]) in lines.zip(&along_y) {
            let [area, stiffness] = [along_x[x][0] * dual_y, along_x[x][1] + stiffness_y].map(narrow::<f32>);
            let (re, im) = line.split_at_mut(frame.part);
            for ((re, im), [dual_z, stiffness_z]) in re.iter_mut().zip(im).zip(&along_z) {
                let phase = (area * dual_z * (stiffness + stiffness_z)).conj();
                let size = phase.norm_sqr().sqrt() * re.sqrt();
                let value = phase * if size > 0.0 { size.recip() } else { 0.0 };
                (*re, *im) = (value.re, value.im);
            }
        })
    });
    scale
}

/// For each node of an axis: the phase of its dual step, and its term in the sum whose phase the scale undoes too.
fn factors(ruler: &Ruler, role: Role) -> Vec<[C; 2]> {
    let of_node = |(node, &dual): (usize, &C)| {
        let edges = ruler.inverse_primal[node.saturating_sub(1)] + ruler.inverse_primal[node];
        let stiffness = if role == Role::Smoothing && dual != C::ZERO { edges / dual } else { C::ONE };
        [C::cis(dual.arg()), stiffness]
    };
    ruler.dual.iter().enumerate().map(of_node).collect()
}

/// As real parts, the square of the largest modulus of the operator's symbol at each node.
///
/// The symbol is linear in each axis's `4 sin^2(k/2)`, so it is largest for a wave that is constant or alternates
/// along each.
fn squared_symbols(elements: &Elements<f32>) -> Field {
    let part = elements.frame.part_lanes::<f32>();
    let [mut largest, mut wave, mut product] = [(); 3].map(|()| Field::<f32>::zeros(elements.frame));
    for alternation in (Block { start: [0; 3], shape: [2; 3] }).nodes() {
        fill_alternating(&mut wave, alternation, &elements.mask);
        elements.apply(&wave, Outcome::Product, &mut product);
        largest.planes_mut().for_each(|(x, largest)| {
            vectorized!(simd => for at in real_parts(largest.len(), part) {
                let Split { re, im } = Split::load(product.plane(x), at, part);
                largest[at] = largest[at].bound(simd, re.times(simd, re).plus_product(simd, im, im));
            })
        });
    }
    largest
}

/// Sets the real parts to a wave of size one that changes its sign from node to node along some axes.
fn fill_alternating(wave: &mut Field, alternation: Node, mask: &[Lanes<f32>]) {
    let sign = |axis: usize, node: usize| if alternation[axis] == 1 && node % 2 == 1 { -1.0 } else { 1.0 };
    let mask: &[f32] = bytemuck::cast_slice(mask);
    let lines = [1.0, -1.0]
        .map(|own| Vec::from_iter(mask.iter().enumerate().map(|(z, mask)| own * mask * sign(2, z))));
    let frame = wave.frame;
    wave.planes_mut().for_each(|(x, plane)| {
        let inner = cast_slice_mut::<_, f32>(plane).chunks_exact_mut(2 * frame.part).enumerate();
        for (y, line) in inner.take(frame.lines() - 1).skip(1) {
            line[..frame.part].copy_from_slice(&lines[usize::from(sign(0, x) * sign(1, y) < 0.0)]);
        }
    });
}
