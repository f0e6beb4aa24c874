//! Predicted time, memory and disk of each task.
//!
//! Times are for one core of a current server. A rate that no formula gives was fitted to profiles of the
//! cases in docs/performance.md, and is good to a factor of about two.

mod amount;
mod compressed;
mod eliminated;
mod sizes;
mod stages;

pub use amount::Cost;
use num_complex::Complex64 as C;
use pprks_problem::{Refusal, refuse};
pub(crate) use sizes::Sizes;

use crate::numbers::bytes;
use crate::plan::Plan;
use crate::stage::Stage;
use crate::tasks::Tasks;

impl Tasks {
    /// The predicted cost of a task.
    pub fn cost(&self, stage: Stage, task: usize) -> Cost {
        let s = if stage == Stage::Evaluate { self.evaluations()[task] } else { C::ZERO };
        stages::cost(&self.sizes(), stage, s)
    }

    /// The predicted cost of iterating a task of the evaluate stage on the fine grid.
    pub fn iteration_cost(&self, task: usize) -> Cost {
        let (sizes, s) = (self.sizes(), self.evaluations()[task]);
        self.plan().reduction().map_or(sizes.direct(), |r| sizes.iterated(r, r.coarsening.at(s)))
    }

    /// The predicted cost of a frequency whose coarse grid had to be refined to this coarsening.
    pub fn refined_cost(&self, ratio: f64) -> Cost {
        self.sizes().refined(ratio)
    }

    /// Refuses tasks that do not fit so many bytes, whose `source` the message names. They run one at a time if
    /// they must, so only the largest counts.
    pub fn require_memory(
        &self,
        tasks: impl Iterator<Item = (Stage, usize)>,
        at_hand: f64,
        source: &str,
    ) -> Result<(), Refusal> {
        let needs = tasks.map(|(stage, task)| (stage, self.cost(stage, task).memory));
        let Some((stage, need)) = needs.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|need| need.1 > at_hand)
        else {
            return Ok(());
        };
        let remedy = match stage {
            Stage::Synthesize => "Ask for fewer receivers, samples or wavefields, or raise `grid.spacing`",
            _ if self.plan().compressed().is_some() => {
                "Lower `method.rank`, use fewer sources, or raise `grid.spacing`"
            }
            _ => "Narrow `model.window`, use fewer sources, or raise `grid.spacing`",
        };
        refuse!(
            "a task of {} needs about {} of memory, and {} is at hand ({source}). {remedy}",
            stage.name(),
            bytes(need),
            bytes(at_hand)
        )
    }

    fn sizes(&self) -> Sizes<'_> {
        Sizes::new(self.plan(), self.points())
    }
}

/// The predicted CPU seconds of all tasks of a plan.
pub(crate) fn total_seconds(plan: Plan) -> f64 {
    let tasks = Tasks::new(plan);
    tasks.all().map(|(stage, task)| tasks.cost(stage, task).seconds).sum()
}
