//! The correction of near pairs as a function of the model.
//!
//! [`NearField`] sorts pairs into kinds of medium, so its correction jumps as the model changes. Here it is
//! `density (value + slope (kappa - kappa_0))` instead, with both taken at the pair's middle. That is the same
//! correction for the model that it was made from, follows it to first order, and has an exact derivative.

use std::ops::Range;

use num_complex::Complex64 as C;
use pprks_grid::Node;

use crate::near::middle;
use crate::poles::for_each_near;
use crate::{NearField, Operator, Side};

/// The slope is a difference over this relative change of frequency, far above the lattice's 1e-7 of quadrature.
const NUDGE: f64 = 1e-3;

#[derive(Clone, Debug)]
struct NearPair {
    /// Its number among all pairs. A pair of arrays has a term for each two of its poles that are near.
    pair: usize,
    middle: Node,
    /// The correction at unit density is `constant + slope kappa`.
    constant: C,
    slope: C,
}

/// The corrections of a survey's near pairs at one frequency, for any model on one grid.
#[derive(Clone, Debug, Default)]
pub struct NearPairs(Vec<NearPair>);

impl NearPairs {
    /// Those of some pairs, which are given by the numbers of their source and their receiver, around the model
    /// of `near`.
    pub fn new(mut near: NearField, sides: [Side; 2], pairs: impl Iterator<Item = [usize; 2]>) -> Self {
        // The correction depends on the frequency and on the speed through `kappa` alone.
        let (operator, medium) = (near.operator, near.operator.medium());
        let nudged = Operator::new(medium, operator.scheme(), operator.s() * (1.0 + NUDGE));
        let (mut beside, mut terms) = (NearField::new(&nudged, near.self_distance), Vec::new());
        for_each_near(operator, sides, pairs, near.reach(), |pair, poles| {
            let (middle, value) = (middle(medium.grid(), poles[0].at, poles[1].at), near.between(poles));
            let [kappa, other] = [operator, &nudged].map(|operator| operator.kappa(medium.index(middle)));
            let slope = (beside.between(poles) - value) / (other - kappa);
            let weight = poles[0].weight * poles[1].weight / medium.relative_density(middle);
            terms.push(NearPair {
                pair,
                middle,
                constant: weight * (value - slope * kappa),
                slope: weight * slope,
            });
        });
        Self(terms)
    }

    /// Corrects the responses of a range of pairs.
    pub fn correct(&self, operator: &Operator, pairs: Range<usize>, responses: &mut [C]) {
        for (at, node, [constant, slope]) in self.among(operator, pairs) {
            responses[at] += constant + slope * operator.kappa(node);
        }
    }

    /// Adds to the changes of those responses what a change of `kappa` at the nodes does to their corrections.
    pub fn add_change(&self, operator: &Operator, pairs: Range<usize>, kappa: &[C], changes: &mut [C]) {
        self.among(operator, pairs).for_each(|(at, node, [_, slope])| changes[at] += slope * kappa[node]);
    }

    /// The transpose of [`add_change`](Self::add_change).
    pub fn add_sensitivity(&self, operator: &Operator, pairs: Range<usize>, factors: &[C], sums: &mut [C]) {
        self.among(operator, pairs).for_each(|(at, node, [_, slope])| sums[node] += slope * factors[at]);
    }

    /// For each near pair in a range: its place there, the index of its middle, and its constant and slope.
    fn among(
        &self,
        operator: &Operator,
        pairs: Range<usize>,
    ) -> impl Iterator<Item = (usize, usize, [C; 2])> {
        let [first, end] =
            [pairs.start, pairs.end].map(|pair| self.0.partition_point(|near| near.pair < pair));
        let medium = operator.medium();
        self.0[first..end].iter().map(move |near| {
            let terms = [near.constant, near.slope].map(|term| term * medium.relative_density(near.middle));
            (near.pair - pairs.start, medium.index(near.middle), terms)
        })
    }
}
