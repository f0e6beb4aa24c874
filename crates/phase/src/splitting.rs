//! Splitting a wavefield into its outgoing and incoming amplitudes.
//!
//! At each node, `u = g c_out + g' c_in` and `D u = (D g) c_out + (D g') c_in`, with `g' = conj(g)` and
//! the same difference `D = grad T . grad` on all three. A pure wave of either kind then splits exactly,
//! however coarse the grid. This is the discrete form of the paper's equations (4.2) in 1D, and (4.12) and
//! (4.13) in 2D.

use num_complex::Complex64 as C;
use pprks_grid::Grid;
use rayon::prelude::*;

use crate::{Phase, TravelTimes};

/// Splits fields `[node][phase]` into amplitudes `[node][phase][2]`: `c_out`, then `conj(c_in)`.
///
/// Both belong to the same phase: `u = g c_out + conj(g conj(c_in))`.
pub fn split(grid: &Grid, times: &TravelTimes, s: C, fields: &[C]) -> Vec<C> {
    let (block, count) = (grid.block(), times.count());
    let (sampler, phase) = (times.on(grid), Phase::new(grid.dimension, s));
    let mut amplitudes = vec![C::ZERO; 2 * fields.len()];
    let slabs = block.tiles([SLAB, block.shape[1], block.shape[2]]);
    amplitudes.par_chunks_mut(2 * count * slabs[0].count()).zip(slabs).for_each(|(amplitudes, slab)| {
        let halo = slab.grown([1; 3]).intersection(&block);
        let window = sampler.window(&halo);
        let [mut t, mut re, mut im, mut scratch] = [(); 4].map(|()| vec![0.0; halo.count()]);
        let first = block.index(halo.start);
        let strides = [halo.shape[1] * halo.shape[2], halo.shape[2], 1];
        for k in 0..count {
            window.times(k, &mut t, &mut scratch);
            phase.evaluate(&t, &mut re, &mut im);
            let (g, u) = (|p: usize| C::new(re[p], im[p]), |p: usize| fields[(first + p) * count + k]);
            let mut out = amplitudes.chunks_exact_mut(2 * count);
            for [x, y, _] in slab.lines() {
                let line = halo.index([x, y, 0]);
                for (z, out) in slab.range(2).zip(&mut out) {
                    let (node, p) = ([x, y, z], line + z as usize);
                    let (mut dg, mut du, mut central, mut steepest) = (C::ZERO, C::ZERO, 0.0, 0.0);
                    for &a in grid.axes() {
                        let before = if node[a] > 0 { p - strides[a] } else { p };
                        let after = if node[a] + 1 < block.shape[a] as isize { p + strides[a] } else { p };
                        let inverse = if before == p || after == p { 1.0 } else { 0.5 };
                        let slope = (t[after] - t[before]) * inverse;
                        dg += (g(after) - g(before)) * (slope * inverse);
                        du += (u(after) - u(before)) * (slope * inverse);
                        central += slope * slope;
                        steepest += (t[after] - t[p]).powi(2).max((t[p] - t[before]).powi(2));
                    }
                    let (g, u) = (g(p), u(p));
                    // The determinant g conj(Dg) - conj(g) Dg is imaginary.
                    let determinant = 2.0 * (g * dg.conj()).im;
                    let gain = fade(central, steepest) / determinant;
                    let incoming =
                        if gain.is_finite() { (g * du - u * dg) * C::new(0.0, -gain) } else { C::ZERO };
                    out[2 * k] = (u - g.conj() * incoming) * g.conj() * g.norm_sqr().recip();
                    out[2 * k + 1] = incoming.conj();
                }
            }
        }
    });
    amplitudes
}

const SLAB: usize = 16;

/// At the source and on ridges of `T` the central difference is far below the one-sided ones, and the
/// two equations become one. There the incoming wave fades out, and the outgoing one takes the field.
#[inline]
fn fade(central: f64, steepest: f64) -> f64 {
    let t = ((central / steepest - 0.05) / 0.3).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

#[cfg(test)]
mod tests {
    use pprks_grid::distance;

    use super::*;

    #[test]
    fn pure_waves_split_exactly_at_five_points_a_wavelength() {
        let grid = Grid { dimension: 2, shape: [40, 1, 30], origin: [0.0; 3], spacing: [10.0; 3] };
        let (source, s) = ([103.0, 0.0, 42.0], C::new(0.0, std::f64::consts::TAU * 30.0));
        let times = TravelTimes::new(grid, [(source, vec![1.0 / 1500.0; grid.count()])]);
        let (outgoing, incoming) = (C::new(0.3, -1.0), C::new(0.2, 0.5));
        let radii: Vec<f64> = grid.block().nodes().map(|n| distance(grid.point(n), source)).collect();
        let wave = |r: &f64| {
            let g = complex_bessel::besselk(0.0, s * r / 1500.0).unwrap();
            g * outgoing + g.conj() * incoming
        };
        let amplitudes = split(&grid, &times, s, &radii.iter().map(wave).collect::<Vec<_>>());
        assert!(amplitudes.iter().all(|c| c.is_finite()));
        for (pair, _) in amplitudes.chunks(2).zip(radii).filter(|(_, r)| *r > 20.0) {
            assert!((pair[0] - outgoing).norm() < 1e-6 && (pair[1] - incoming.conj()).norm() < 1e-6);
        }
    }
}
