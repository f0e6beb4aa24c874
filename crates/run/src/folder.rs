//! Making a run folder, and opening one.

use std::path::Path;

use pprks_plan::{Prepared, Stage};
use pprks_problem::refuse;

use crate::error::Error;
use crate::files::quoted;
use crate::plan_file::{self, PlanFile};
use crate::run::Run;

impl Run {
    /// Stores a plan and its model in a folder, which may hold an earlier run.
    pub fn create(folder: &Path, prepared: Prepared) -> Result<Self, Error> {
        let run = Self::planned(folder, prepared.plan.clone());
        run.claim()?;
        if run.model_file().open().is_err() {
            run.write_model(prepared.model())?;
        }
        PlanFile::of(run.plan())?.store(folder)?;
        Ok(run)
    }

    /// Refuses a folder in which the run would overwrite a file that the program did not write.
    pub fn claim(&self) -> Result<(), Error> {
        let folder = self.folder();
        if let Some(file) = folder.ancestors().find(|path| path.exists()).filter(|path| !path.is_dir()) {
            refuse!("{} is a file; give `--out` a folder", file.display());
        }
        let mut paths = vec![folder.join(plan_file::NAME), self.model_file().path];
        paths.extend(self.files(Stage::Synthesize, 0).into_iter().map(|file| file.path));
        // Once there is a plan, whatever lies under a task's name is that task's file, however damaged.
        if !folder.join(plan_file::NAME).exists() {
            for &stage in Stage::WITH_GRID.iter().filter(|stage| folder.join(stage.name()).exists()) {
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

    /// Whether the folder holds this very plan.
    pub fn is_stored(&self) -> bool {
        PlanFile::of(self.plan()).is_ok_and(|file| file.product(self.folder()).open().is_ok())
            || PlanFile::load(self.folder()).is_ok_and(|stored| stored == *self.plan())
    }

    /// Fails if another case has been planned in the folder since this one was.
    pub fn require_own_plan(&self) -> Result<(), Error> {
        self.is_stored().then_some(()).ok_or_else(|| {
            Error::Failed(format!(
                "another case was planned in {} while this one ran, and the folder is now that case's; give each case \
                 its own `--out`",
                quoted(self.folder())
            ))
        })
    }

    /// Opens a folder that has been planned.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(plan_file::NAME);
        if !path.exists() || pprks_store::is_foreign(&path)? {
            refuse!("{0} holds no plan; make one with `pprks plan CASE --out {0}`", quoted(folder));
        }
        Ok(Self::planned(folder, PlanFile::load(folder)?))
    }
}
