//! The near-optimal absorbing layer of Druskin, Güttel and Knizhnerman (SIAM Review 58, 2016).
//!
//! Outside the model `u'' = z u`, and the exact boundary map is `z^(-1/2)`. A layer of `n` nodes is the
//! continued fraction `1/(g_0 z + 1/(h_1 + 1/(g_1 z + ... + 1/h_n)))` that interpolates it at `2n`
//! Zolotarev points, on one interval of propagating and one of evanescent waves. It stands for the map `D(s)`
//! of the paper's equation (6.1).

use std::f64::consts::PI;

use num_complex::Complex64 as C;
use spec_math::cephes64::{ellpj, ellpk};

/// How much a layer may reflect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reflection {
    /// For the fine operator, which defines the answer.
    Fine,
    /// For a coarse grid, whose errors the projection corrects.
    Coarse,
}

/// Euclid's algorithm keeps its accuracy in double precision up to this many nodes.
const MOST_NODES: usize = 20;

/// The steps of a layer, outward, in units of the interior step. Its last node is zero.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    /// `g_0 ..`: the first belongs to the junction, beside half an interior step.
    pub(crate) dual: Vec<C>,
    /// `h_1 ..`.
    pub(crate) primal: Vec<C>,
}

/// The intervals `[-propagating[1], -propagating[0]]` and `evanescent` of `z`, in units of the step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spectrum {
    pub(crate) propagating: [f64; 2],
    pub(crate) evanescent: [f64; 2],
}

impl Layer {
    /// The thinnest layer that absorbs the waves of the interior lattice up to this reflection.
    pub(crate) fn matched(spectrum: Spectrum, target: f64) -> Self {
        // The lattice's own map is (z (1 + z/4))^(-1/2): approximate in w = z / (1 + z/4).
        let warp = |z: f64| z / (1.0 + z / 4.0);
        let spectrum = Spectrum {
            propagating: spectrum.propagating.map(|z| -warp(-z)),
            evanescent: spectrum.evanescent.map(warp),
        };
        let points = (target / 4.0).ln() * spectrum.rates().iter().map(|rate| rate.recip()).sum::<f64>();
        Self::new(spectrum, ((points / 2.0).ceil() as usize).clamp(2, MOST_NODES), 0.25)
    }

    /// The layer of `n` nodes for the variable `w = z / (1 + c z)`.
    fn new(spectrum: Spectrum, n: usize, c: f64) -> Self {
        let unit = (spectrum.evanescent[0] * spectrum.evanescent[1]).sqrt();
        // prod (s + s_j) = A(s^2) + s B(s^2), and the interpolant is B / A.
        let product =
            spectrum.roots(2 * n).iter().fold(vec![C::ONE], |p, root| times(&p, root / unit.sqrt(), 1.0));
        let [mut a, mut b] = [0, 1].map(|parity| {
            // sum_k p_k z^k (1 + c z)^(degree - k), by Horner's rule in 1 + c z.
            product.iter().skip(parity).step_by(2).fold(Vec::new(), |sum: Vec<C>, &p| {
                let mut sum = times(&sum, C::ONE, c * unit);
                *sum.last_mut().expect("a product has a term") += p;
                sum
            })
        });
        let mut layer = Self { dual: Vec::new(), primal: Vec::new() };
        for degree in (0..n).rev() {
            let g = a[degree + 1] / b[degree];
            (0..degree).for_each(|k| a[k + 1] -= g * b[k]);
            let h = b[degree] / a[degree];
            (0..degree).for_each(|k| b[k] -= h * a[k]);
            layer.dual.push(g / unit.sqrt());
            layer.primal.push(h / unit.sqrt());
        }
        layer
    }
}

/// The polynomial `p(x) (constant + linear x)`.
fn times(p: &[C], constant: C, linear: f64) -> Vec<C> {
    let at = |k: usize| p.get(k).copied().unwrap_or_default();
    (0..=p.len()).map(|k| constant * at(k) + linear * at(k.wrapping_sub(1))).collect()
}

impl Spectrum {
    /// The logarithm of the factor that one more point on each interval gains.
    fn rates(&self) -> [f64; 2] {
        [self.propagating, self.evanescent].map(|[low, high]| {
            let root = (low / high).powf(0.25);
            let mu = ((1.0 - root) / (1.0 + root)).powi(2);
            // `ellpk` takes one minus the squared modulus.
            -PI * ellpk(mu * mu) / (4.0 * ellpk(1.0 - mu * mu))
        })
    }

    /// The square roots of `m` interpolation points.
    fn roots(&self, m: usize) -> Vec<C> {
        let rates = self.rates();
        let first = (m as f64 * rates[1] / (rates[0] + rates[1])).round() as usize;
        let place = |[low, high]: [f64; 2], count: usize, direction: C| {
            let (quarter, m) = (ellpk(low / high), 1.0 - low / high);
            (0..count).map(move |j| {
                // dn(K - u) = k' / dn(u): far from K the function is computed accurately.
                let share = (j as f64 + 0.5) / count as f64;
                let dn = ellpj(share.min(1.0 - share) * quarter, m).2;
                direction * if share <= 0.5 { high.sqrt() * dn } else { low.sqrt() / dn }
            })
        };
        place(self.propagating, first, C::I).chain(place(self.evanescent, m - first, C::ONE)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest `|sqrt(z (1 + c z)) R(z) - 1|` on the spectrum.
    fn error(layer: &Layer, spectrum: Spectrum, c: f64) -> f64 {
        let sample =
            |[low, high]: [f64; 2]| (0..=4000).map(move |i| low * (high / low).powf(i as f64 / 4000.0));
        let zs = sample(spectrum.propagating).map(|z| -z).chain(sample(spectrum.evanescent));
        zs.map(|z| {
            let steps = layer.dual.iter().zip(&layer.primal).rev();
            let map = steps.fold(C::ZERO, |tail, (g, h)| (g * z + (h + tail).inv()).inv());
            (C::from(z * (1.0 + c * z)).sqrt() * map - 1.0).norm()
        })
        .fold(0.0, f64::max)
    }

    #[test]
    fn errors_are_those_of_zolotarevs_approximation() {
        let spectrum = Spectrum { propagating: [1.0, 1e3], evanescent: [1.0, 1e4] };
        for (n, expected) in [(3, 3.42e-1), (6, 2.47e-2), (9, 1.15e-3), (12, 8.95e-5), (18, 3.29e-7)] {
            let measured = error(&Layer::new(spectrum, n, 0.0), spectrum, 0.0);
            assert!((measured / expected - 1.0).abs() < 0.02, "{n} nodes: {measured}");
        }
    }

    #[test]
    fn matched_layers_absorb_from_three_to_a_million_points_a_wavelength() {
        for (kh, limit) in [(1.9_f64, 4e-4), (0.6, 4e-4), (0.03, 4e-4), (1e-3, 4e-4), (6e-6, 4e-3)] {
            let gap = 1e-3 * kh * kh;
            let spectrum = Spectrum { propagating: [gap, kh * kh], evanescent: [gap, 12.0] };
            let measured = error(&Layer::matched(spectrum, 2e-4), spectrum, 0.25);
            assert!(measured < limit, "kh = {kh}: {measured}");
        }
    }
}
