//! The stage's files.

use pprks_plan::{Compressed, Stage};
use pprks_run::{Error, Run, Worker};
use pprks_store::Layout;

use crate::shifted::ShiftedSolves;

struct Solve<'a> {
    run: &'a Run,
    basis: &'a Compressed,
    solves: ShiftedSolves<'a>,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let basis = run.compressed().ok_or_else(|| Error::Failed("this method has no shifts".into()))?;
    let first_arrivals = || run.travel_times(&basis.anchors, &basis.families[..1]);
    Ok(Box::new(Solve {
        run,
        basis,
        solves: ShiftedSolves::new(run.plan(), basis, run.medium()?, first_arrivals)?,
    }))
}

impl Worker for Solve<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, s, anchors) = (self.run, self.basis.shifts[task], &self.basis.anchors);
        let fields = self.solves.fields(s).map_err(Error::solving(s))?;
        let (mut file, shape, axes) =
            run.create_on_grid((Stage::Solve, task), &self.basis.grid, &[("point", anchors.len())])?;
        file.complex("fields", Layout { shape: &shape, axes: &axes, units: run.response_units() }, &fields)?;
        file.complex("s", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[s])?;
        run.write_points(&mut file, "points", anchors)?;
        Ok(file.commit()?)
    }
}
