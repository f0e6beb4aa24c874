//! The responses of one shot, and the estimate of their error.
//!
//! The field is never formed: each direction is sampled at the receivers. The error of an earlier iterate is
//! about its distance from the latest, and that of the latest is taken to have fallen with the residual since.

use std::collections::VecDeque;

use num_complex::Complex64 as C;
use pprks_grid::Node;
use rayon::prelude::*;

use super::field::{FLUSHED, Field};
use super::krylov::{Iteration, KEPT};
use super::{Multigrid, Onlooker};
use crate::Side;

/// The latest iterate is compared with the last one whose residual was at least this many times as large.
const EARLIER: f64 = 2.0;
/// A residual that falls faster says little of the weak responses far from the source.
const FASTEST_FALL: f64 = 0.33;
/// What single precision leaves in a response, as a share of the largest value that it had on the way.
const ROUND_OFF: f64 = 5e-6;
/// While more than this is left of the residual, responses that agree do so by chance.
const UNSETTLED: f64 = 0.03;

/// The vectors of some receivers, on the unknowns of a [`Multigrid`].
pub struct Receivers(Vec<Vec<(usize, C)>>);

/// The responses of one shot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gather {
    /// One for each channel.
    pub values: Vec<C>,
    /// The estimate of the exact response minus each. Only its size can be relied on.
    pub errors: Vec<C>,
    /// The number of cycles.
    pub iterations: usize,
    /// Whether the residual stopped falling before the iteration was done.
    pub has_stalled: bool,
}

/// The iterates at the receivers.
struct Iterates {
    /// The first is zero.
    values: Vec<Vec<C>>,
    /// The last directions there, the latest first.
    directions: VecDeque<Vec<C>>,
    /// For each channel, the error that no iteration removes.
    floors: Vec<f64>,
}

impl Multigrid<'_> {
    /// Prepares the receivers.
    pub fn receivers(&self, side: Side) -> Receivers {
        let taps = |number: usize| {
            let vector = self.operator.vector(side, number).into_iter();
            vector.map(|(node, weight)| (self.frame().place(node), weight)).collect()
        };
        Receivers((0..side.count()).into_par_iter().map(taps).collect())
    }

    /// The responses to the vector of a source at some of the receivers. It iterates until the mean of their relative errors is
    /// under `accuracy`, if it gets there.
    pub fn gather(
        &self,
        source: &[(Node, C)],
        receivers: &Receivers,
        channels: &[usize],
        accuracy: f64,
        onlooker: Onlooker,
    ) -> Gather {
        let mut iteration = Iteration::new(&self.cycle);
        // Single precision has the range for a source of strength one.
        let strength = source.iter().map(|tap| tap.1.l1_norm()).sum::<f64>().max(f64::MIN_POSITIVE);
        source
            .iter()
            .for_each(|&(node, weight)| iteration.residual.add(self.frame().place(node), weight / strength));
        let unit = strength / self.step();
        iteration.start();
        let taps = || channels.iter().map(|&channel| receivers.0[channel].iter());
        let sample = |field: &Field| {
            Vec::from_iter(taps().map(|taps| taps.map(|&(at, w)| w * field.at(at)).sum::<C>() * unit))
        };
        let mut iterates = Iterates {
            values: vec![vec![C::ZERO; channels.len()]],
            directions: VecDeque::new(),
            floors: taps().map(|taps| FLUSHED * taps.map(|tap| tap.1.norm()).sum::<f64>() * unit).collect(),
        };
        let has_stalled = loop {
            let Some(step) = iteration.step() else { break iteration.left() > 0.0 };
            iterates.advance(sample(&iteration.answer), &step.overlaps, step.length);
            let is_done = iteration.left() < UNSETTLED && iterates.have_reached(accuracy, &iteration.norms);
            if is_done || onlooker(iteration.share_of(accuracy / 10.0)).is_break() {
                break false;
            }
        };
        let errors = iterates.remainders(&iteration.norms).into_iter().zip(&iterates.floors);
        Gather {
            errors: errors
                .map(|(left, floor)| C::from_polar(left.norm().hypot(*floor), left.arg()))
                .collect(),
            values: iterates.latest().to_vec(),
            iterations: iterates.values.len() - 1,
            has_stalled,
        }
    }
}

impl Iterates {
    fn latest(&self) -> &[C] {
        &self.values[self.values.len() - 1]
    }

    fn advance(&mut self, mut direction: Vec<C>, overlaps: &[C], length: C) {
        for (earlier, overlap) in self.directions.iter().zip(overlaps) {
            direction.iter_mut().zip(earlier).for_each(|(own, earlier)| *own -= overlap * earlier);
        }
        let values =
            Vec::from_iter(self.latest().iter().zip(&direction).map(|(value, d)| value + length * d));
        self.floors
            .iter_mut()
            .zip(&values)
            .for_each(|(floor, value)| *floor = floor.max(ROUND_OFF * value.norm()));
        self.values.push(values);
        self.directions.push_front(direction);
        self.directions.truncate(KEPT);
    }

    /// What further steps would still add to each response, given the norms of the residuals.
    fn remainders(&self, norms: &[f64]) -> Vec<C> {
        let now = norms[norms.len() - 1];
        let Some(earlier) = norms.iter().rposition(|&norm| norm > EARLIER * now) else {
            // With hardly any progress, the responses are as wrong as they are large.
            return self.latest().to_vec();
        };
        // The two errors are about orthogonal, so the distance is `sqrt(1 - fall^2)` of the earlier one.
        let fall = (now / norms[earlier]).max(FASTEST_FALL);
        let factor = fall / (1.0 - fall * fall).sqrt();
        self.latest().iter().zip(&self.values[earlier]).map(|(now, then)| factor * (now - then)).collect()
    }

    /// Whether the error is under an accuracy, or is mostly round-off.
    fn have_reached(&self, accuracy: f64, norms: &[f64]) -> bool {
        let relative = |sizes: &mut dyn Iterator<Item = f64>| {
            let ratios =
                sizes.zip(self.latest()).map(|(size, value)| size / value.norm().max(f64::MIN_POSITIVE));
            ratios.sum::<f64>() / self.floors.len().max(1) as f64
        };
        let left = relative(&mut self.remainders(norms).iter().map(|left| left.norm()));
        let floor = relative(&mut self.floors.iter().copied());
        left + floor <= accuracy || left < floor.min(1.0) / 2.0
    }
}
