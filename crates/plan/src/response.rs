//! The response at one frequency, and what is known of its error.

use num_complex::Complex64 as C;

/// The response at one frequency, for the survey's pairs in their order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// The response of each pair.
    pub values: Vec<C>,
    /// The estimate of the fine operator's exact response minus this one.
    pub error: Option<Vec<C>>,
    /// The step of the basis's grid over the fine one. It is 1 after a direct solve too.
    pub coarsening: f64,
    /// The number of iterations on the fine grid.
    pub iterations: usize,
    /// The typical relative error of a direct solve that is due to its precision. It is not in `error`, as it
    /// has no phase to speak of.
    pub round_off: f64,
    /// The fine grid's step in metres, where that is known.
    pub spacing: Option<f64>,
}

impl Response {
    /// A response that took neither a coarser grid nor an iteration.
    pub fn new(values: Vec<C>, error: Option<Vec<C>>) -> Self {
        Self { values, error, coarsening: 1.0, iterations: 0, round_off: 0.0, spacing: None }
    }

    /// The same, as the outcome of this coarsening and so many iterations.
    pub fn after(self, coarsening: f64, iterations: usize) -> Self {
        Self { coarsening, iterations, ..self }
    }

    /// The response of groups of shots on one grid, one after the other.
    pub fn of_groups(groups: &[Self]) -> Self {
        let errors: Option<Vec<&[C]>> = groups.iter().map(|group| group.error.as_deref()).collect();
        Self {
            values: groups.iter().flat_map(|group| &group.values).copied().collect(),
            error: errors.map(|errors| errors.concat()),
            coarsening: 1.0,
            iterations: groups.iter().map(|group| group.iterations).max().unwrap_or(0),
            round_off: groups.iter().map(|group| group.round_off).fold(0.0, f64::max),
            spacing: groups.first().and_then(|group| group.spacing),
        }
    }

    /// The response of some of its gathers alone.
    pub fn of_gathers(&self, gathers: &[std::ops::Range<usize>]) -> Self {
        let picked =
            |values: &[C]| gathers.iter().flat_map(|pairs| &values[pairs.clone()]).copied().collect();
        Self { values: picked(&self.values), error: self.error.as_deref().map(picked), ..*self }
    }

    /// The estimated relative error, as a mean over the pairs.
    pub fn relative_error(&self) -> Option<f64> {
        self.error.as_ref().map(|error| relative_size(error, &self.values).hypot(self.round_off))
    }

    /// The response with the estimate of its error added: the best guess of the exact one.
    pub fn corrected(&self) -> Vec<C> {
        self.error_of(&vec![C::ZERO; self.values.len()])
    }

    /// `exact - other`, as far as this better response and its estimate know.
    pub fn error_of(&self, other: &[C]) -> Vec<C> {
        let estimates = self.error.iter().flatten().chain(std::iter::repeat(&C::ZERO));
        self.values
            .iter()
            .zip(estimates)
            .zip(other)
            .map(|((own, error), other)| own + error - other)
            .collect()
    }
}

/// The mean over the pairs of `|error| / |response|`.
pub fn relative_size(error: &[C], response: &[C]) -> f64 {
    let ratios = error.iter().zip(response).map(|(e, f)| e.norm() / f.norm().max(f64::MIN_POSITIVE));
    ratios.sum::<f64>() / error.len() as f64
}
