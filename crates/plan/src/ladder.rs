//! The errors of several grids, from the differences of their responses.
//!
//! The finest grid is the reference. A grid `r` times coarser whose response differs from it by `d` has the
//! error `d / (1 - r^-p)`, where `p` is the order of convergence that the grids show.

use num_complex::Complex64 as C;

use crate::weighing::Weighing;

/// A grid counts as measured by a reference that is this power of the ratio finer.
pub(crate) const NEARLY: f64 = 0.75;
/// Grids that differ by less than this factor say nothing of each other.
pub(crate) const LEAST_RATIO: f64 = 1.2;
/// The order where only two grids are known: structure near the points converges at second order, and the
/// rest at fourth.
pub(crate) const USUAL_ORDER: f64 = 3.0;
/// The orders that are believed. Beyond them three grids more likely show chance than a law.
const ORDERS: [f64; 2] = [1.5, 4.0];

/// A grid that has been solved, with its responses as `[frequency][pair]`.
pub(crate) struct Rung {
    pub(crate) spacing: f64,
    /// The ratio of a reference for it.
    pub(crate) ratio: f64,
    pub(crate) responses: Vec<C>,
}

pub(crate) struct Ladder {
    pub(crate) weighing: Weighing,
    /// From coarse to fine.
    pub(crate) rungs: Vec<Rung>,
}

impl Ladder {
    pub(crate) fn insert(&mut self, rung: Rung) {
        let place = self.rungs.partition_point(|other| other.spacing > rung.spacing);
        self.rungs.insert(place, rung);
    }

    pub(crate) fn has(&self, spacing: f64) -> bool {
        self.rungs.iter().any(|rung| rung.spacing == spacing)
    }

    pub(crate) fn reference(&self) -> &Rung {
        &self.rungs[self.rungs.len() - 1]
    }

    /// The grids that the reference measures, from coarse to fine.
    pub(crate) fn candidates(&self) -> impl DoubleEndedIterator<Item = &Rung> {
        let finest = self.reference().spacing;
        self.rungs.iter().filter(move |rung| rung.spacing >= finest * rung.ratio.powf(NEARLY))
    }

    /// The coarsest grid that meets the tolerance along with all finer ones, and so not by chance.
    pub(crate) fn passing(&self, allowed: f64) -> Option<&Rung> {
        self.candidates().rev().take_while(|rung| self.error(rung) <= allowed).last()
    }

    pub(crate) fn error(&self, rung: &Rung) -> f64 {
        self.correction(rung) * self.distance(rung)
    }

    fn distance(&self, rung: &Rung) -> f64 {
        self.weighing.distance(&rung.responses, &self.reference().responses)
    }

    /// A grid's error over its distance from the reference.
    pub(crate) fn correction(&self, rung: &Rung) -> f64 {
        (1.0 - (self.reference().spacing / rung.spacing).powf(self.order())).recip()
    }

    /// The order that the finest candidate shows together with the next that is clearly coarser.
    pub(crate) fn order(&self) -> f64 {
        let mut candidates = self.candidates().rev();
        let Some(fine) = candidates.next() else { return USUAL_ORDER };
        let Some(coarse) = candidates.find(|rung| rung.spacing >= LEAST_RATIO * fine.spacing) else {
            return USUAL_ORDER;
        };
        let (shown, reference) = (self.distance(coarse) / self.distance(fine), self.reference().spacing);
        let expected = |order: f64| {
            let [coarse, fine] = [coarse, fine].map(|rung| (rung.spacing / reference).powf(order) - 1.0);
            coarse / fine
        };
        let orders = pprks_problem::equally_spaced(ORDERS[0], ORDERS[1], 26);
        orders.into_iter().rfind(|&order| expected(order) <= shown).unwrap_or(ORDERS[0])
    }
}
