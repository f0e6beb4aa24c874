//! Kjartansson's constant Q: `v(s) = v cos(pi g / 2) (s / w)^g`, with `g = atan(1/Q) / pi`.
//!
//! It is causal and passive, Q is the same at every frequency, and `v` is the phase speed at `w`.
//!
//! An absorption that goes as the power `y` of the frequency has the dispersion that Kramers and Kronig give it:
//! `v / v(s) = 1 + g ((s / w)^(y - 1) - sin(pi y / 2)) / cos(pi y / 2)`, where `g` is the loss in a radian at `w`.

use std::f64::consts::{FRAC_PI_2, LN_10, PI, TAU};

use num_complex::Complex64 as C;
use pprks_grid::range;
use serde::{Deserialize, Serialize};

/// `1/v(s)^2` is tabulated over the exponents. A parabola through three entries is good to 1e-9.
const ENTRIES: usize = 1024;
/// A low-pass overshoots a step by under a fifth. More comes from dividing by a value that has rung low.
const OVERSHOOT: f64 = 1.2;

/// Kjartansson's `g` for a value of 1/Q. The phase speed goes as this power of the frequency.
pub fn dispersion_exponent(inverse_q: f64) -> f64 {
    inverse_q.atan() / PI
}

/// How an absorption goes with the frequency, and so the unit of its values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Law {
    /// As this power `y`, from 0 to 2. Values are in dB/(cm MHz^y).
    Power(f64),
    /// In proportion to it. Values are in dB a wavelength.
    PerWavelength,
}

impl Law {
    /// The unit of its values.
    pub fn unit(self) -> String {
        match self {
            Self::Power(1.0) => "dB/(cm MHz)".into(),
            Self::Power(y) => format!("dB/(cm MHz^{y})"),
            Self::PerWavelength => "dB/wavelength".into(),
        }
    }

    /// `g`: the nepers that a wave of this speed loses in a radian, at the reference frequency in Hz.
    pub fn loss(self, absorption: f64, speed: f64, reference: f64) -> f64 {
        let decibels_a_wavelength = match self {
            Self::Power(y) => 100.0 * absorption * (reference / 1e6).powf(y) * speed / reference,
            Self::PerWavelength => absorption,
        };
        decibels_a_wavelength * LN_10 / 20.0 / TAU
    }

    /// `(v / v(s) - 1) / g`, given `s / w`.
    pub fn dispersion(self, ratio: C) -> C {
        match self {
            // Nearer to one, the quotient would lose more digits than the limit is off.
            Self::Power(y) if (y - 1.0).abs() > 1e-8 => {
                (ratio.powf(y - 1.0) - (FRAC_PI_2 * y).sin()) / (FRAC_PI_2 * y).cos()
            }
            _ => -ratio.ln() / FRAC_PI_2,
        }
    }

    /// The phase speed at a multiple of the reference frequency over that there, for a loss `g`.
    pub fn speed_factor(self, loss: f64, multiple: f64) -> f64 {
        (1.0 + loss * self.dispersion(C::new(0.0, multiple)).re).max(1.0 - Self::MOST_CHANGE).recip()
    }

    /// The law is one of small losses. It may change the slowness by no more than this share.
    pub const MOST_CHANGE: f64 = 0.5;
}

#[derive(Clone, Debug)]
pub(crate) struct Attenuation {
    /// `g` at the nodes.
    pub(crate) exponents: Vec<f64>,
    /// `w`, in rad/s.
    pub(crate) reference: f64,
    /// Without one, Q is constant.
    pub(crate) law: Option<Law>,
}

impl Attenuation {
    pub(crate) fn new(inverse_q: &[f64], reference_hertz: f64) -> Self {
        Self {
            exponents: inverse_q.iter().copied().map(dispersion_exponent).collect(),
            reference: TAU * reference_hertz,
            law: None,
        }
    }

    /// That of an absorption at nodes with these values of `1/v^2`.
    pub(crate) fn of_law(law: Law, absorption: &[f64], slowness2: &[f64], reference_hertz: f64) -> Self {
        let loss = |(&absorption, m): (&f64, &f64)| law.loss(absorption, m.sqrt().recip(), reference_hertz);
        Self {
            exponents: absorption.iter().zip(slowness2).map(loss).collect(),
            reference: TAU * reference_hertz,
            law: Some(law),
        }
    }

    /// The greatest `g` that another grid may get from these. Where `g` follows the speed, it is rounded up to a
    /// power of two, so that a small change of the model leaves it alone.
    pub(crate) fn ceiling(&self) -> f64 {
        let most = OVERSHOOT * range(self.exponents.iter().copied())[1];
        if matches!(self.law, Some(Law::Power(_))) { most.log2().ceil().exp2() } else { most }
    }

    /// `d(m g) / dm` over `g` for `m = 1/v^2`, with the loss held as it was given. A loss for each length makes `g`
    /// grow with the speed.
    pub(crate) fn share_of_a_change(&self) -> f64 {
        if matches!(self.law, Some(Law::Power(_))) { 0.5 } else { 1.0 }
    }

    /// `1/v(s)^2` at the nodes, from `1/v^2`.
    pub(crate) fn slowness2(&self, lossless: &[f64], s: C) -> Vec<C> {
        if let Some(dispersion) = self.law.map(|law| law.dispersion(s / self.reference)) {
            return lossless
                .iter()
                .zip(&self.exponents)
                .map(|(m, g)| m * (1.0 + g * dispersion).powi(2))
                .collect();
        }
        let (logarithm, [least, most]) = ((s / self.reference).ln(), range(self.exponents.iter().copied()));
        let step = ((most - least) / ENTRIES as f64).max(f64::MIN_POSITIVE);
        let factor = |g: f64| (-2.0 * g * logarithm).exp() / (FRAC_PI_2 * g).cos().powi(2);
        let table: Vec<C> = (0..ENTRIES + 3).map(|k| factor(least + (k as f64 - 1.0) * step)).collect();
        let at = |(m, g): (&f64, &f64)| {
            let place = (g - least) / step;
            let k = (place + 0.5) as usize;
            let (t, [before, here, after]) = (place - k as f64, [0, 1, 2].map(|i| table[k + i]));
            (here + (after - before + (after + before - 2.0 * here) * t) * (t / 2.0)) * m
        };
        lossless.iter().zip(&self.exponents).map(at).collect()
    }

    /// The derivative of `ln(1/v(s)^2)` in the exponent, at each node.
    pub(crate) fn slopes(&self, s: C) -> impl Iterator<Item = C> {
        let logarithm = (s / self.reference).ln();
        let dispersion = self.law.map(|law| law.dispersion(s / self.reference));
        self.exponents.iter().map(move |g| match dispersion {
            Some(dispersion) => 2.0 * dispersion / (1.0 + g * dispersion),
            None => PI * (FRAC_PI_2 * g).tan() - 2.0 * logarithm,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn q_is_the_same_at_every_frequency_and_the_speed_is_given_at_the_reference() {
        let inverse_q = [0.0, 0.2, 0.013_579, 0.1];
        let attenuation = Attenuation::new(&inverse_q, 7.0);
        for hertz in [0.01, 7.0, 300.0] {
            let values = attenuation.slowness2(&[4.0; 4], C::new(0.0, TAU * hertz));
            for (m, inverse_q) in values.iter().zip(inverse_q) {
                assert!((m.im / m.re + inverse_q).abs() < 1e-9);
                let slowness = 2.0 * (hertz / 7.0).powf(-inverse_q.atan() / PI);
                assert!((m.sqrt().re / slowness - 1.0).abs() < 1e-9);
            }
        }
    }
}
