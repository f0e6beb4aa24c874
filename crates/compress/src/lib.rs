//! The compress stage: the leading left singular vectors of all amplitudes `[c_out, conj(c_in)]`.
//!
//! Each set of amplitudes has its own SVD, or one for each direction.

mod svd;

use num_complex::Complex64 as C;
use pprks_case::{Compressed, Error, Run, Stage, Worker};
use pprks_store::Layout;

use crate::svd::{Snapshots, normalise};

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
        let (run, basis, grid) = (self.run, self.basis, &self.basis.grid);
        let (rows, parts) = (grid.count(), if basis.separate { 2 } else { 1 });
        let mut svds: Vec<_> = (0..basis.sets() * parts).map(|_| Snapshots::new(rows, basis.rank)).collect();
        for shift in 0..basis.shifts.len() {
            let mut amplitudes = run.input(Stage::Split, shift)?.complex("amplitudes")?;
            // Normalised in pairs, an incoming amplitude keeps its weight against the outgoing one.
            normalise(&mut amplitudes.values, rows, amplitudes.shape[amplitudes.shape.len() - 1]);
            let width = amplitudes.values.len() / rows;
            let each = width / basis.sets();
            for (k, svd) in svds.iter_mut().enumerate() {
                let sets = amplitudes.values.chunks_exact(width).map(|row| &row[k / parts * each..][..each]);
                svd.add(sets.flat_map(|set| set[k % parts..].iter().step_by(parts)).copied().collect())?;
            }
        }
        let (mut vectors, values): (Vec<_>, Vec<_>) =
            svds.into_iter().map(Snapshots::finish).collect::<Result<_, _>>()?;
        let vectors = if vectors.len() == 1 { vectors.remove(0) } else { side_by_side(&vectors, rows) };
        let (mut file, shape, axes) =
            run.create_on_grid((Stage::Compress, task), grid, &[("amplitude", vectors.len() / rows)])?;
        file.complex("amplitudes", Layout { shape: &shape, axes: &axes, units: "1" }, &vectors)?;
        // Those of the first SVD keep the plain name.
        for (k, values) in values.iter().enumerate() {
            let name = if k == 0 { "singular_values".into() } else { format!("singular_values_{k}") };
            file.real(&name, Layout { shape: &[values.len()], axes: &["index"], units: "1" }, values)?;
        }
        Ok(file.commit()?)
    }
}

/// Row-major matrices next to each other, each filled up with zeros to the widest.
fn side_by_side(matrices: &[Vec<C>], rows: usize) -> Vec<C> {
    let width = matrices.iter().map(Vec::len).max().unwrap_or(0) / rows;
    let mut result = vec![C::ZERO; rows * matrices.len() * width];
    for (k, matrix) in matrices.iter().enumerate().filter(|(_, matrix)| !matrix.is_empty()) {
        for (row, values) in
            result.chunks_exact_mut(matrices.len() * width).zip(matrix.chunks_exact(matrix.len() / rows))
        {
            row[k * width..][..values.len()].copy_from_slice(values);
        }
    }
    result
}
