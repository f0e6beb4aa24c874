//! Taking a property from one grid to another.

use pprks_grid::{Edge, Grid, Kernel, Separable, Taps};

/// The rounds that restore what keeping a filtered property positive has changed of its long waves. Each
/// roughly halves what is left.
const RESTORING_ROUNDS: usize = 12;

/// The ringing reaches four nodes from a contrast, and this many reach back to its strong side.
const NEARBY: f64 = 5.0;

/// What the values on a grid stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Filter {
    /// Themselves. A coarser grid takes them low-passed, and any other interpolates them linearly.
    Samples,
    /// The function that is linear between them, which every grid low-passes.
    Linear,
}

impl Filter {
    /// Whether an axis is low-passed.
    pub(crate) fn smooths(self, [from, to]: [&Grid; 2], axis: usize) -> bool {
        self == Self::Linear || to.spacing[axis] / from.spacing[axis] > 1.0 + 1e-9
    }

    /// Values that are nowhere under `least`, on another grid. Only along `axes` does it differ from theirs.
    pub(crate) fn apply(
        self,
        grids: [&Grid; 2],
        axes: &[usize],
        top: Edge,
        values: &[f64],
        least: f64,
    ) -> Vec<f64> {
        let [from, to] = grids;
        let taps = |a: usize| {
            let (step, edge) = (to.spacing[a] / from.spacing[a], if a == 2 { top } else { Edge::Hold });
            let positions = (0..to.shape[a]).map(|i| from.locate(a, to.origin[a] + i as f64 * to.spacing[a]));
            match self {
                _ if !axes.contains(&a) || !self.smooths(grids, a) => {
                    Taps::new(Kernel::Hat(1.0), positions, from.shape[a], edge)
                }
                Self::Samples => Taps::new(Kernel::LowPass(step), positions, from.shape[a], edge),
                Self::Linear => {
                    Taps::of_linear(from.locate(a, to.origin[a]), step, to.shape[a], from.shape[a], edge)
                }
            }
        };
        let mut result = Separable::from([0, 1, 2].map(taps)).apply(values);
        match self {
            Self::Samples => raise(&mut result, least / 2.0),
            Self::Linear => keep_above(&mut result, to, top, least / 2.0),
        }
        result
    }
}

fn raise(values: &mut [f64], floor: f64) {
    values.iter_mut().for_each(|value| *value = value.max(floor));
}

/// A filter rings at a strong contrast, and must not ring through zero. Raising the values alone would add a
/// sheet of mass, an error of first order. So the long waves of what was added are taken off again, in turns.
pub(crate) fn keep_above(values: &mut [f64], grid: &Grid, top: Edge, floor: f64) {
    // A property that vanishes over a region rings there by round-off alone.
    let negligible = 1e-9 * values.iter().copied().fold(0.0, f64::max);
    if values.iter().all(|&value| value >= floor - negligible) {
        return raise(values, floor);
    }
    let wanted = values.to_vec();
    let added =
        |values: &[f64]| Vec::from_iter(values.iter().zip(&wanted).map(|(value, wanted)| value - wanted));
    raise(values, floor);
    let long_waves = Separable::between(grid, grid, [Kernel::LowPass(2.0); 3], top);
    for _ in 0..RESTORING_ROUNDS {
        let excess = long_waves.apply(&added(values));
        values.iter_mut().zip(excess).for_each(|(value, excess)| *value = (*value - excess).max(floor));
    }
    // What is still too much is taken from the nodes nearby, in proportion to what each can spare.
    let nearby = Separable::between(grid, grid, [Kernel::Hat(NEARBY); 3], top);
    let spare = Vec::from_iter(values.iter().map(|value| value - floor));
    let owed = nearby.apply(&added(values)).into_iter().zip(nearby.apply(&spare));
    let shares = nearby
        .apply(&Vec::from_iter(owed.map(|(owed, spare)| (owed / spare.max(negligible)).clamp(-1.0, 1.0))));
    values
        .iter_mut()
        .zip(spare.iter().zip(shares))
        .for_each(|(value, (spare, share))| *value -= share * spare);
}

/// The least of some values.
pub(crate) fn least(values: &[f64]) -> f64 {
    pprks_grid::range(values.iter().copied())[0]
}
