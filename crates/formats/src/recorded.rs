//! Observed data at some frequencies: an HDF5 file laid out like `transfer.h5`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use num_complex::Complex64 as C;
use pprks_store::{ForeignFile, StoreError};

use crate::error::{Fault, FormatError, Result, bail, by};

const LAYOUT: &str = "`frequency` in Hz, and a complex `response` [frequency, source, receiver]";

/// A file of observed data, which is read a few shots at a time.
pub struct DataFile {
    path: PathBuf,
    file: ForeignFile,
    frequencies: Vec<f64>,
    /// Of `response`.
    shape: [usize; 3],
    /// Of `weights` and of `spectrum`, where the file has them.
    weights: Option<Vec<usize>>,
    spectrum: Option<Vec<usize>>,
}

/// What some shots have recorded at one frequency.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recorded {
    /// As `[shot][receiver]`.
    pub data: Vec<C>,
    /// One for each of those.
    pub weights: Option<Vec<f64>>,
    /// The spectrum of each shot.
    pub spectrum: Option<Vec<C>>,
}

impl DataFile {
    /// Opens a file, and checks that its datasets fit each other.
    pub fn open(path: &Path) -> Result<Self, FormatError> {
        Self::checked(path).map_err(|fault| fault.in_file(path))
    }

    fn checked(path: &Path) -> Result<Self> {
        if !path.is_file() {
            bail!("there is no such file; give an HDF5 file with {LAYOUT}");
        }
        let file = ForeignFile::open(path).map_err(unreadable)?;
        let (Some(listed), Some(shape)) = (file.shape("frequency"), file.shape("response")) else {
            bail!("it lacks `frequency` or `response`; observed data need {LAYOUT}");
        };
        let Some(shape) = <[usize; 3]>::try_from(&shape[..]).ok().filter(|shape| listed == shape[..1]) else {
            bail!(
                "`frequency` has {} values and `response` {}; observed data need {LAYOUT}",
                by(&listed),
                by(&shape)
            );
        };
        if !file.is_complex("response") {
            bail!(
                "`response` is neither complex64 nor complex128 as h5py writes them; observed data need {LAYOUT}"
            );
        }
        let (weights, spectrum) = (file.shape("weights"), file.shape("spectrum"));
        let repeats = |own: &[usize]| own.iter().zip(shape).all(|(&own, length)| own == 1 || own == length);
        if let Some(own) = weights.as_ref().filter(|own| own.len() != 3 || !repeats(own)) {
            bail!(
                "`weights` has {} values; it must have {}, or 1 along any of those axes",
                by(own),
                by(&shape)
            );
        }
        if let Some(own) = spectrum.as_ref().filter(|own| !(1..=2).contains(&own.len()) || !repeats(own)) {
            bail!("`spectrum` has {} values; it must have {} or {}", by(own), shape[0], by(&shape[..2]));
        }
        let frequencies = file.read("frequency", &[0], &listed).map_err(unreadable)?;
        Ok(Self { path: path.into(), file, frequencies, shape, weights, spectrum })
    }

    /// Its frequencies, in Hz.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// The numbers of its sources and of their receivers.
    pub fn pairs(&self) -> [usize; 2] {
        [self.shape[1], self.shape[2]]
    }

    /// The coordinates in `sources` or `receivers`, if the file has that dataset with this many.
    pub fn coordinates(&self, name: &str, count: usize) -> Result<Option<Vec<f64>>, FormatError> {
        let shape = self.file.shape(name);
        let Some(shape) =
            shape.filter(|shape| shape.iter().try_fold(1, |n, &m| m.checked_mul(n)) == Some(count))
        else {
            return Ok(None);
        };
        let values = self.file.read(name, &vec![0; shape.len()], &shape);
        values.map(Some).map_err(|error| unreadable(error).in_file(&self.path))
    }

    /// What a range of shots has recorded at the file's frequency of this number.
    pub fn read(&self, frequency: usize, shots: Range<usize>) -> Result<Recorded, FormatError> {
        let part = [frequency..frequency + 1, shots, 0..self.shape[2]];
        let complex = |name: &'static str| {
            move |start: &[usize], count: &[usize]| self.file.read_complex(name, start, count)
        };
        let weights = |start: &[usize], count: &[usize]| self.file.read("weights", start, count);
        let read = || {
            Ok(Recorded {
                data: repeated(&self.shape, &part, complex("response"))?,
                weights: self.weights.as_ref().map(|own| repeated(own, &part, weights)).transpose()?,
                spectrum: self
                    .spectrum
                    .as_ref()
                    .map(|own| repeated(own, &part[..2], complex("spectrum")))
                    .transpose()?,
            })
        };
        read().map_err(|error| unreadable(error).in_file(&self.path))
    }
}

/// A box of a dataset that repeats itself along its axes of length 1, and along those that it lacks at its end.
fn repeated<T: Copy>(
    shape: &[usize],
    part: &[Range<usize>],
    read: impl Fn(&[usize], &[usize]) -> Result<Vec<T>, StoreError>,
) -> Result<Vec<T>, StoreError> {
    let stored = |(&length, range): (&usize, &Range<usize>)| {
        if length == 1 { (0, 1) } else { (range.start, range.len()) }
    };
    let (start, count): (Vec<usize>, Vec<usize>) = shape.iter().zip(part).map(stored).unzip();
    let (mut values, mut inner) = (read(&start, &count)?, 1);
    for (axis, range) in part.iter().enumerate().rev() {
        if count.get(axis).is_none_or(|&count| count == 1) {
            values = values.chunks(inner).flat_map(|block| block.repeat(range.len())).collect();
        }
        inner *= range.len();
    }
    Ok(values)
}

fn unreadable(error: StoreError) -> Fault {
    let cause = match error {
        StoreError::Foreign { cause, .. } => cause,
        other => other.to_string(),
    };
    Fault(format!("cannot read it as HDF5 ({cause}); write it with h5py, with {LAYOUT}"))
}
