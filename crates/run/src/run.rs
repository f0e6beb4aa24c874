//! A folder with its plan, and the tasks of that plan.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_plan::{Compressed, Cost, Family, Plan, Stage, Tasks};
use pprks_store::Key;

use crate::error::Error;

/// A stage that has loaded what its tasks share.
pub trait Worker: Sync {
    /// Computes one task, and writes its file.
    fn compute(&self, task: usize) -> Result<(), Error>;
}

/// A folder that holds a plan.
pub struct Run {
    folder: PathBuf,
    tasks: Tasks,
    /// What all tasks of a stage depend on, found when first needed.
    pub(crate) shared: [OnceLock<Key>; Stage::ALL.len()],
}

impl Run {
    /// The run that a plan would have in a folder. Nothing is written.
    pub fn planned(folder: &Path, plan: Plan) -> Self {
        Self { folder: folder.into(), tasks: Tasks::new(plan), shared: Default::default() }
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The plan with its tasks.
    pub fn work(&self) -> &Tasks {
        &self.tasks
    }

    /// The plan.
    pub fn plan(&self) -> &Plan {
        self.tasks.plan()
    }

    /// [`Tasks::points`].
    pub fn points(&self) -> &[Point] {
        self.tasks.points()
    }

    /// [`Tasks::phases`].
    pub fn phases(&self) -> &[(Point, Family)] {
        self.tasks.phases()
    }

    /// [`Tasks::needs`].
    pub fn needs(&self, stage: Stage) -> &'static [Stage] {
        self.tasks.needs(stage)
    }

    /// [`Tasks::evaluations`].
    pub fn evaluations(&self) -> &[C] {
        self.tasks.evaluations()
    }

    /// [`Plan::compressed`].
    pub fn compressed(&self) -> Option<&Compressed> {
        self.plan().compressed()
    }

    /// [`Tasks::count`].
    pub fn tasks(&self, stage: Stage) -> usize {
        self.tasks.count(stage)
    }

    /// [`Tasks::cost`].
    pub fn cost(&self, stage: Stage, task: usize) -> Cost {
        self.tasks.cost(stage, task)
    }

    /// [`Tasks::iteration_cost`].
    pub fn iteration_cost(&self, task: usize) -> Cost {
        self.tasks.iteration_cost(task)
    }

    /// [`Tasks::refined_cost`].
    pub fn refined_cost(&self, ratio: f64) -> Cost {
        self.tasks.refined_cost(ratio)
    }

    pub(crate) fn shift(&self, task: usize) -> C {
        self.compressed().expect("only a compressed basis has shifts").shifts[task]
    }
}

/// The plan in words.
impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.tasks.fmt(f)
    }
}
