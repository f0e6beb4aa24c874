//! The nodes of one level along one axis, absorbing layers included.
//!
//! A coarser level has even steps across the grid. In a layer the finest grid's steps grow, and once they are
//! as long as the level's own they are kept. Merging them too would leave errors that oscillate across the layer
//! to no level at all, since relaxation cannot see them behind the stronger coupling along it.

use std::ops::Range;

use num_complex::Complex64 as C;

use crate::axis::Axis;

/// Where a step differs from the grid's by this much, the coarse nodes are free to move.
const FULLY_IN_A_LAYER: f64 = 0.25;

pub(super) struct Ruler {
    /// The unknown nodes, counted from the finest grid's first.
    pub(super) unknowns: Range<isize>,
    /// For those and the zero at each end: the place in steps of the finest grid, the length that belongs to
    /// the node, and one over the step to the next.
    pub(super) places: Vec<f64>,
    pub(super) dual: Vec<C>,
    pub(super) inverse_primal: Vec<C>,
}

impl Ruler {
    pub(super) fn finest(axis: &Axis) -> Self {
        let unknowns = axis.unknowns();
        let nodes = || unknowns.start - 1..unknowns.end + 1;
        Self {
            places: nodes().map(|i| i as f64).collect(),
            dual: nodes().map(|i| axis.dual(i)).collect(),
            inverse_primal: nodes().map(|i| axis.inverse_primal(i)).collect(),
            unknowns,
        }
    }

    /// From the finest ruler, that of a level whose steps are `ratio` times as long.
    pub(super) fn coarsened(&self, ratio: f64) -> Self {
        let is_rigid = self.inverse_primal[0] == C::ZERO;
        let (places, edges) = (&self.places, &self.inverse_primal[..self.places.len() - 1]);
        let steps: Vec<C> =
            edges.iter().map(|edge| if *edge == C::ZERO { C::ONE } else { edge.inv() }).collect();
        // The share of a coarse step that each fine one is.
        let mut shares: Vec<f64> = steps.iter().map(|step| (step.norm() / ratio).min(1.0)).collect();
        let zero = (1 - self.unknowns.start) as usize;
        let (before, after) = shares.split_at_mut(zero);
        make_whole(before, &steps[..zero]);
        make_whole(after, &steps[zero..]);
        let mut counts = sums(shares.into_iter());
        let at_zero = counts[zero];
        counts.iter_mut().for_each(|count| *count -= at_zero);

        let first = if is_rigid { 0 } else { counts[0].round() as isize + 1 };
        let unknowns = first..(counts[counts.len() - 1].round() as isize).max(first + 1);
        let inner = unknowns.clone().map(|node| interpolated(&counts, places, node as f64));
        let own: Vec<f64> = [places[0]].into_iter().chain(inner).chain([places[places.len() - 1]]).collect();

        let coordinates = sums(steps.into_iter());
        let coordinate = |place: f64| interpolated(places, &coordinates, place) / ratio;
        let mut primal: Vec<C> =
            own.windows(2).map(|edge| coordinate(edge[1]) - coordinate(edge[0])).collect();
        let mut inverse_primal: Vec<C> = primal.iter().map(C::inv).chain([C::ZERO]).collect();
        if is_rigid {
            (primal[0], inverse_primal[0]) = (C::ZERO, C::ZERO);
        }
        let dual = primal.windows(2).map(|around| (around[0] + around[1]) / 2.0);
        let dual = [C::ZERO].into_iter().chain(dual).chain([C::ZERO]).collect();
        Self { unknowns, places: own, dual, inverse_primal }
    }

    /// Where a place lies among the nodes, counted from the zero before the first unknown.
    pub(super) fn locate(&self, place: f64) -> f64 {
        interpolated(&self.places, &Vec::from_iter((0..self.places.len()).map(|i| i as f64)), place)
    }

    /// Whether the steps around a node, counted likewise, are those of the unbounded lattice.
    #[inline(always)]
    pub(super) fn is_even_at(&self, node: usize) -> bool {
        let is_one = |step: C| (step - 1.0).norm_sqr() < 1e-24;
        is_one(self.inverse_primal[node.saturating_sub(1)]) && is_one(self.inverse_primal[node])
    }
}

/// Changes the shares where a layer's steps grow, so that their sum is a whole number. Beyond that place the coarse
/// nodes then lie on fine ones. Between them they would miss the errors that they are kept for.
fn make_whole(shares: &mut [f64], steps: &[C]) {
    let may_grow =
        |(share, step): (&f64, &C)| (1.0 - share) * ((step - 1.0).norm() / FULLY_IN_A_LAYER).min(1.0);
    let room: Vec<f64> = shares.iter().zip(steps).map(may_grow).collect();
    let (sum, all_room) = (shares.iter().sum::<f64>(), room.iter().sum::<f64>());
    let missing = if sum.ceil() - sum < all_room { sum.ceil() - sum } else { sum.floor() - sum };
    if all_room > 0.0 {
        shares.iter_mut().zip(room).for_each(|(share, room)| *share += missing * room / all_room);
    }
}

/// Zero, and the sum after each term.
fn sums<T: Copy + Default + std::ops::Add<Output = T>>(terms: impl Iterator<Item = T>) -> Vec<T> {
    let mut sums = vec![T::default()];
    terms.for_each(|term| sums.push(sums[sums.len() - 1] + term));
    sums
}

/// The broken line through ascending `knots` with these values, at `x`.
fn interpolated<T>(knots: &[f64], values: &[T], x: f64) -> T
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>,
{
    let cell = knots.partition_point(|&knot| knot <= x).clamp(1, knots.len() - 1) - 1;
    let share = (x - knots[cell]) / (knots[cell + 1] - knots[cell]);
    values[cell] * (1.0 - share) + values[cell + 1] * share
}
