//! The eikonal stage: a travel time from each point, for each family of phases.

mod cavity;
mod marching;

use pprks_case::{Error, Family, Run, Stage, Worker};
use pprks_grid::{Edge, Grid, Kernel, Separable};
use pprks_store::Layout;

struct Eikonal<'a> {
    run: &'a Run,
    grid: Grid,
    /// The slowness that each family sees.
    models: Vec<(Family, Vec<f64>)>,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let reduction =
        run.plan().reduction().ok_or_else(|| Error::Failed("this method has no travel times".into()))?;
    let grid = reduction.eikonal;
    let slowness: Vec<f64> = run.medium()?.resampled(&grid).slowness2().iter().map(|m| m.sqrt()).collect();
    let mut families: Vec<Family> = run.phases().iter().map(|phase| phase.1).collect();
    families.dedup();
    // Any smooth time is admissible, since the projection uses the true model; a rough one spoils the amplitudes.
    let smoothed = |family: Family| {
        let window = Kernel::Hann(family.smoothing / grid.spacing[2]);
        (family, Separable::between(&grid, &grid, [window; 3], Edge::Hold).apply(&slowness))
    };
    Ok(Box::new(Eikonal { run, grid, models: families.into_iter().map(smoothed).collect() }))
}

impl Worker for Eikonal<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (point, family) = self.run.phases()[task];
        let slowness =
            &self.models.iter().find(|model| model.0 == family).expect("every family has a model").1;
        let (source, tau) = match family.cavity {
            None => (point, marching::mean_slowness(&self.grid, slowness, point)),
            Some(speed) => cavity::mean_slowness(&self.grid, slowness, speed, point).ok_or_else(|| {
                Error::Input(format!("no node of the grid is slower than {speed} m/s; raise `cavity` in `method.families`, or refine the grid"))
            })?,
        };
        let (mut file, shape, axes) = self.run.create_on_grid((Stage::Eikonal, task), &self.grid, &[])?;
        file.real("mean_slowness", Layout { shape: &shape, axes: &axes, units: "s/m" }, &tau)?;
        self.run.write_points(&mut file, "source", &[source])?;
        Ok(file.commit()?)
    }
}
