//! The lengths by which grids are sized.

use std::f64::consts::TAU;

use pprks_helmholtz::Scheme;

/// A wavelet carries weight where its spectrum is above this share of its peak.
pub(crate) const STRONG: f64 = 0.05;

/// What the waves ask of a grid.
#[derive(Clone, Copy)]
pub(crate) struct Waves {
    /// The shortest wavelength, in metres.
    pub(crate) shortest: f64,
    /// The shortest that carries weight: a record's band ends where its wavelet has faded.
    pub(crate) strong: f64,
    /// The longest path, in metres.
    pub(crate) path: f64,
}

impl Waves {
    /// The phase error over the longest path at the shortest strong wavelength, in radians.
    pub(crate) fn phase_error(&self, scheme: Scheme, spacing: f64) -> f64 {
        scheme.phase_error(TAU * spacing / self.strong) * TAU * self.path / self.strong
    }
}
