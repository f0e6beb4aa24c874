//! Keeping a filtered property above a floor, and the derivative of that.

use pprks_grid::{Edge, Grid, Kernel, Separable};

/// The rounds that restore what keeping a filtered property positive has changed of its long waves. Each
/// roughly halves what is left.
const RESTORING_ROUNDS: usize = 12;

/// The ringing reaches four nodes from a contrast, and this many reach back to its strong side.
const NEARBY: f64 = 5.0;

/// What was done to keep some values above their floor: enough to pass a small change through it.
pub(crate) struct Raising {
    /// The nodes that were raised at first.
    held: Vec<usize>,
    restoring: Option<Restoring>,
}

/// How what the raising added was taken off again.
struct Restoring {
    long_waves: Separable,
    nearby: Separable,
    /// The nodes that each round left on the floor.
    held: Vec<Vec<usize>>,
    /// What each node had above the floor after the rounds, and the share of it that was taken.
    spare: Vec<f64>,
    shares: Vec<f64>,
    /// The derivatives of `owed / room`, in what is owed and in the room.
    slopes: Vec<[f64; 2]>,
}

/// Raises the values that are under the floor.
pub(crate) fn raise(values: &mut [f64], floor: f64) -> Raising {
    let held = Vec::from_iter((0..values.len()).filter(|&node| values[node] < floor));
    held.iter().for_each(|&node| values[node] = floor);
    Raising { held, restoring: None }
}

/// A filter rings at a strong contrast, and must not ring through zero. Raising the values alone would add a
/// sheet of mass, an error of first order. So the long waves of what was added are taken off again, in turns.
pub(crate) fn keep_above(values: &mut [f64], grid: &Grid, top: Edge, floor: f64) -> Raising {
    // A property that vanishes over a region rings there by round-off alone.
    let negligible = 1e-9 * values.iter().copied().fold(0.0, f64::max);
    if values.iter().all(|&value| value >= floor - negligible) {
        return raise(values, floor);
    }
    let wanted = values.to_vec();
    let first = raise(values, floor);
    let long_waves = Separable::between(grid, grid, [Kernel::LowPass(2.0); 3], top);
    let round = |_| {
        let excess = long_waves.apply(&difference(values, &wanted));
        subtract(values, &excess);
        raise(values, floor).held
    };
    let held = (0..RESTORING_ROUNDS).map(round).collect();

    // What is still too much is taken from the nodes nearby, in proportion to what each can spare.
    let nearby = Separable::between(grid, grid, [Kernel::Hat(NEARBY); 3], top);
    let spare = Vec::from_iter(values.iter().map(|value| value - floor));
    let ratio = |(owed, room): (f64, f64)| {
        let (divisor, ratio) = (room.max(negligible), owed / room.max(negligible));
        let slopes = [divisor.recip(), if room > negligible { -ratio / divisor } else { 0.0 }];
        (ratio.clamp(-1.0, 1.0), if ratio.abs() < 1.0 { slopes } else { [0.0; 2] })
    };
    let owed = nearby.apply(&difference(values, &wanted));
    let (ratios, slopes): (Vec<f64>, _) = owed.into_iter().zip(nearby.apply(&spare)).map(ratio).unzip();
    let shares = nearby.apply(&ratios);
    subtract(values, &product(&shares, &spare));
    Raising { restoring: Some(Restoring { long_waves, nearby, held, spare, shares, slopes }), ..first }
}

impl Raising {
    /// The change of the result, for a small change of the values that went in.
    pub(crate) fn change(&self, wanted: Vec<f64>) -> Vec<f64> {
        let mut values = without(wanted.clone(), &self.held);
        let Some(Restoring { long_waves, nearby, held, spare, shares, slopes }) = &self.restoring else {
            return values;
        };
        for held in held {
            values = without(difference(&values, &long_waves.apply(&difference(&values, &wanted))), held);
        }
        let parts = nearby.apply(&difference(&values, &wanted)).into_iter().zip(nearby.apply(&values));
        let ratios = Vec::from_iter(parts.zip(slopes).map(|((owed, room), [a, b])| a * owed + b * room));
        let taken = product(shares, &values);
        difference(&difference(&values, &taken), &product(spare, &nearby.apply(&ratios)))
    }

    /// The transpose of [`change`](Self::change).
    pub(crate) fn transposed(&self, result: Vec<f64>) -> Vec<f64> {
        let Some(Restoring { long_waves, nearby, held, spare, shares, slopes }) = &self.restoring else {
            return without(result, &self.held);
        };
        let (long_waves, nearby) = (long_waves.transposed(), nearby.transposed());
        let ratios = nearby.apply(&product(spare, &result));
        let [mut wanted, room] = [0, 1].map(|part| {
            nearby
                .apply(&Vec::from_iter(ratios.iter().zip(slopes).map(|(ratio, slopes)| ratio * slopes[part])))
        });
        let mut values = difference(&result, &product(shares, &result));
        subtract(&mut values, &wanted);
        subtract(&mut values, &room);
        for held in held.iter().rev() {
            values = without(values, held);
            let excess = long_waves.apply(&values);
            subtract(&mut values, &excess);
            add(&mut wanted, &excess);
        }
        add(&mut wanted, &without(values, &self.held));
        wanted
    }
}

/// A change that is zero on the nodes that lie on the floor.
fn without(mut change: Vec<f64>, held: &[usize]) -> Vec<f64> {
    held.iter().for_each(|&node| change[node] = 0.0);
    change
}

fn add(values: &mut [f64], others: &[f64]) {
    values.iter_mut().zip(others).for_each(|(value, other)| *value += other);
}

fn subtract(values: &mut [f64], others: &[f64]) {
    values.iter_mut().zip(others).for_each(|(value, other)| *value -= other);
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Node by node.
pub(crate) fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}
