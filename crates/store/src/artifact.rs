//! Reading an artifact.

use std::ops::Range;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use rust_hdf5::{H5File, H5Type, Hdf5Error};

use crate::{FORMAT_VERSION, Key, StoreError, checksum};

/// The values of a dataset.
#[derive(Clone, Debug, PartialEq)]
pub struct Array<T> {
    /// The length of each axis, slowest first.
    pub shape: Vec<usize>,
    /// The values, the last axis fastest.
    pub values: Vec<T>,
}

/// An artifact that was found whole, and of the expected kind and inputs.
pub struct Artifact {
    path: PathBuf,
    file: H5File,
    key: Key,
}

impl Artifact {
    /// Verifies the checksum, the format version, the kind and, if `key` is given, the inputs.
    pub fn open(path: &Path, kind: &str, key: Option<Key>) -> Result<Artifact, StoreError> {
        // Another process may replace the file between these two steps, but only by a whole one,
        // and everything else is checked on the file that is then read.
        checksum::verify(path)?;
        let failed = |error| failure(path, error);
        let file = H5File::options().no_locking().open(path).map_err(failed)?;

        let version = file.attr("format_version").and_then(|a| a.read_numeric::<i64>()).map_err(failed)?;
        if version > FORMAT_VERSION {
            return Err(StoreError::Newer { path: path.into(), version });
        }
        let found = file.attr_string("kind").map_err(failed)?;
        if found != kind {
            return Err(StoreError::damaged(path, format!("it is of the kind `{found}`, not `{kind}`")));
        }
        let inputs = Key::parse(&file.attr_string("inputs").map_err(failed)?)
            .ok_or_else(|| StoreError::damaged(path, "its `inputs` attribute is not a key"))?;
        if key.is_some_and(|key| key != inputs) {
            return Err(StoreError::Stale { path: path.into() });
        }
        Ok(Artifact { path: path.into(), file, key: inputs })
    }

    /// The inputs that it was computed from.
    pub fn key(&self) -> Key {
        self.key
    }

    /// Reads a dataset of reals.
    pub fn real(&self, name: &str) -> Result<Array<f64>, StoreError> {
        self.dataset(name, None)
    }

    /// Reads a dataset of complex numbers.
    pub fn complex(&self, name: &str) -> Result<Array<Complex64>, StoreError> {
        self.dataset(name, None).map(complex)
    }

    /// Reads a box of a dataset of reals, given as a range on each axis.
    pub fn real_part(&self, name: &str, part: &[Range<usize>]) -> Result<Array<f64>, StoreError> {
        self.dataset(name, Some(part))
    }

    /// Reads a box of a dataset of complex numbers, given as a range on each axis.
    pub fn complex_part(&self, name: &str, part: &[Range<usize>]) -> Result<Array<Complex64>, StoreError> {
        self.dataset(name, Some(part)).map(complex)
    }

    /// Reads a root attribute.
    pub fn text(&self, name: &str) -> Result<String, StoreError> {
        self.file.attr_string(name).map_err(|error| failure(&self.path, error))
    }

    /// Whether it holds a dataset or a root attribute of this name.
    pub fn has(&self, name: &str) -> bool {
        self.file.dataset(name).is_ok() || self.file.attr(name).is_ok()
    }

    fn dataset<T: H5Type>(&self, name: &str, part: Option<&[Range<usize>]>) -> Result<Array<T>, StoreError> {
        let failed = |error| failure(&self.path, error);
        let dataset = self.file.dataset(name).map_err(failed)?;
        // `read_raw` compares only the sizes of the types.
        if dataset.datatype().map_err(failed)? != T::hdf5_type() {
            return Err(StoreError::damaged(&self.path, format!("`{name}` holds another type of number")));
        }
        let Some(part) = part else {
            return Ok(Array { shape: dataset.shape(), values: dataset.read_raw().map_err(failed)? });
        };
        let (starts, shape): (Vec<usize>, Vec<usize>) =
            part.iter().map(|range| (range.start, range.len())).unzip();
        Ok(Array { values: dataset.read_slice(&starts, &shape).map_err(failed)?, shape })
    }
}

impl std::fmt::Debug for Artifact {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Artifact").field("path", &self.path).field("key", &self.key).finish_non_exhaustive()
    }
}

/// Both types have one layout, so this reuses the allocation.
fn complex(Array { shape, values }: Array<rust_hdf5::Complex64>) -> Array<Complex64> {
    Array { shape, values: values.into_iter().map(|z| Complex64::new(z.re, z.im)).collect() }
}

fn failure(path: &Path, error: Hdf5Error) -> StoreError {
    match error {
        Hdf5Error::Io(error) => StoreError::reading(path, error),
        other => StoreError::damaged(path, other),
    }
}
