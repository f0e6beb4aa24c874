//! The compress stage: the leading left singular vectors of all amplitudes `[c_out, conj(c_in)]`.

mod svd;

use pprks_case::{Compressed, Error, Run, Stage, Worker};
use pprks_store::Layout;

use crate::svd::Snapshots;

struct Compress<'a> {
    run: &'a Run,
    basis: &'a Compressed,
}

/// Loads what the stage's task needs.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let basis =
        run.compressed().ok_or_else(|| Error::Failed("this method has no compressed basis".into()))?;
    Ok(Box::new(Compress { run, basis }))
}

impl Worker for Compress<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, grid) = (self.run, &self.basis.grid);
        let mut snapshots = Snapshots::new(grid.count(), self.basis.rank);
        for shift in 0..self.basis.shifts.len() {
            // Normalised in pairs, an incoming amplitude keeps its weight against the outgoing one.
            snapshots.add(run.input(Stage::Split, shift)?.complex("amplitudes")?.values, 2)?;
        }
        let (vectors, values) = snapshots.finish()?;
        let (mut file, shape, axes) = run.create_on_grid(
            (Stage::Compress, task),
            grid,
            &[("amplitude", vectors.len() / grid.count())],
        )?;
        file.complex("amplitudes", Layout { shape: &shape, axes: &axes, units: "1" }, &vectors)?;
        file.real(
            "singular_values",
            Layout { shape: &[values.len()], axes: &["index"], units: "1" },
            &values,
        )?;
        Ok(file.commit()?)
    }
}
