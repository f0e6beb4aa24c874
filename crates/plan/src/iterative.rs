//! When and how a plan solves its volume by multigrid, and the groups of shots that this allows.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_helmholtz::{Medium, Operator, Precision};
use serde::Serialize;

use crate::cost::Sizes;
use crate::course::UNASKED_ACCURACY;
use crate::method::Iterative;
use crate::plan::Plan;
use crate::response::Response;

/// The layers reflect this share of the bound on the error.
const REFLECTION_SHARE: f64 = 0.1;
/// Thinner ones than for this reflection send back many times as much of a short wave.
const MOST_REFLECTION: f64 = 1.8e-3;
/// Thick ones reflect this share of what the usual ones do.
pub(crate) const THICK_STRETCH: f64 = 1.0 / 3.0;
/// An iteration aims at this share of the error that is allowed, since its estimate has an error of its own.
const AIM: f64 = 0.5;
/// Far from its source, a wavefield's relative error is up to some tens of times the relative residual.
const RESIDUAL_SHARE: f64 = 0.02;

impl Plan {
    /// Whether the response at `s` is found by multigrid.
    pub fn iterates(&self, s: C) -> bool {
        let Some(settings) = self.multigrid else { return false };
        let sizes = Sizes::new(self, &self.survey.sources);
        !settings.may_factorise || {
            let direct = sizes.direct(s, self.precision(s));
            direct.memory > settings.most_direct
                || direct.seconds > sizes.multigrid(s, self.iteration_accuracy(s)).seconds
        }
    }

    /// Whether a factorisation within so many bytes may take over where multigrid fails.
    pub fn may_fall_back(&self, s: C, memory: f64) -> bool {
        let direct = Sizes::new(self, &self.survey.sources).direct(s, Precision::Double);
        self.multigrid.is_some_and(|settings| !settings.is_named) && direct.memory <= memory
    }

    /// The relative error at which multigrid ends a task's iteration.
    pub fn iteration_accuracy(&self, s: C) -> f64 {
        AIM * self.allowed_round_off(s).max(if self.is_unasked(s) { UNASKED_ACCURACY } else { 0.0 })
    }

    /// The relative residual to which it solves for wavefields.
    pub fn field_accuracy(&self) -> f64 {
        RESIDUAL_SHARE * self.round_off_bound.unwrap_or(0.0)
    }

    /// The fine operator, as a factorisation takes it.
    pub fn operator<'a>(&self, medium: &'a Medium, s: C) -> Operator<'a> {
        let operator = Operator::new(medium, self.scheme, s);
        match self.own_reflection() {
            Some(reflection) => operator.stretched(reflection),
            None => operator,
        }
    }

    /// The operator that multigrid solves to this relative accuracy.
    pub fn iterated_operator<'a>(&self, medium: &'a Medium, s: C, accuracy: f64) -> Operator<'a> {
        Operator::new(medium, self.scheme, s).stretched(self.reflection(accuracy))
    }

    /// Whether the estimates of iterations are checked against sharper ones. Those of multigrid are good enough
    /// without that, unless they leave out the layers.
    pub fn calibrates(&self) -> bool {
        self.own_reflection().is_none()
    }

    /// The values that are nearest to the fine operator's. Multigrid knows only the size of its error, so adding
    /// its estimate would not help.
    pub fn best_guess(&self, response: Response) -> Vec<C> {
        if self.multigrid.is_some() { response.values } else { response.corrected() }
    }

    /// The reflection of the fine operator's layers, if they are stretched ones.
    pub(crate) fn own_reflection(&self) -> Option<f64> {
        self.multigrid
            .filter(|settings| settings.are_layers_tried)
            .map(|settings| self.reflection(settings.bound))
    }

    /// That of the layers of an iteration to this accuracy. Untried ones grow with it, so that a reference shows
    /// most of their error.
    pub(crate) fn reflection(&self, accuracy: f64) -> f64 {
        let Some(Iterative { bound, are_layers_tried, .. }) = self.multigrid else { return MOST_REFLECTION };
        let sharper =
            if are_layers_tried { 1.0 } else { (accuracy / bound).sqrt().clamp(THICK_STRETCH.powi(2), 1.0) };
        (REFLECTION_SHARE * bound).min(MOST_REFLECTION)
            * sharper
            * if self.thick_layers { THICK_STRETCH } else { 1.0 }
    }

    /// What a response depends on if the plan may use multigrid, for its key. The groups do not change it.
    pub fn multigrid_settings(&self) -> Option<impl Serialize> {
        self.multigrid.map(|settings| (settings.bound, settings.are_layers_tried, settings.is_named))
    }

    /// The shots of each task that the shots stage has for a frequency.
    pub fn groups(&self) -> Vec<Range<usize>> {
        let (shots, size) = (self.survey.sources.len(), self.multigrid.and_then(|settings| settings.group));
        let groups = |size: usize| (0..shots).step_by(size).map(move |first| first..shots.min(first + size));
        size.into_iter().flat_map(groups).collect()
    }

    /// The plan for one of its [groups](Self::groups).
    pub fn of_group(&self, shots: Range<usize>) -> Self {
        self.of_shots(&Vec::from_iter(shots))
    }
}
