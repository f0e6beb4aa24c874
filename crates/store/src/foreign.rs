//! Reading HDF5 files that other programs wrote.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use rust_hdf5::DatatypeMessage::{FixedPoint, FloatingPoint};
use rust_hdf5::{H5File, Hdf5Error};

use crate::StoreError;

/// Deflate cannot pack more bytes than this into one.
const BEST_COMPRESSION: u64 = 1032;
/// A chunk that was never written takes no room, so chunks of up to this many bytes are believed.
const ALWAYS_BELIEVED: u64 = 1 << 27;

/// An HDF5 file without a checksum, of which only real arrays and their attributes are read.
pub struct ForeignFile {
    path: PathBuf,
    file: H5File,
}

impl ForeignFile {
    /// Opens the file without locking it.
    pub fn open(path: &Path) -> Result<ForeignFile, StoreError> {
        let file = guarded(path, || H5File::options().no_locking().open(path))?;
        Ok(ForeignFile { path: path.into(), file })
    }

    /// The name and shape of each dataset of integers or floats, in any group, sorted by name.
    pub fn datasets(&self) -> Result<Vec<(String, Vec<usize>)>, StoreError> {
        guarded(&self.path, || {
            let mut names = self.file.dataset_names();
            names.sort();
            let real = |name: String| {
                let dataset = self.file.dataset(&name).ok().filter(|dataset| !dataset.is_null())?;
                let real = matches!(dataset.datatype().ok()?, FixedPoint { .. } | FloatingPoint { .. });
                real.then(|| (name, dataset.shape()))
            };
            Ok(names.into_iter().filter_map(real).collect())
        })
    }

    /// Reads `count` elements from `start` along each axis, the last axis fastest.
    pub fn read(&self, dataset: &str, start: &[usize], count: &[usize]) -> Result<Vec<f64>, StoreError> {
        guarded(&self.path, || {
            let dataset = self.file.dataset(dataset)?;
            // The library allocates a whole chunk on trust, and a failed allocation cannot be caught.
            let chunk = dataset.chunk_dims().unwrap_or_default();
            let bytes =
                chunk.iter().fold(dataset.element_size() as u64, |bytes, &n| bytes.saturating_mul(n as u64));
            let length = std::fs::metadata(&self.path)?.len();
            if bytes > length.saturating_mul(BEST_COMPRESSION).max(ALWAYS_BELIEVED) {
                return Err(Hdf5Error::InvalidState(format!(
                    "it claims chunks of {bytes} bytes in {length} bytes"
                )));
            }
            // The library converts only within floats and within integers.
            Ok(match dataset.datatype()? {
                FixedPoint { signed: true, .. } => dataset
                    .read_numeric_slice_as::<i64>(start, count)?
                    .into_iter()
                    .map(|n| n as f64)
                    .collect(),
                FixedPoint { .. } => dataset
                    .read_numeric_slice_as::<u64>(start, count)?
                    .into_iter()
                    .map(|n| n as f64)
                    .collect(),
                _ => dataset.read_numeric_slice_as(start, count)?,
            })
        })
    }

    /// Whether a dataset has the attribute.
    pub fn has(&self, dataset: &str, attribute: &str) -> bool {
        guarded(&self.path, || self.file.dataset(dataset)?.attr(attribute)).is_ok()
    }

    /// A dataset's attribute, if it is there and is a string.
    pub fn text(&self, dataset: &str, attribute: &str) -> Option<String> {
        guarded(&self.path, || self.file.dataset(dataset)?.attr(attribute)?.read_string()).ok()
    }
}

/// No checksum shields the parser here, so a panic in it is taken as a report of damage.
fn guarded<T>(path: &Path, step: impl FnOnce() -> Result<T, Hdf5Error>) -> Result<T, StoreError> {
    let cause = match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its structure is inconsistent".into(),
    };
    Err(StoreError::Foreign { path: path.into(), cause })
}
