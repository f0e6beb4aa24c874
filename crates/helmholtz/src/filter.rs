//! Taking a property from one grid to another.

use pprks_grid::{Edge, Grid, Kernel, Separable};

/// For each axis: a low-pass where the new grid is coarser, and linear interpolation where it is not.
pub(crate) fn filters([from, to]: [&Grid; 2]) -> [Kernel; 3] {
    [0, 1, 2].map(|a| match to.spacing[a] / from.spacing[a] {
        ratio if ratio > 1.0 + 1e-9 => Kernel::LowPass(ratio),
        _ => Kernel::Hat(1.0),
    })
}

/// Values that are nowhere under `least`, on another grid.
pub(crate) fn filtered(
    [from, to]: [&Grid; 2],
    kernels: [Kernel; 3],
    top: Edge,
    values: &[f64],
    least: f64,
) -> Vec<f64> {
    let mut result = Separable::between(from, to, kernels, top).apply(values);
    // The filter rings at a strong contrast, and must not ring through zero.
    result.iter_mut().for_each(|value| *value = value.max(least / 2.0));
    result
}

/// The least of some values.
pub(crate) fn least(values: &[f64]) -> f64 {
    pprks_grid::range(values.iter().copied())[0]
}
