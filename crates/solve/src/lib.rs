//! The solve stage: the wavefield of every point at each shift, on the coarse grid.
//!
//! The stencil has the fine grid's dispersion in every direction, so one factorisation serves all points.

use pprks_case::{Compressed, Error, Run, Stage, Worker};
use pprks_helmholtz::{Medium, Operator, Reflection, Solver};
use pprks_store::Layout;

struct Solve<'a> {
    run: &'a Run,
    basis: &'a Compressed,
    medium: Medium,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let basis = run.compressed().ok_or_else(|| Error::Failed("this method has no shifts".into()))?;
    Ok(Box::new(Solve { run, basis, medium: run.medium()?.resampled(&basis.grid) }))
}

impl Worker for Solve<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, s) = (self.run, self.basis.shifts[task]);
        let operator = Operator::new(&self.medium, run.plan().scheme, s);
        // Without coarsening these are the fine operator's own fields, and the model interpolates it.
        let uncoarsened = self.basis.grid.spacing == run.plan().fine.spacing;
        let solver = Solver::new(&operator, if uncoarsened { Reflection::Fine } else { Reflection::Coarse });
        let fields = solver.and_then(|solver| solver.fields(run.points())).map_err(Error::solving(s))?;
        let (mut file, shape, axes) =
            run.create_on_grid((Stage::Solve, task), &self.basis.grid, &[("point", run.points().len())])?;
        file.complex("fields", Layout { shape: &shape, axes: &axes, units: run.response_units() }, &fields)?;
        file.complex("s", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[s])?;
        run.write_points(&mut file, "points", run.points())?;
        Ok(file.commit()?)
    }
}
