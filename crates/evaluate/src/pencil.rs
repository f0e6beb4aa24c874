//! `V' A(s) V` for a basis without phases, which does not depend on the frequency: the `R_m(s)` of the
//! paper's equation (3.3).
//!
//! Away from the layers `A` is a polynomial in `s^2`: linear at second order, and of degree six to round-off at
//! fourth. So a few projections give all others by interpolation. With attenuation it is no polynomial.

use std::f64::consts::PI;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_helmholtz::{Medium, Operator, Patches, Scheme};
use pprks_phase::TravelTimes;

use crate::basis::{Amplitudes, Basis};
use crate::fine::Kept;
use crate::tiles;

/// Values of `s^2`, and the projections there.
pub(crate) struct Pencil(Vec<(f64, Vec<C>)>);

impl Pencil {
    /// None for a medium with attenuation.
    pub(crate) fn new(
        medium: &Medium,
        scheme: Scheme,
        loads: &[Point],
        amplitudes: &Amplitudes,
        times: &TravelTimes,
    ) -> Option<Self> {
        let count = if scheme == Scheme::FourthOrder { 7 } else { 2 };
        // Chebyshev points from zero frequency to four points a wavelength.
        let highest = PI / 2.0 * medium.speeds()[0] / medium.grid().spacing[2];
        let ratio = amplitudes.grid.spacing[2] / medium.grid().spacing[2];
        let nodes = Patches { loads, probes: &[], ratio }.with_sides(medium);
        let project = |k: usize| {
            let s = C::new(0.0, highest * (PI * (k as f64 + 0.5) / (2 * count) as f64).sin());
            let kept = Kept { operator: &Operator::new(medium, scheme, s), eliminated: &nodes };
            ((s * s).re, tiles::project(kept, &Basis::new(amplitudes, times, medium.grid(), s)))
        };
        (!medium.is_lossy()).then(|| Self((0..count).map(project).collect()))
    }

    /// The lower triangle at any frequency, column-major.
    pub(crate) fn at(&self, s: C) -> Vec<C> {
        let mut matrix = vec![C::ZERO; self.0[0].1.len()];
        for (node, values) in &self.0 {
            let others = self.0.iter().filter(|other| other.0 != *node);
            let weight: C = others.map(|(other, _)| (s * s - other) / (node - other)).product();
            matrix.iter_mut().zip(values).for_each(|(entry, value)| *entry += weight * value.re);
        }
        matrix
    }
}
