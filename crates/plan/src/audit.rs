//! The rules by which the engine calibrates an estimate, and refines a result until it meets its tolerance.
//!
//! A share is about the square of the trace error that one frequency's error would give alone.

/// No iteration gets reliably below this relative error.
pub const ROUND_OFF: f64 = 1e-10;
/// The frequencies at which the estimate is calibrated.
pub const CALIBRATIONS: usize = 3;
/// The rounds of refinement after which a tolerance counts as out of reach.
pub const MOST_ROUNDS: usize = 8;
/// The smallest tolerance that can be vouched for.
pub const FINEST: f64 = 10.0 * ROUND_OFF;
/// The bytes of results that are synthesised and written at once.
pub const PIECE_BYTES: f64 = (64 << 20) as f64;
/// The estimate must be under this share of the tolerance, since it has an error of its own.
const MARGIN: f64 = 0.75;
/// A round of refinement aims at this share of what is allowed, so that one round is usually enough.
const OVERSHOOT: f64 = 0.8;
/// An iteration that measures an error ends this much below it, and at least at the second figure.
pub(crate) const SHARPER: f64 = 6.0;
const ROUGHEST_REFERENCE: f64 = 1e-3;
/// A response without an estimate is taken to have this error, so that its reference is a sharp one.
const UNKNOWN_ERROR: f64 = 1e-4;

/// The trace error at which refinement stops.
pub fn allowed(tolerance: Option<f64>) -> f64 {
    tolerance.map_or(f64::INFINITY, |tolerance| MARGIN * tolerance.max(FINEST))
}

/// The accuracy of the reference that measures a response with this estimated error.
pub fn reference_accuracy(estimate: Option<f64>) -> f64 {
    round_accuracy((estimate.unwrap_or(UNKNOWN_ERROR) / SHARPER).min(ROUGHEST_REFERENCE))
}

/// Whether a reference that was iterated to `accuracy` got there. One that stalled is as far off as what it
/// should measure, often in the same way, and would show too small an error.
pub fn has_converged(estimate: Option<f64>, accuracy: f64) -> bool {
    estimate.is_some_and(|error| error <= accuracy)
}

/// Down to 1, 2 or 5 times a power of ten, so that a stored iteration serves again.
pub fn round_accuracy(accuracy: f64) -> f64 {
    let accuracy = accuracy.max(ROUND_OFF);
    let decade: f64 = format!("1e{}", accuracy.log10().floor()).parse().unwrap_or(accuracy);
    let step = [5.0, 2.0].into_iter().find(|step| step * decade <= accuracy).unwrap_or(1.0);
    format!("{:.0e}", step * decade).parse().unwrap_or(accuracy)
}

/// Of tasks with their shares, the largest first: the worst, and others at even steps through their sum.
pub fn representatives(shares: &[(usize, f64)], count: usize) -> Vec<usize> {
    let step = shares.iter().map(|share| share.1).sum::<f64>() / count as f64;
    let (mut chosen, mut sum) = (Vec::new(), 0.0);
    for (k, &(task, share)) in shares.iter().enumerate() {
        let wanted = count - chosen.len();
        if wanted > 0 && (sum >= step * chosen.len() as f64 || shares.len() - k <= wanted) {
            chosen.push(task);
        }
        sum += share;
    }
    chosen
}

/// Of tasks with their shares, the largest first: those to refine, each with the factor by which its error
/// is to fall. The largest shares are cut to one level, so that a trace error of `excess` times what is
/// allowed becomes allowed.
pub fn cuts(shares: &[(usize, f64)], excess: f64) -> Vec<(usize, f64)> {
    let factor = OVERSHOOT / excess;
    let mut left = factor * factor * shares.iter().map(|share| share.1).sum::<f64>();
    let mut count = shares.len();
    while count > 1 && shares[count - 1].1 * count as f64 <= left {
        count -= 1;
        left -= shares[count].1;
    }
    shares[..count].iter().map(|&(task, share)| (task, (left / count as f64 / share).sqrt())).collect()
}
