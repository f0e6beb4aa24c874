//! The stage's files.

use pprks_plan::{Family, Stage};
use pprks_run::{Error, Run, Worker};
use pprks_store::Layout;

use crate::times::Slownesses;

struct Eikonal<'a> {
    run: &'a Run,
    slownesses: Slownesses,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let reduction =
        run.plan().reduction().ok_or_else(|| Error::Failed("this method has no travel times".into()))?;
    let mut families: Vec<Family> = run.phases().iter().map(|phase| phase.1).collect();
    families.dedup();
    Ok(Box::new(Eikonal { run, slownesses: Slownesses::new(&run.medium()?, reduction.eikonal, &families) }))
}

impl Worker for Eikonal<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (point, family) = self.run.phases()[task];
        let (source, tau) = self.slownesses.mean_slowness(point, family)?;
        let (mut file, shape, axes) =
            self.run.create_on_grid((Stage::Eikonal, task), &self.slownesses.grid, &[])?;
        file.real("mean_slowness", Layout { shape: &shape, axes: &axes, units: "s/m" }, &tau)?;
        self.run.write_points(&mut file, "source", &[source])?;
        Ok(file.commit()?)
    }
}
