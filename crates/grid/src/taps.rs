//! Banded matrices that interpolate or average along one axis.

use std::f64::consts::PI;
use std::ops::Range;

/// How samples continue beyond an end of their axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// With the last value.
    Hold,
    /// Mirrored in the last node, as at a rigid surface.
    Even,
    /// Mirrored with the sign changed, as at a pressure-release surface. The last node is zero.
    Odd,
}

/// The weights that a position gives to the samples around it. Lengths are in samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    /// Polynomial interpolation through this even number of samples.
    Lagrange(usize),
    /// The mean under a hat of this half-width.
    Hat(f64),
    /// The mean of the samples within this full width, under a Hann window that ends one sample beyond.
    Hann(f64),
    /// A windowed sinc that keeps the wavelengths which a grid of this step can hold.
    LowPass(f64),
    /// The cubic B-spline, to be applied to [`spline_coefficients`](crate::spline_coefficients).
    /// It has its own end condition, and holds its end values beyond the ends.
    Spline,
}

impl Kernel {
    /// Samples and their weights at position `x` of an axis with `n` samples.
    fn weights(self, x: f64, n: usize) -> Vec<(isize, f64)> {
        match self {
            Self::Lagrange(points) => {
                let first = x.floor() as isize + 1 - points as isize / 2;
                lagrange_weights(x, first..first + points as isize).collect()
            }
            Self::Hat(reach) => mean(x, reach, |t| 1.0 - t.abs()),
            Self::Hann(width) => mean(x, width / 2.0 + 1.0, |t| 1.0 + (PI * t).cos()),
            Self::LowPass(step) => mean(x, LOBES * step, lanczos),
            Self::Spline => spline_weights(x, n),
        }
    }
}

/// Lobes on each side of the Lanczos kernel.
const LOBES: f64 = 4.0;

/// The weights of the polynomial through these samples at position `x`.
pub fn lagrange_weights(x: f64, samples: Range<isize>) -> impl Iterator<Item = (isize, f64)> {
    samples.clone().map(move |i| {
        (i, samples.clone().filter(|&j| j != i).map(|j| (x - j as f64) / (i - j) as f64).product())
    })
}

/// Lanczos's kernel, from -1 to 1.
pub(crate) fn lanczos(t: f64) -> f64 {
    sinc(LOBES * t) * sinc(t)
}

fn sinc(t: f64) -> f64 {
    match t {
        0.0 => 1.0,
        _ if t.fract() == 0.0 => 0.0,
        _ => (PI * t).sin() / (PI * t),
    }
}

/// Weights `shape((i - x) / reach)` of the samples within reach, scaled to sum to one.
fn mean(x: f64, reach: f64, shape: impl Fn(f64) -> f64) -> Vec<(isize, f64)> {
    let samples = (x - reach).floor() as isize + 1..(x + reach).ceil() as isize;
    let weights: Vec<_> = samples.map(|i| (i, shape((i as f64 - x) / reach))).collect();
    let sum: f64 = weights.iter().map(|w| w.1).sum();
    weights.into_iter().map(|(i, w)| (i, w / sum)).collect()
}

/// Not-a-knot ends: the coefficient beyond an end continues the four before it as a cubic.
fn spline_weights(x: f64, n: usize) -> Vec<(isize, f64)> {
    let last = n as isize - 1;
    let x = x.clamp(0.0, last as f64);
    let cell = (x.floor() as isize).min(last - 1);
    let (t, u) = (x - cell as f64, 1.0 - (x - cell as f64));
    let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    let mut weights = Vec::new();
    for (i, w) in (cell - 1..).zip([u.powi(3) / 6.0, inner(t), inner(u), t.powi(3) / 6.0]) {
        if (0..=last).contains(&i) {
            weights.push((i, w));
        } else {
            let inward = if i < 0 { 1 } else { -1 };
            weights.extend((1..).zip([4.0, -6.0, 4.0, -1.0]).map(|(k, c)| (i + inward * k, c * w)));
        }
    }
    weights
}

/// A matrix whose rows each have one short run of non-zero entries.
#[derive(Clone, Debug)]
pub struct Taps {
    columns: usize,
    /// The first column of each row, and its weights.
    rows: Vec<(usize, Vec<f64>)>,
}

