//! A run folder: its plan, and the tasks of that plan.

mod files;
mod keys;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_store::{Artifact, Key, Layout, StoreError};

pub use files::Product;

use crate::error::refuse;
use crate::{Compressed, Dispersion, Error, Family, Plan, Prepared, Stage};

const PLAN: &str = "plan.h5";

/// A folder that holds a plan.
pub struct Run {
    folder: PathBuf,
    plan: Plan,
    points: Vec<Point>,
    phases: Vec<(Point, Family)>,
    evaluations: Vec<C>,
    /// What all tasks of a stage depend on, found when first needed.
    shared: [OnceLock<Key>; Stage::ALL.len()],
}

impl Run {
    /// The run that a plan would have in a folder. Nothing is written.
    pub fn planned(folder: &Path, plan: Plan) -> Self {
        Self {
            folder: folder.into(),
            points: plan.points(),
            phases: plan.phases(),
            evaluations: plan.evaluations(),
            plan,
            shared: Default::default(),
        }
    }

    /// Stores a plan and its model in a folder, which may hold an earlier run.
    pub fn create(folder: &Path, prepared: Prepared) -> Result<Self, Error> {
        let run = Self::planned(folder, prepared.plan);
        run.claim()?;
        if run.model_file().open().is_err() {
            run.write_model(&prepared.model)?;
        }
        // Every task reads the plan, and ten thousand numbers take far longer to parse than to copy.
        let (rest, frequencies) =
            (Plan { frequencies: Vec::new(), ..run.plan.clone() }, &run.plan.frequencies);
        let text = serde_json::to_string(&rest).map_err(|error| Error::Failed(error.to_string()))?;
        let product = run.product(PLAN, "plan", Key::new("plan").with(&text).with_reals(frequencies));
        if product.open().is_err() {
            let mut file = product.create()?;
            file.text("plan", &text)?;
            let layout = Layout { shape: &[frequencies.len()], axes: &["frequency"], units: "Hz" };
            file.real("frequency", layout, frequencies)?;
            file.commit()?;
        }
        Ok(run)
    }

    /// Refuses a folder in which the run would overwrite a file that the program did not write.
    pub fn claim(&self) -> Result<(), Error> {
        let folder = &self.folder;
        if let Some(file) = folder.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir()) {
            refuse!("{} is a file; give `--out` a folder", file.display());
        }
        let mut paths = vec![folder.join(PLAN), self.model_file().path];
        paths.extend(self.files(Stage::Synthesize, 0).into_iter().map(|file| file.path));
        // Once there is a plan, whatever lies under a task's name is that task's file, however damaged.
        if !folder.join(PLAN).exists() {
            for &stage in Stage::ALL.iter().filter(|stage| folder.join(stage.name()).exists()) {
                paths.extend((0..self.tasks(stage)).map(|task| self.file(stage, task).path));
            }
        }
        for path in paths {
            if pprks_store::is_foreign(&path)? {
                return Err(Error::occupied(&path));
            }
        }
        Ok(())
    }

    /// Opens a folder that has been planned.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(PLAN);
        if !path.exists() || pprks_store::is_foreign(&path)? {
            refuse!("{0} holds no plan; make one with `pprks plan CASE --out {0}`", quoted(folder));
        }
        let file = Artifact::open(&path, "plan", None)?;
        let rest: Plan = serde_json::from_str(&file.text("plan")?)
            .map_err(|error| StoreError::Damaged { path, cause: error.to_string() })?;
        Ok(Self::planned(folder, Plan { frequencies: file.real("frequency")?.values, ..rest }))
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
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
    pub(crate) fn phase_tasks(&self, points: &[Point], families: &[Family]) -> Vec<usize> {
        let wanted = families.iter().flat_map(|&family| points.iter().map(move |&point| (point, family)));
        wanted.filter_map(|phase| self.phases.iter().position(|known| *known == phase)).collect()
    }

    /// The stages whose files a stage reads. A task needs all their tasks, but a split only its own solve.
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

    /// [`Plan::evaluations`]: the Laplace frequency of each task of the evaluate stage.
    pub fn evaluations(&self) -> &[C] {
        &self.evaluations
    }

    /// The compressed basis, if the plan has one.
    pub fn compressed(&self) -> Option<&Compressed> {
        self.plan.reduction()?.compressed.as_ref()
    }

    /// The number of tasks of a stage.
    pub fn tasks(&self, stage: Stage) -> usize {
        match stage {
            Stage::Eikonal => self.phases.len(),
            Stage::Solve | Stage::Split => self.compressed().map_or(0, |basis| basis.shifts.len()),
            Stage::Compress => self.compressed().map_or(0, |_| 1),
            Stage::Evaluate => self.evaluations.len(),
            Stage::Synthesize => 1,
        }
    }

    /// Opens the file of an earlier task. The error names the command that remakes it.
    pub fn input(&self, stage: Stage, task: usize) -> Result<Artifact, Error> {
        self.file(stage, task).open().map_err(|cause| {
            if !cause.is_mended_by_rewriting() {
                return cause.into();
            }
            let command = format!("pprks {} {} --task {task}", stage.name(), quoted(&self.folder));
            Error::Upstream { cause, command }
        })
    }

    fn shift(&self, task: usize) -> C {
        self.compressed().expect("only a compressed basis has shifts").shifts[task]
    }
}

/// A path as a word of a command that the user may paste.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or_else(|_| text.to_string(), Into::into)
}
