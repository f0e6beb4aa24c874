//! `V' A(s) V` for a basis without phases, which does not depend on the frequency.
//!
//! Away from the layers `A` is a polynomial in `s^2`: linear at second order, and of degree six to round-off at
//! fourth. So a few projections give all others by interpolation. With attenuation it is no polynomial.

use std::f64::consts::PI;

use num_complex::Complex64 as C;
use pprks_helmholtz::{Operator, Scheme, SolveError};

use crate::basis::{Amplitudes, Basis};
use crate::fine::Fine;
use crate::frequency::Problem;
use crate::tiles;

/// Values of `s^2`, and the projections there.
pub(crate) struct Pencil(Vec<(f64, Vec<C>)>);

impl Pencil {
    /// None for a medium with attenuation.
    pub(crate) fn new(problem: &Problem, amplitudes: &Amplitudes) -> Result<Option<Self>, SolveError> {
        let (medium, count) = (problem.medium, if problem.scheme == Scheme::FourthOrder { 7 } else { 2 });
        // Chebyshev points from zero frequency to four points a wavelength.
        let highest = PI / 2.0 * medium.speeds()[0] / medium.grid().spacing[2];
        if !Operator::new(medium, problem.scheme, C::new(0.0, highest)).is_real() {
            return Ok(None);
        }
        let project = |k: usize| {
            let s = C::new(0.0, highest * (PI * (k as f64 + 0.5) / (2 * count) as f64).sin());
            let operator = Operator::new(medium, problem.scheme, s);
            let fine = Fine::new(&operator, problem.points, amplitudes.grid.spacing[2], 1.0)?;
            Ok(((s * s).re, tiles::project(&fine, &Basis::new(amplitudes, problem.times, medium.grid(), s))))
        };
        (0..count).map(project).collect::<Result<_, _>>().map(|projections| Some(Self(projections)))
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
