//! The compressed amplitudes, from arrays.

use num_complex::Complex64 as C;
use pprks_plan::Compressed;
use pprks_run::Error;

use crate::svd::{Snapshots, normalise};

/// The outcome of the SVDs.
#[non_exhaustive]
pub struct Singular {
    /// The amplitudes that are kept, as `[node][amplitude]`. Those of several SVDs lie side by side.
    pub vectors: Vec<C>,
    /// All singular values of each SVD.
    pub values: Vec<Vec<f64>>,
}

/// Compresses the amplitudes of the shifts, which arrive one by one as the split stage gives them.
pub fn compress(
    basis: &Compressed,
    shifts: impl Iterator<Item = Result<Vec<C>, Error>>,
) -> Result<Singular, Error> {
    let (rows, parts) = (basis.grid.count(), if basis.separate { 2 } else { 1 });
    let mut svds: Vec<_> = (0..basis.sets() * parts).map(|_| Snapshots::new(rows, basis.rank)).collect();
    for amplitudes in shifts {
        let mut amplitudes = amplitudes?;
        // Normalised in pairs, an incoming amplitude keeps its weight against the outgoing one.
        normalise(&mut amplitudes, rows, basis.directions());
        let width = amplitudes.len() / rows;
        let each = width / basis.sets();
        for (k, svd) in svds.iter_mut().enumerate() {
            let (set, part) = (k / parts, k % parts);
            let of_set = amplitudes.chunks_exact(width).map(|row| &row[set * each..][..each]);
            svd.add(of_set.flat_map(|row| row[part..].iter().step_by(parts)).copied().collect())?;
        }
    }
    let (mut vectors, values): (Vec<_>, Vec<_>) =
        svds.into_iter().map(Snapshots::finish).collect::<Result<_, _>>()?;
    let vectors = if vectors.len() == 1 { vectors.remove(0) } else { side_by_side(&vectors, rows) };
    Ok(Singular { vectors, values })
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
