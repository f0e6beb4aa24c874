//! The eikonal stage: the first-arrival time from each source, in the smoothed model.

mod marching;

use pprks_case::{Error, Run, Stage, Worker};
use pprks_grid::{Edge, Grid, Kernel, Separable};
use pprks_store::Layout;

struct Eikonal<'a> {
    run: &'a Run,
    grid: Grid,
    slowness: Vec<f64>,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let reduction =
        run.plan().reduction().ok_or_else(|| Error::Failed("this method has no travel times".into()))?;
    let grid = reduction.eikonal;
    // Any smooth time is admissible, since the projection uses the true model; a rough one spoils the amplitudes.
    let slowness: Vec<f64> = run.medium()?.resampled(&grid).slowness2().iter().map(|m| m.sqrt()).collect();
    let window = Kernel::Hann(reduction.smoothing / grid.spacing[2]);
    let slowness = Separable::between(&grid, &grid, [window; 3], Edge::Hold).apply(&slowness);
    Ok(Box::new(Eikonal { run, grid, slowness }))
}

impl Worker for Eikonal<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let source = self.run.points()[task];
        let tau = marching::mean_slowness(&self.grid, &self.slowness, source);
        let (mut file, shape, axes) = self.run.create_on_grid((Stage::Eikonal, task), &self.grid, &[])?;
        file.real("mean_slowness", Layout { shape: &shape, axes: &axes, units: "s/m" }, &tau)?;
        self.run.write_points(&mut file, "source", &[source])?;
        Ok(file.commit()?)
    }
}
