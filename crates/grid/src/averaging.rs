//! Taking a function that is known everywhere to the nodes of a grid.
//!
//! Node `i` gets `integral of f(x) phi(x - i) dx`, with `phi` the weight that an interpolation at `x` gives to
//! that node. A sum over the nodes then integrates `f` times any smooth field, however rough `f` is. So a thin
//! layer keeps its strength and its place on every grid. Lengths are in steps of the grid.

use crate::taps::{Edge, Taps, lanczos};

/// The nodes on each side of a point that take a share of it.
const REACH: isize = 4;
/// Gauss's rule of three points on `[0, 1]`.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// The shares of the nodes around `x`. Lanczos's kernel keeps reflections up to two thirds of the grid's
/// Nyquist wavenumber, which polynomial interpolation damps. The two nearest nodes make up for what it gets
/// wrong of a straight line. Making up for a cubic too would double the error on rough ground.
fn shares(x: f64) -> impl Iterator<Item = (isize, f64)> {
    let cell = x.floor() as isize;
    let nodes = cell + 1 - REACH..cell + 1 + REACH;
    let mut weights: Vec<f64> = nodes.clone().map(|node| lanczos((node as f64 - x) / REACH as f64)).collect();
    let missing_sum = 1.0 - weights.iter().sum::<f64>();
    let moment: f64 = nodes.clone().zip(&weights).map(|(node, weight)| (node - cell) as f64 * weight).sum();
    let missing_moment = x - cell as f64 - moment;
    weights[REACH as usize - 1] += missing_sum - missing_moment;
    weights[REACH as usize] += missing_moment;
    nodes.zip(weights)
}

/// The rows of `count` nodes, for a function that is smooth between these ascending `kinks`. `basis(x)` gives
/// the columns that it has at `x`, with their values.
fn integrals<const N: usize>(
    count: usize,
    kinks: &[f64],
    basis: impl Fn(f64) -> [(isize, f64); N],
) -> Vec<Vec<(isize, f64)>> {
    let mut rows = vec![Vec::new(); count];
    for cell in -REACH..count as isize + REACH - 1 {
        let [low, high] = [cell as f64, cell as f64 + 1.0];
        let inside = &kinks[kinks.partition_point(|&x| x <= low)..kinks.partition_point(|&x| x < high)];
        let ends: Vec<f64> = [low].into_iter().chain(inside.iter().copied()).chain([high]).collect();
        for (piece, (place, weight)) in ends.windows(2).flat_map(|piece| GAUSS.map(|point| (piece, point))) {
            let (length, x) = (piece[1] - piece[0], piece[0] + place * (piece[1] - piece[0]));
            let columns = basis(x);
            for (node, share) in shares(x).filter(|share| (0..count as isize).contains(&share.0)) {
                rows[node as usize]
                    .extend(columns.map(|(column, value)| (column, value * share * weight * length)));
            }
        }
    }
    // Quadrature leaves a row's sum some millionths from 1, which must not ripple a uniform property.
    for row in &mut rows {
        let sum: f64 = row.iter().map(|entry| entry.1).sum();
        row.iter_mut().for_each(|entry| entry.1 /= sum);
    }
    rows
}

impl Taps {
    /// Takes the function that is linear between `columns` samples to `count` nodes. The first node lies at
    /// `first`, and the others follow `step` apart, both counted in samples. `low` continues the samples
    /// before the first; the last one is held.
    pub fn of_linear(first: f64, step: f64, count: usize, columns: usize, low: Edge) -> Self {
        let ends = [-REACH, count as isize + REACH].map(|node| (first + node as f64 * step).floor() as isize);
        let last = columns as isize - 1;
        let kinks: Vec<f64> =
            (ends[0].max(-last)..=ends[1].min(last)).map(|i| (i as f64 - first) / step).collect();
        let hats = |x: f64| {
            let at = (first + x * step).clamp(-last as f64, last as f64);
            let (before, share) = (at.floor() as isize, at - at.floor());
            [(before, 1.0 - share), (before + 1, share)]
        };
        Self::from_weights(integrals(count, &kinks, hats), columns, low)
    }

    /// Takes a function that is constant between ascending `interfaces`, counted in steps from the first node,
    /// to `count` nodes. It has a column for each piece. With an even `low` it is mirrored in the first node.
    pub fn of_steps(interfaces: &[f64], count: usize, low: Edge) -> Self {
        let mirrored = interfaces.iter().rev().filter(|_| low == Edge::Even).map(|x| -x);
        let kinks: Vec<f64> = mirrored.chain(interfaces.iter().copied()).collect();
        let piece = |x: f64| {
            let x = if low == Edge::Even { x.abs() } else { x };
            [(interfaces.partition_point(|&top| top <= x) as isize, 1.0)]
        };
        Self::from_weights(integrals(count, &kinks, piece), interfaces.len() + 1, Edge::Hold)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn applied(taps: &Taps, count: usize, values: &[f64]) -> Vec<f64> {
        (0..count)
            .map(|i| taps.row(i))
            .map(|(first, w)| w.iter().zip(&values[first..]).map(|(w, v)| w * v).sum())
            .collect()
    }

    #[test]
    fn a_thin_layer_keeps_its_strength_and_centre_wherever_it_lies() {
        for (top, thickness) in [(9.0, 0.01), (10.37, 0.4), (8.9, 2.2)] {
            let nodes =
                applied(&Taps::of_steps(&[top, top + thickness], 24, Edge::Hold), 24, &[0.0, 1.0, 0.0]);
            for power in 0..2 {
                let sum: f64 = nodes.iter().zip(0..).map(|(value, i)| value * f64::from(i).powi(power)).sum();
                let integral =
                    ((top + thickness).powi(power + 1) - top.powi(power + 1)) / f64::from(power + 1);
                assert_abs_diff_eq!(sum / integral, 1.0, epsilon = 1e-4);
            }
        }
    }

    #[test]
    fn finer_and_coarser_grids_see_the_same_linear_function() {
        // A hat at sample 20 has the area 1 and the second moment 1/6.
        let samples: Vec<f64> = (0..41).map(|i| f64::from(i == 20)).collect();
        for step in [0.3, 1.0, 2.7] {
            let count = (40.0 / step) as usize;
            let nodes = applied(&Taps::of_linear(0.2, step, count, 41, Edge::Hold), count, &samples);
            let moment = |power: i32| -> f64 {
                nodes
                    .iter()
                    .zip(0..)
                    .map(|(value, i)| value * step * (0.2 + f64::from(i) * step - 20.0).powi(power))
                    .sum()
            };
            assert_abs_diff_eq!([0, 1].map(moment)[..], [1.0, 0.0][..], epsilon = 1e-4);
            assert_abs_diff_eq!(moment(2), 1.0 / 6.0, epsilon = 0.04 * step * step);
        }
    }
}
