//! The trace error, from responses at a few frequencies that stand for many.

use num_complex::Complex64 as C;

use crate::plan::Plan;

/// The weights of some frequencies, and the pairs that count.
pub(crate) struct Weighing {
    weights: Vec<f64>,
    counted: Vec<bool>,
}

impl Weighing {
    /// Pairs without a true response count only where there are no others: a grid must be chosen somehow.
    pub(crate) fn new(plan: &Plan, weights: Vec<f64>) -> Self {
        let counted = plan.pairs_with_an_answer();
        Self { weights, counted: if counted.contains(&true) { counted } else { vec![true; counted.len()] } }
    }

    /// The frequency that weighs most.
    pub(crate) fn heaviest(&self) -> usize {
        (0..self.weights.len()).max_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b])).unwrap_or(0)
    }

    /// The trace error of responses `[frequency][pair]` against better ones.
    pub(crate) fn distance(&self, responses: &[C], better: &[C]) -> f64 {
        self.error(|at| (responses[at] - better[at]).norm(), |at| better[at].norm())
    }

    /// The trace error, from the sizes of errors and responses at each place in `[frequency][pair]`.
    pub(crate) fn error(&self, error: impl Fn(usize) -> f64, response: impl Fn(usize) -> f64) -> f64 {
        let pairs = self.counted.len();
        let of_pair = |pair: usize| {
            // Scaled, since the square of a very weak response underflows.
            let places = (pair..).step_by(pairs).zip(&self.weights);
            let scale = places.clone().map(|(at, _)| response(at)).fold(f64::MIN_POSITIVE, f64::max);
            let norm = |size: &dyn Fn(usize) -> f64| {
                places.clone().map(|(at, w)| w * (size(at) / scale).powi(2)).sum::<f64>()
            };
            (norm(&error) / norm(&response).max(f64::MIN_POSITIVE)).sqrt().min(f64::MAX / pairs as f64)
        };
        let counted = (0..pairs).filter(|&pair| self.counted[pair]);
        counted.clone().map(of_pair).sum::<f64>() / counted.count() as f64
    }
}
