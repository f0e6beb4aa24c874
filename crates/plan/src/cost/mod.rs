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

use crate::audit::CALIBRATIONS;
use crate::plan::Plan;
use crate::stage::Stage;

/// A direct solve that needs more bytes than this is not chosen for its speed.
pub(crate) const MOST_DIRECT: f64 = (12_u64 << 30) as f64;
/// The memory of a grid that is six times finer in 2D.
const OPEN_SEARCH: f64 = 36.0;
/// Until the trials have run, a grid may turn out far finer than expected. Jobs allow for that up to this many
/// bytes, and this many times the time.
const MOST_FOR_UNKNOWN_GRIDS: f64 = (2_u64 << 30) as f64;
const SLOWER_ON_UNKNOWN_GRIDS: f64 = 4.0;

impl Plan {
    /// The predicted cost of the response at one frequency, on the plan's own grid.
    pub fn evaluation_cost(&self, s: C) -> Cost {
        of_task(&Sizes::new(self, &self.points()), Stage::Evaluate, s)
    }

    /// That of calibrating the estimate, given that of iterating each frequency that it may take.
    pub(crate) fn calibration_cost(&self, iterations: &[Cost]) -> Cost {
        let dearest = iterations
            .iter()
            .fold(Cost::default(), |a, b| Cost::of(a.seconds.max(b.seconds), a.memory.max(b.memory)));
        let sampled = self.sampled_shots().len() as f64 / self.survey.sources.len() as f64;
        let count = CALIBRATIONS.min(self.evaluations().len()) as f64;
        dearest.repeated(if self.multigrid.is_some() { sampled * count } else { CALIBRATIONS as f64 })
    }
}

impl Cost {
    /// The cost to reckon with for a search that is expected to have this one. It may go on to grids several
    /// times finer, so large searches run one after the other.
    pub fn of_open_search(self) -> Self {
        let program = stages::ANY_TASK.memory.min(self.memory);
        Self { memory: program + OPEN_SEARCH * (self.memory - program), ..self }
    }

    /// What to ask for a task that has this cost on the grid that is expected.
    pub fn on_unknown_grids(self) -> Self {
        let memory = self.of_open_search().memory.min(MOST_FOR_UNKNOWN_GRIDS).max(self.memory);
        Self { seconds: self.seconds * (memory / self.memory).min(SLOWER_ON_UNKNOWN_GRIDS), memory, ..self }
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
    let calibration = plan
        .evaluations()
        .last()
        .map_or(0.0, |&s| plan.calibration_cost(Sizes::new(plan, &points).calibrated(s).as_slice()).seconds);
    calibration
        + eikonal
        + plan.compressed().map_or(0.0, basis)
        + evaluations
        + seconds(Stage::Synthesize, C::ZERO)
}
