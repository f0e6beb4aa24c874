//! The Green's function of the unbounded uniform lattice near its source, and that of the continuum.
//!
//! The stencil's symbol is `a + b e_z`, with `a` and `b` functions of the other wavenumbers. Along z the inverse
//! is `lambda^|n| / (b (1/lambda - lambda))`, where `lambda + 1/lambda = 2 + a/b`. The other wavenumbers are
//! integrated by the midpoint rule, on a path that passes the propagating waves on their absorbing side.
//! Lengths are in steps, and `kappa` is `(s H / v)^2`.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;
use pprks_grid::{Block, Node};

use crate::dispersion::Dispersion;

/// How far the path leaves the real axis. More would magnify the rule's error at the table's far end.
const DETOUR: f64 = 0.25;
/// The rule's error falls as `exp(-2 n DETOUR sin(kh))` with its `n` points. This is that exponent.
const DECAY: f64 = 17.0;
/// Euler's constant.
const GAMMA: f64 = 0.577_215_664_901_532_9;

/// The response between nodes that are up to a number of steps apart on each axis.
pub(crate) struct LatticeGreen {
    block: Block,
    values: Vec<C>,
}

impl LatticeGreen {
    /// `root` is the square root of `kappa` whose real part is not negative.
    pub(crate) fn new(dispersion: &Dispersion, dimension: usize, root: C, steps: usize) -> Self {
        let kappa = root * root;
        let [alpha, _, face, body] = [0, 1, 2, 3].map(|axes| dispersion.term(axes).at(kappa));
        let paths = [dimension > 1, dimension > 2].map(|has_axis| path(has_axis, root, steps));
        let block = Block { start: [0; 3], shape: [paths[0][0].1.len(), paths[1][0].1.len(), steps + 1] };
        let (mut values, plane) = (vec![C::ZERO; block.count()], block.shape[1] * block.shape[2]);
        for (e_x, along_x) in &paths[0] {
            let mut sums = vec![C::ZERO; plane];
            for (e_y, along_y) in &paths[1] {
                let a = alpha + e_x + e_y + face * e_x * e_y;
                let b = 1.0 + face * (e_x + e_y) + body * e_x * e_y;
                let along_z = chain(a / b, root, steps).map(|value| value / b);
                for (n, value) in along_z.enumerate() {
                    sums[n..]
                        .iter_mut()
                        .step_by(steps + 1)
                        .zip(along_y)
                        .for_each(|(sum, weight)| *sum += weight * value);
                }
            }
            for (values, weight) in values.chunks_exact_mut(plane).zip(along_x) {
                values.iter_mut().zip(&sums).for_each(|(value, sum)| *value += weight * sum);
            }
        }
        // Source and receiver are each scaled by the root of the slope.
        let slope = dispersion.slope.at(kappa);
        Self { block, values: values.into_iter().map(|value| value * slope).collect() }
    }

    pub(crate) fn at(&self, offset: Node) -> C {
        self.values[self.block.index(offset.map(isize::abs))]
    }
}

/// For each point of the rule on one axis: `e = 2 - 2 cos(k)`, and its weight times `cos(k n)` for each `n`.
fn path(has_axis: bool, root: C, steps: usize) -> Vec<(C, Vec<C>)> {
    if !has_axis {
        return vec![(C::ZERO, vec![C::ONE])];
    }
    let count = (DECAY / (2.0 * DETOUR * root.norm().min(1.0).sin())).ceil();
    let side = C::new(0.0, DETOUR.copysign(root.im));
    let point = |j: usize| {
        let t = PI * (j as f64 + 0.5) / count;
        let (k, weight) = (t + side * t.sin(), (1.0 + side * t.cos()) / count);
        (2.0 - 2.0 * k.cos(), (0..=steps).map(|n| weight * (k * n as f64).cos()).collect())
    };
    (0..count as usize).map(point).collect()
}

/// The solution of `(2 + z) u[n] - u[n - 1] - u[n + 1] = delta[n]` that decays or travels outward, from `n = 0`.
fn chain(z: C, root: C, steps: usize) -> impl Iterator<Item = C> {
    // On the real axis a wave neither grows nor decays, and a trace of loss picks the outgoing one.
    let z = z + C::new(0.0, (1e-12 * z.norm()).copysign(root.im));
    let gap = z.sqrt() * (z + 4.0).sqrt();
    let lambda = (2.0 + z - gap) / 2.0;
    std::iter::successors(Some(gap.inv()), move |value| Some(value * lambda)).take(steps + 1)
}

/// The continuum's response at a distance.
pub(crate) fn green(dimension: usize, root: C, distance: f64) -> C {
    match dimension {
        1 => (-root * distance).exp() / (2.0 * root),
        2 => complex_bessel::besselk(0.0, root * distance).unwrap_or_default() / TAU,
        _ => (-root * distance).exp() / (2.0 * TAU * distance),
    }
}

/// The continuum's response at its source, with the singular term alone taken at a distance.
pub(crate) fn at_source(dimension: usize, root: C, distance: f64) -> C {
    match dimension {
        1 => green(1, root, 0.0),
        2 => -((root * distance / 2.0).ln() + GAMMA) / TAU,
        _ => (distance.recip() - root) / (2.0 * TAU),
    }
}
