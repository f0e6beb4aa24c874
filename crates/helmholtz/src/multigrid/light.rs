//! Transfers between the levels of a medium that holds a very light material, such as air over water.
//!
//! The pressure in the light material is far weaker than beside it, and its equations are far stiffer. What an
//! interpolation leaks into it would swamp both. So its fine nodes take only from its coarse ones,
//! `u = P(light u_c) / P(light)`, while all other nodes take `P(u_c)`. The restriction is the transpose.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex64 as C;
use pprks_grid::simd::Lanes;
use pprks_grid::{Node, vectorized};
use rayon::prelude::*;

use super::field::{Field, Frame};
use super::transfer::Transfer;

/// `P(light)` counts as at least this. It is less only in pockets that the coarse level hardly has.
const LEAST_SHARE: f64 = 0.1;

/// The light material of two levels. Each has a number for each place in the real part of a line.
pub(super) struct Light {
    /// `1 / P(light)` in the light material, and zero elsewhere.
    fine: Vec<f32>,
    /// One in the light material, and zero elsewhere.
    coarse: Vec<f32>,
}

/// Fields of the fine and of the coarse level that a transfer may spoil, and its work space.
pub(super) struct Scratch<'a> {
    pub(super) fine: &'a mut Field,
    pub(super) coarse: &'a mut Field,
    pub(super) work: &'a mut [Lanes<f32>],
}

impl Light {
    /// The frames and the tests for a light node are those of the fine level, and then of the coarse one.
    pub(super) fn new(transfer: &Transfer, frames: [Frame; 2], is_light: [&dyn Fn(Node) -> bool; 2]) -> Self {
        let mut work = vec![Lanes::ZERO; transfer.work_lanes()];
        let [light, all] = [is_light[1], &|_| true].map(|is_set| {
            let [mut fine, mut coarse] = frames.map(Field::<f32>::zeros);
            let nodes = frames[1].unknowns.nodes().filter(|&node| is_set(node));
            nodes.for_each(|node| coarse.add(frames[1].place(node), C::ONE));
            transfer.prolong(&mut coarse, &mut fine, &mut work);
            fine
        });
        // The transfer has a gain of its own, which the quotient takes out.
        let share = |place: usize| (light.at(place) / all.at(place)).re.max(LEAST_SHARE);
        Self {
            fine: weights(frames[0], is_light[0], |place| share(place).recip()),
            coarse: weights(frames[1], is_light[1], |_| 1.0),
        }
    }

    /// As [`Transfer::restrict`].
    pub(super) fn restrict(
        &self,
        plain: &Transfer,
        fine: &Field,
        factor: f32,
        coarse: &mut Field,
        to: Scratch,
    ) {
        blend(to.fine, fine, &self.fine, |_, value, weight| if weight == 0.0 { value } else { 0.0 });
        plain.restrict(to.fine, factor, coarse, to.work);
        blend(to.fine, fine, &self.fine, |_, value, weight| weight * value);
        plain.restrict(to.fine, factor, to.coarse, to.work);
        blend(coarse, to.coarse, &self.coarse, |heavy, light, weight| heavy + weight * light);
    }

    /// As [`Transfer::prolong`].
    pub(super) fn prolong(&self, plain: &Transfer, coarse: &mut Field, fine: &mut Field, to: Scratch) {
        blend(to.coarse, coarse, &self.coarse, |_, value, weight| weight * value);
        plain.prolong(to.coarse, to.fine, to.work);
        plain.prolong(coarse, fine, to.work);
        blend(
            fine,
            to.fine,
            &self.fine,
            |all, light, weight| if weight == 0.0 { all } else { weight * light },
        );
    }
}

/// Zeros, but for a weight that depends on the place at each light node.
fn weights(frame: Frame, is_light: &dyn Fn(Node) -> bool, weight: impl Fn(usize) -> f64) -> Vec<f32> {
    let mut weights = vec![0.0; frame.planes() * frame.lines() * frame.part];
    for place in frame.unknowns.nodes().filter(|&node| is_light(node)).map(|node| frame.place(node)) {
        let (line, depth) = (place / (2 * frame.part), place % (2 * frame.part));
        weights[line * frame.part + depth] = weight(place) as f32;
    }
    weights
}

/// Sets the real and the imaginary part of each value to `rule(own, other, weight)`.
fn blend(field: &mut Field, other: &Field, weights: &[f32], rule: impl Fn(f32, f32, f32) -> f32 + Sync) {
    let (part, lines) = (field.frame.part, field.frame.lines());
    field.planes_mut().for_each(|(x, plane)| {
        let others = cast_slice::<_, f32>(other.plane(x)).chunks_exact(part);
        let parts = cast_slice_mut::<_, f32>(plane).chunks_exact_mut(part).zip(others);
        vectorized!(for (k, (own, other)) in parts.enumerate() {
            let weights = &weights[(x * lines + k / 2) * part..][..part];
            for ((own, &other), &weight) in own.iter_mut().zip(other).zip(weights) {
                *own = rule(*own, other, weight);
            }
        })
    });
}
