//! The exact response of flat layers under a pressure-release surface, by transfer matrices.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

/// The top, the speed and the density of each layer. The last has no bottom.
pub(crate) struct Strata<'a>(pub(crate) &'a [[f64; 3]]);

impl Strata<'_> {
    /// The setting of a case.
    pub(crate) fn setting(&self) -> String {
        let layer = |[top, speed, density]: &[f64; 3]| {
            format!("{{ top = {top}, speed = {speed}, density = {density} }}")
        };
        format!("model.layers=[{}]", Vec::from_iter(self.0.iter().map(layer)).join(", "))
    }

    /// The response in 1D between two depths.
    pub(crate) fn profile(&self, hertz: f64, depths: [f64; 2]) -> C {
        self.plane_wave(hertz, C::ZERO, depths)
    }

    /// That in 2D, between different depths: the integral over the horizontal wavenumber, on a path above the
    /// poles and branch points.
    pub(crate) fn section(&self, hertz: f64, offset: f64, depths: [f64; 2]) -> C {
        let slowest = self.0.iter().map(|layer| layer[1]).fold(f64::INFINITY, f64::min);
        let end = TAU * hertz / slowest + 14.0 / (depths[0] - depths[1]).abs();
        let height = offset.recip().min(end / 200.0);
        let step = height / 8.0;
        let term = |n: usize| {
            let t = step * (n as f64 + 0.5);
            let rise = (t / height).tanh();
            let (k, slope) = (C::new(t, height * rise), C::new(1.0, 1.0 - rise * rise));
            self.plane_wave(hertz, k, depths) * (k * offset).cos() * slope
        };
        (0..(end / step) as usize).map(term).sum::<C>() * step / PI
    }

    /// The product of the solutions that suit the surface and the half-space, over their Wronskian.
    fn plane_wave(&self, hertz: f64, k: C, [a, b]: [f64; 2]) -> C {
        let (upper, lower) = (a.min(b), a.max(b));
        let decay = |speed: f64| (k * k - (TAU * hertz / speed).powi(2) + C::new(0.0, 1e-300)).sqrt();
        // The pressure and its slope over the density, carried from one depth to another.
        let carried = |[mut u, mut flux]: [C; 2], from: f64, to: f64| {
            let count = self.0.len();
            for n in (0..count).map(|n| if to > from { n } else { count - 1 - n }) {
                let [top, speed, density] = self.0[n];
                let bottom = self.0.get(n + 1).map_or(f64::INFINITY, |next| next[0]);
                let phase = decay(speed) * (to.clamp(top, bottom) - from.clamp(top, bottom));
                let admittance = decay(speed) * 1e3 / density;
                (u, flux) = (
                    u * phase.cosh() + flux * phase.sinh() / admittance,
                    u * phase.sinh() * admittance + flux * phase.cosh(),
                );
            }
            [u, flux]
        };
        let [top, speed, density] = self.0[self.0.len() - 1];
        let above = carried([C::ZERO, C::ONE], 0.0, upper);
        let at_lower = carried([C::ONE, -decay(speed) * 1e3 / density], top.max(lower), lower);
        let below = carried(at_lower, lower, upper);
        above[0] * at_lower[0] / (above[1] * below[0] - above[0] * below[1])
    }
}
