//! The multigrid solver's absorbing layer: a smooth complex stretch of the coordinate.
//!
//! Zolotarev's steps jump by orders of magnitude and in phase, and no coarser grid can follow them. Here the
//! step at a depth of `d` nodes is `sqrt(1 + (t / tan TURN)^2) - i t` with `t = (d / width)^3`. It absorbs
//! before it grows too long to carry a wave, and the layer ends where the fastest wave has decayed enough.

use num_complex::Complex64 as C;

use crate::layer::Layer;

/// The angle that the steps approach at an undamped frequency. From 45 degrees on, smoothing amplifies the errors that
/// oscillate across the layer.
const TURN: f64 = 40_f64.to_radians();
/// The change of the steps reflects a wave of `p` radians a node by about `ONSET p / (p^2 + WORST_PHASE^2) / width^3`.
/// This was fitted to the responses at the surface of a folded model, from 5 to 170 points a wavelength.
const ONSET: f64 = 1.45;
const WORST_PHASE: f64 = 0.2;
/// Longer waves than of this phase fare no better.
const STATIC_PHASE: f64 = 0.02;
/// No layer has more nodes. It is then at least hundreds of steps deep.
const MOST_NODES: usize = 160;

/// What a stretched layer is built for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// The share of a wave that may come back.
    pub reflection: f64,
    /// The least and the greatest `|s H / v|`, which are those of the fastest and the slowest wave.
    pub phases: [f64; 2],
    /// The steps along the grid's longest side.
    pub length: f64,
}

impl Stretch {
    /// The nodes that the layer adds to a side, at most.
    pub fn nodes(self) -> usize {
        self.layer(C::I).dual.len() - 1
    }

    /// The layer at the Laplace frequency `s`.
    pub(crate) fn layer(self, s: C) -> Layer {
        let (width, direction) = (self.width(), s / s.norm());
        let (mut primal, mut depth) = (Vec::new(), C::ZERO);
        while primal.len() < MOST_NODES && self.returned(direction, depth) > self.reflection / 2.0 {
            let t = ((primal.len() as f64 + 0.5) / width).powi(3);
            primal.push(C::new((t / TURN.tan()).hypot(1.0), -t * direction.im));
            depth += primal[primal.len() - 1];
        }
        let before = [C::ZERO].into_iter().chain(primal.iter().copied());
        Layer { dual: before.zip(&primal).map(|(before, after)| (before + after) / 2.0).collect(), primal }
    }

    fn width(self) -> f64 {
        let phase = self.phases[1].max(STATIC_PHASE);
        (ONSET * phase / (phase.powi(2) + WORST_PHASE.powi(2)) / self.reflection).cbrt()
    }

    /// What the far end at a complex depth sends back of the fastest wave: head-on, and between two points that
    /// are half the grid apart along the side.
    fn returned(self, direction: C, depth: C) -> f64 {
        let decay = |offset: f64| {
            let detour = (offset * offset + 4.0 * depth * depth).sqrt() - offset;
            (-self.phases[0] * (direction * detour).re).exp()
        };
        decay(0.0).max(decay(self.length / 2.0))
    }
}
