//! The precision of a direct solve.

use num_complex::Complex64 as C;
use pprks_helmholtz::Precision;

use crate::plan::Plan;

/// What single precision usually leaves in a response.
const SINGLE_ROUND_OFF: f64 = 3e-5;
/// Undoing a record's damping magnifies its end, which is about this share of a trace's norm.
const LATE_SHARE: f64 = 0.25;

impl Plan {
    /// The relative round-off that a response may have at a Laplace frequency.
    pub fn allowed_round_off(&self, s: C) -> f64 {
        let duration = self.record.as_ref().map_or(0.0, |record| record.dt * record.samples as f64);
        self.round_off_bound.unwrap_or(0.0) / (LATE_SHARE * (s.re * duration).exp()).max(1.0)
    }

    /// The precision that a direct solve tries first. If its round-off is not allowed, double follows.
    pub fn precision(&self, s: C) -> Precision {
        // In 1D it would save next to nothing, and on a fine grid its round-off is rarely allowed.
        if self.fine.dimension > 1 && self.allowed_round_off(s) >= SINGLE_ROUND_OFF {
            Precision::Single
        } else {
            Precision::Double
        }
    }
}
