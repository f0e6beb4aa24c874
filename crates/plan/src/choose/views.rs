//! The grid on which fields are written.

use pprks_grid::Grid;
use pprks_problem::{Problem, Refusal, require};

use crate::plan::Plan;
use crate::views::Views;

/// Fields are written with at least this many points per wavelength, where the fine grid has them.
const POINTS_A_WAVELENGTH: f64 = 8.0;
/// And with at least this many across the model, so that a picture of long waves is still smooth.
const POINTS_ACROSS: f64 = 100.0;

/// The views that a problem asks for, in a plan that has its grid.
pub(super) fn settle(problem: &Problem, plan: &Plan) -> Result<Option<Views>, Refusal> {
    let end = plan.record.as_ref().map_or(0.0, |record| record.dt * record.samples as f64);
    for (k, &time) in problem.snapshots.iter().enumerate() {
        require(&format!("output.snapshots[{k}]"), time, "a time within the record", |t| {
            (0.0..end).contains(&t)
        })?;
    }
    let (fine, [low, high], h) = (plan.fine, plan.bounds, plan.fine.spacing[2]);
    let coarsest = plan.waves().strong / (POINTS_A_WAVELENGTH * h);
    let stride = coarsest.min(plan.smallest_extent() / (POINTS_ACROSS * h)).floor().max(1.0);
    let mut grid = Grid { spacing: [stride * h; 3], ..fine };
    for &a in fine.axes() {
        let first = fine.locate(a, low[a]).ceil();
        grid.origin[a] = fine.origin[a] + first * h;
        grid.shape[a] = ((fine.locate(a, high[a]) - first) / stride) as usize + 1;
    }
    let wanted = !problem.wavefields.is_empty() || !problem.snapshots.is_empty();
    Ok(wanted.then(|| Views {
        grid,
        frequencies: problem.wavefields.clone(),
        times: problem.snapshots.clone(),
    }))
}
