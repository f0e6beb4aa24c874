//! The tasks of a plan, stage by stage.

use std::ops::Range;
use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_grid::Point;

use crate::cost::Cost;
use crate::method::{Dispersion, Family};
use crate::plan::Plan;
use crate::stage::Stage;
use crate::target::Mesh;

/// A plan with the lists that number its tasks.
#[derive(Clone, Debug)]
pub struct Tasks {
    plan: Plan,
    points: Vec<Point>,
    phases: Vec<(Point, Family)>,
    evaluations: Vec<C>,
    groups: Vec<Range<usize>>,
    /// The grids that the trials have chosen, if that is known.
    pub(crate) found: Vec<Mesh>,
    pub(crate) forecast: OnceLock<Forecast>,
}

/// The predicted costs that depend on the grids, found when first needed.
#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub(crate) evaluations: Vec<Cost>,
    /// For each frequency, that of its first group of shots.
    pub(crate) groups: Vec<Cost>,
    pub(crate) iterations: Vec<Cost>,
    pub(crate) trials: Vec<Cost>,
    pub(crate) synthesis: Cost,
}

impl Tasks {
    /// Lists the tasks of a plan.
    pub fn new(plan: Plan) -> Self {
        let (points, phases, evaluations) = (plan.points(), plan.phases(), plan.evaluations());
        Self {
            groups: plan.groups(),
            plan,
            points,
            phases,
            evaluations,
            found: Vec::new(),
            forecast: OnceLock::new(),
        }
    }

    /// The tasks with their costs on the grids that the trials have chosen, if all of them have.
    pub fn on_chosen_grids(&self, chosen: impl Fn(usize) -> Option<Mesh>) -> Self {
        let found: Option<Vec<Mesh>> = (0..self.count(Stage::Grid)).map(chosen).collect();
        Self { found: found.unwrap_or_default(), forecast: OnceLock::new(), ..self.clone() }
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

    /// [`Plan::groups`].
    pub fn groups(&self) -> &[Range<usize>] {
        &self.groups
    }

    /// For a task of the shots stage: its frequency's task in the evaluate stage, and the number of its group.
    pub fn of_shots(&self, task: usize) -> (usize, usize) {
        (task / self.groups.len(), task % self.groups.len())
    }

    /// The tasks of the shots stage that make one of the evaluate stage.
    pub fn shots_of(&self, task: usize) -> Range<usize> {
        task * self.groups.len()..(task + 1) * self.groups.len()
    }

    /// The number of tasks of a stage.
    pub fn count(&self, stage: Stage) -> usize {
        match stage {
            Stage::Eikonal => self.phases.len(),
            Stage::Solve | Stage::Split => self.plan.compressed().map_or(0, |basis| basis.shifts.len()),
            Stage::Compress => self.plan.compressed().map_or(0, |_| 1),
            Stage::Evaluate => self.evaluations.len(),
            Stage::Synthesize => 1,
            Stage::Grid => self.plan.trials().len(),
            Stage::Shots => self.evaluations.len() * self.groups.len(),
        }
    }

    /// The stages that a user is shown, in order: the paper's, and any other that has tasks.
    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        Stage::WITH_GRID.iter().copied().filter(|&stage| Stage::ALL.contains(&stage) || self.count(stage) > 0)
    }

    /// Every task, as its stage and its number.
    pub fn all(&self) -> impl Iterator<Item = (Stage, usize)> {
        Stage::WITH_GRID.iter().flat_map(|&stage| (0..self.count(stage)).map(move |task| (stage, task)))
    }

    /// The stages whose results a stage reads. A task needs all their tasks, but a split only its own solve.
    pub fn needs(&self, stage: Stage) -> &'static [Stage] {
        match stage {
            Stage::Solve if self.plan.reduction().is_some_and(|r| r.dispersion == Dispersion::Corrected) => {
                &[Stage::Eikonal]
            }
            Stage::Eikonal | Stage::Solve | Stage::Grid => &[],
            Stage::Split => &[Stage::Eikonal, Stage::Solve],
            Stage::Compress => &[Stage::Split],
            Stage::Shots if self.plan.chooses_grids() => &[Stage::Grid],
            Stage::Shots => &[],
            Stage::Evaluate if !self.groups.is_empty() => &[Stage::Shots],
            Stage::Evaluate if self.plan.chooses_grids() => &[Stage::Eikonal, Stage::Compress, Stage::Grid],
            Stage::Evaluate => &[Stage::Eikonal, Stage::Compress],
            Stage::Synthesize if self.count(Stage::Grid) > 0 => {
                &[Stage::Eikonal, Stage::Grid, Stage::Evaluate]
            }
            Stage::Synthesize => &[Stage::Eikonal, Stage::Evaluate],
        }
    }
}
