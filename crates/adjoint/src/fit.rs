//! The least-squares misfit `0.5 sum |w (a d - observed)|^2` of one shot at one frequency.
//!
//! The source's spectrum `a` is given, or is the one that fits best. The misfit is stationary in that one, so its
//! gradient is the same as if it had been given.

use num_complex::Complex64 as C;

/// What was recorded of one shot at one frequency.
#[derive(Clone, Copy, Debug)]
pub struct Gather<'a> {
    /// For each channel.
    pub observed: &'a [C],
    /// For each channel. Without them, all are 1.
    pub weights: Option<&'a [f64]>,
    /// The source's spectrum. Without it, it is estimated.
    pub source: Option<C>,
}

/// How well a response fits a gather.
pub(crate) struct Fit {
    pub(crate) misfit: f64,
    /// The source's spectrum that it was found with.
    pub(crate) source: C,
}

/// A misfit with its derivatives in the speed at the model's samples.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Misfit {
    /// The misfit.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// The diagonal of the pseudo-Hessian: the energy of the sources' waves, as the speed at each sample scatters
    /// it. It has the sources' spectrum in it, but neither the receivers nor the weights.
    pub pseudo_hessian: Vec<f64>,
    /// The spectrum that was given or found, as `[frequency][source]`.
    pub source: Vec<C>,
}

impl Misfit {
    /// Adds the misfit of further shots or frequencies. The default is an empty sum.
    pub fn include(&mut self, other: &Self) {
        self.value += other.value;
        for (sum, term) in
            [(&mut self.gradient, &other.gradient), (&mut self.pseudo_hessian, &other.pseudo_hessian)]
        {
            sum.resize(term.len(), 0.0);
            sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
        }
        self.source.extend(&other.source);
    }
}

impl Gather<'_> {
    /// `[sum w^2 conj(d) observed, sum w^2 |d|^2]`. These add over the shots that share a spectrum.
    pub fn moments(&self, response: &[C]) -> [C; 2] {
        self.channels(response).fold([C::ZERO; 2], |[cross, power], (d, observed, square)| {
            [cross + square * d.conj() * observed, power + square * d.norm_sqr()]
        })
    }

    /// The spectrum that fits best, from the [`moments`](Self::moments). A shot without weight has none.
    pub fn best_source([cross, power]: [C; 2]) -> C {
        if power.re > 0.0 { cross / power.re } else { C::ZERO }
    }

    /// Overwrites the response with the change of the data whose image is the misfit's gradient.
    pub(crate) fn fit(&self, response: &mut [C]) -> Fit {
        let source = self.source.unwrap_or_else(|| Self::best_source(self.moments(response)));
        let residuals = self.channels(response).map(|(d, observed, square)| (source * d - observed, square));
        let (mut misfit, residuals) = (0.0, Vec::from_iter(residuals));
        for (change, (residual, square)) in response.iter_mut().zip(residuals) {
            misfit += 0.5 * square * residual.norm_sqr();
            *change = source.conj() * square * residual;
        }
        Fit { misfit, source }
    }

    /// Each channel's response, observed value and squared weight.
    fn channels(&self, response: &[C]) -> impl Iterator<Item = (C, C, f64)> {
        let square = |channel: usize| self.weights.map_or(1.0, |weights| weights[channel].powi(2));
        response
            .iter()
            .zip(self.observed)
            .enumerate()
            .map(move |(k, (&d, &observed))| (d, observed, square(k)))
    }
}
