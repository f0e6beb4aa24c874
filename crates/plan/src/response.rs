//! The response at one frequency, and what is known of its error.

use num_complex::Complex64 as C;

/// The response at one frequency, as `[source][receiver]`.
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
}

impl Response {
    /// A response that took neither a coarser grid nor an iteration.
    pub fn new(values: Vec<C>, error: Option<Vec<C>>) -> Self {
        Self { values, error, coarsening: 1.0, iterations: 0 }
    }

    /// The same, as the outcome of this coarsening and so many iterations.
    pub fn after(self, coarsening: f64, iterations: usize) -> Self {
        Self { coarsening, iterations, ..self }
    }

    /// The estimated relative error, as a mean over the pairs.
    pub fn relative_error(&self) -> Option<f64> {
        self.error.as_ref().map(|error| relative_size(error, &self.values))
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
