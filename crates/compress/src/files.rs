//! The stage's files.

use pprks_plan::{Compressed, Stage};
use pprks_run::{Error, Run, Worker};
use pprks_store::Layout;

use crate::basis::{Singular, compress};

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
        let read = |shift| Ok(run.input(Stage::Split, shift)?.complex("amplitudes")?.values);
        let Singular { vectors, values } = compress(self.basis, (0..self.basis.shifts.len()).map(read))?;
        let (mut file, shape, axes) = run.create_on_grid(
            (Stage::Compress, task),
            grid,
            &[("amplitude", vectors.len() / grid.count())],
        )?;
        file.complex("amplitudes", Layout { shape: &shape, axes: &axes, units: "1" }, &vectors)?;
        // Those of the first SVD keep the plain name.
        for (k, values) in values.iter().enumerate() {
            let name = if k == 0 { "singular_values".into() } else { format!("singular_values_{k}") };
            file.real(&name, Layout { shape: &[values.len()], axes: &["index"], units: "1" }, values)?;
        }
        Ok(file.commit()?)
    }
}
