//! The corrected speed of the paper's equation (6.4): `(omega H / v')^2 = sum_i 4 sin^2(omega H p_i / 2)`, with `p` the slowness
//! vector of one source's rays. Along them the second-order stencil then has no dispersion.

use pprks_helmholtz::Medium;
use pprks_phase::TravelTimes;

/// The medium for the source of one phase. The times are smoothed, so they give only the direction of `p`.
pub(crate) fn medium(medium: &Medium, times: &TravelTimes, phase: usize, omega: f64) -> Medium {
    let (grid, block) = (medium.grid(), medium.grid().block());
    let mut t = vec![0.0; block.count()];
    times.on(grid).window(&block).times(phase, &mut t, &mut Vec::new());
    let step = omega * grid.spacing[2];
    let corrected = block.nodes().zip(medium.slowness2()).map(|(node, &m)| {
        let slopes = [0, 1, 2].map(|a| {
            let [before, after] = [-1, 1].map(|side| {
                let mut next = node;
                next[a] = (node[a] + side).clamp(0, block.shape[a] as isize - 1);
                next
            });
            (t[block.index(after)] - t[block.index(before)]) / (after[a] - before[a]).max(1) as f64
        });
        let length = slopes.iter().map(|p| p * p).sum::<f64>().sqrt();
        let terms = slopes.iter().map(|p| (2.0 * (step * m.sqrt() * p / length / 2.0).sin() / step).powi(2));
        // At the source the rays have no direction.
        if length > 0.0 { terms.sum() } else { m }
    });
    medium.with_slowness2(corrected.collect())
}
