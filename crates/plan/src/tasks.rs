//! The tasks of a plan, stage by stage.

use num_complex::Complex64 as C;
use pprks_grid::Point;

use crate::method::{Dispersion, Family};
use crate::plan::Plan;
use crate::stage::Stage;

/// A plan with the lists that number its tasks.
#[derive(Clone, Debug)]
pub struct Tasks {
    plan: Plan,
    points: Vec<Point>,
    phases: Vec<(Point, Family)>,
    evaluations: Vec<C>,
}

impl Tasks {
    /// Lists the tasks of a plan.
    pub fn new(plan: Plan) -> Self {
        Self { points: plan.points(), phases: plan.phases(), evaluations: plan.evaluations(), plan }
    }

    /// The plan.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// [`Plan::points`].
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The source and the family of each task of the eikonal stage.
    pub fn phases(&self) -> &[(Point, Family)] {
        &self.phases
    }

    /// The eikonal tasks of these points, one family after the other.
    pub fn phase_tasks(&self, points: &[Point], families: &[Family]) -> Vec<usize> {
        let wanted = families.iter().flat_map(|&family| points.iter().map(move |&point| (point, family)));
        wanted.filter_map(|phase| self.phases.iter().position(|known| *known == phase)).collect()
    }

    /// [`Plan::evaluations`]: the Laplace frequency of each task of the evaluate stage.
    pub fn evaluations(&self) -> &[C] {
        &self.evaluations
    }

    /// The number of tasks of a stage.
    pub fn count(&self, stage: Stage) -> usize {
        match stage {
            Stage::Eikonal => self.phases.len(),
            Stage::Solve | Stage::Split => self.plan.compressed().map_or(0, |basis| basis.shifts.len()),
            Stage::Compress => self.plan.compressed().map_or(0, |_| 1),
            Stage::Evaluate => self.evaluations.len(),
            Stage::Synthesize => 1,
        }
    }

    /// Every task, as its stage and its number.
    pub fn all(&self) -> impl Iterator<Item = (Stage, usize)> {
        Stage::ALL.iter().flat_map(|&stage| (0..self.count(stage)).map(move |task| (stage, task)))
    }

    /// The stages whose results a stage reads. A task needs all their tasks, but a split only its own solve.
    pub fn needs(&self, stage: Stage) -> &'static [Stage] {
        match stage {
            Stage::Solve if self.plan.reduction().is_some_and(|r| r.dispersion == Dispersion::Corrected) => {
                &[Stage::Eikonal]
            }
            Stage::Eikonal | Stage::Solve => &[],
            Stage::Split => &[Stage::Eikonal, Stage::Solve],
            Stage::Compress => &[Stage::Split],
            Stage::Evaluate => &[Stage::Eikonal, Stage::Compress],
            Stage::Synthesize => &[Stage::Eikonal, Stage::Evaluate],
        }
    }
}