impl Taps {
    /// One row for each position, given in steps from the first of `columns` samples.
    /// `low` continues the samples before the first; the last one is held.
    pub fn new(kernel: Kernel, positions: impl Iterator<Item = f64>, columns: usize, low: Edge) -> Self {
        let row = |x: f64| {
            if columns == 1 { (0, vec![1.0]) } else { folded(kernel.weights(x, columns), columns, low) }
        };
        Self { columns, rows: positions.map(row).collect() }
    }

    /// Rows of these weights, which add up where they repeat. Samples continue as for [`new`](Self::new).
    pub fn from_weights(rows: Vec<Vec<(isize, f64)>>, columns: usize, low: Edge) -> Self {
        Self { columns, rows: rows.into_iter().map(|row| folded(row, columns, low)).collect() }
    }

    /// The first column of a row, and its weights.
    #[inline]
    pub fn row(&self, row: usize) -> (usize, &[f64]) {
        (self.rows[row].0, &self.rows[row].1)
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns)
    }

    pub(crate) fn transposed(&self) -> Self {
        let mut entries = vec![Vec::new(); self.columns];
        for (row, (first, weights)) in self.rows.iter().enumerate() {
            for (column, &weight) in (*first..).zip(weights) {
                entries[column].push((row, weight));
            }
        }
        Self { columns: self.rows.len(), rows: entries.into_iter().map(run).collect() }
    }
}

/// The run of a row whose weights beyond the ends go to the samples that continue there.
fn folded(weights: Vec<(isize, f64)>, columns: usize, low: Edge) -> (usize, Vec<f64>) {
    let fold = |(i, w): (isize, f64)| {
        let (i, w) = match low {
            Edge::Hold => (i.max(0), w),
            Edge::Even => (i.abs(), w),
            Edge::Odd => (i.abs(), w * i.signum() as f64),
        };
        ((i as usize).min(columns - 1), w)
    };
    run(weights.into_iter().map(fold).collect())
}

/// Sums entries into the shortest run that holds the non-zero ones.
fn run(mut entries: Vec<(usize, f64)>) -> (usize, Vec<f64>) {
    entries.retain(|entry| entry.1 != 0.0);
    let first = entries.iter().map(|e| e.0).min().unwrap_or(0);
    let mut weights = vec![0.0; entries.iter().map(|e| e.0 + 1 - first).max().unwrap_or(0)];
    for (column, weight) in entries {
        weights[column - first] += weight;
    }
    (first, weights)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(kernel: Kernel, low: Edge, x: f64, f: impl Fn(f64) -> f64) -> f64 {
        let taps = Taps::new(kernel, [x].into_iter(), 200, low);
        let (first, weights) = taps.row(0);
        (first..).zip(weights).map(|(i, w)| w * f(i as f64)).sum()
    }

    #[test]
    fn lagrange_is_exact_for_polynomials_of_the_surfaces_parity() {
        let (odd, even) = (|x: f64| x.powi(7) - x, |x: f64| x.powi(6) + 2.0);
        for x in [0.3, 1.5, 7.25] {
            assert!((value(Kernel::Lagrange(8), Edge::Odd, x, odd) / odd(x) - 1.0).abs() < 1e-11);
            assert!((value(Kernel::Lagrange(8), Edge::Even, x, even) / even(x) - 1.0).abs() < 1e-11);
        }
    }

    #[test]
    fn a_position_on_a_node_takes_that_sample_alone() {
        for kernel in [Kernel::Lagrange(8), Kernel::Hat(1.0), Kernel::LowPass(1.0), Kernel::Hann(0.0)] {
            assert_eq!(Taps::new(kernel, [5.0].into_iter(), 20, Edge::Hold).row(0), (5, &[1.0][..]));
        }
    }

    #[test]
    fn low_pass_keeps_long_waves_and_stops_aliases() {
        let gain = |wavelength: f64| {
            value(Kernel::LowPass(4.0), Edge::Hold, 100.0, |x| (2.0 * PI * (x - 100.0) / wavelength).cos())
        };
        assert!((gain(16.0) - 1.0).abs() < 0.02);
        assert!(gain(5.0).abs() < 0.02);
    }
}
