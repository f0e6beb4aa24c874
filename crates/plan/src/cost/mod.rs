//! Predicted time, memory and disk of each task.
//!
//! Times are for one core of a current server. A rate that no formula gives was fitted to profiles of the
//! cases in docs/performance.md, and is good to a factor of about two.

mod amount;
mod compressed;
mod derivative;
mod eliminated;
mod multigrid;
mod sizes;
mod stages;

pub use amount::Cost;
pub use derivative::FieldSolver;
use num_complex::Complex64 as C;
pub(crate) use sizes::Sizes;
pub(crate) use stages::{cost as of_task, of_gathering};

use crate::plan::Plan;
use crate::stage::Stage;

/// A direct solve that needs more bytes than this is not chosen for its speed.
pub(crate) const MOST_DIRECT: f64 = (12_u64 << 30) as f64;

impl Plan {
    /// The predicted cost of the response at one frequency, on the plan's own grid.
    pub fn evaluation_cost(&self, s: C) -> Cost {
        of_task(&Sizes::new(self, &self.points()), Stage::Evaluate, s)
    }
}

/// The predicted CPU seconds of all stages of a plan on its own grid.
pub(crate) fn total_seconds(plan: &Plan) -> f64 {
    let points = plan.points();
    let seconds = |stage: Stage, s: C| of_task(&Sizes::new(plan, &points), stage, s).seconds;
    let basis = |basis: &crate::method::Compressed| {
        let shift = seconds(Stage::Solve, C::ZERO) + seconds(Stage::Split, C::ZERO);
        basis.shifts.len() as f64 * shift + seconds(Stage::Compress, C::ZERO)
    };
    let eikonal =
        plan.reduction().map_or(0.0, |_| plan.phases().len() as f64 * seconds(Stage::Eikonal, C::ZERO));
    let evaluations: f64 = plan.evaluations().into_iter().map(|s| seconds(Stage::Evaluate, s)).sum();
    eikonal + plan.compressed().map_or(0.0, basis) + evaluations + seconds(Stage::Synthesize, C::ZERO)
}
