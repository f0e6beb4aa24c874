//! Arrays in files. Each format's module reads a header into a [`Stored`]; no sample is read yet.
//!
//! The headers of .npy, .mat and SEG-Y are parsed here because the crates for them load whole
//! files, or trust the sizes that a header claims.

mod detect;
mod element;
mod grid;
mod hdf5;
mod mat;
mod npy;
mod npz;
mod raw;
mod rsf;
mod segy;
mod source;
mod su;
mod trace_header;
mod traces;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

pub(crate) use detect::{Format, format_of, open, open_traces};
pub use npy::npy_bytes;
pub(crate) use npy::read_whole as read_npy;
use source::Source;
pub(crate) use trace_header::{TraceHeader, scaled};
pub(crate) use traces::TraceFile;

use crate::error::{Fault, Result, bail, by, quoted};

/// The name and shape of each array in a file that can hold several.
pub(crate) type Catalogue = Vec<(String, Vec<usize>)>;

/// An array in a file.
pub(crate) struct Stored {
    /// The format and the type of its samples, in words.
    pub(crate) format: String,
    /// Of the array or the column, in a file that names it.
    pub(crate) name: Option<String>,
    /// As the file's usual reader shows it.
    pub(crate) shape: Vec<usize>,
    /// The first axis of `shape` is stored fastest, not the last.
    pub(crate) column_major: bool,
    /// Neither the file nor the case gives a shape, and `shape` is the number of samples.
    pub(crate) shapeless: bool,
    pub(crate) stated: Stated,
    source: Source,
}

/// What a header says about the meaning of an array.
#[derive(Default)]
pub(crate) struct Stated {
    /// The axes in the order of the shape, and the grounds for them.
    pub(crate) axes: Option<(String, &'static str)>,
    /// One for each axis of the shape, or none.
    pub(crate) sampling: Vec<Sampling>,
    pub(crate) units: Option<String>,
}

/// The positions of the samples along an axis, in metres.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sampling {
    pub(crate) spacing: Option<f64>,
    pub(crate) origin: Option<f64>,
    /// The header names no unit of length, and metres were assumed.
    pub(crate) unitless: bool,
}

/// A file's arrays, and the one that the case asks for.
pub(crate) struct Contents {
    pub(crate) catalogue: Catalogue,
    pub(crate) chosen: Option<String>,
    /// `None` if there are several and the case names none.
    pub(crate) array: Option<Stored>,
}

impl Stored {
    fn new(format: String, shape: Vec<usize>, source: Source) -> Stored {
        Stored {
            format,
            name: None,
            shape,
            column_major: false,
            shapeless: false,
            stated: Stated::default(),
            source,
        }
    }

    /// Hands every sample of a box to `take`, with its index. Memory does not grow with the file.
    pub(crate) fn visit(
        &self,
        start: &[usize],
        count: &[usize],
        mut take: impl FnMut(&[usize], f64),
    ) -> Result<()> {
        let mut fastest_first: Vec<usize> = (0..self.shape.len()).collect();
        if !self.column_major {
            fastest_first.reverse();
        }
        let stored = |of: &[usize]| fastest_first.iter().rev().map(|&axis| of[axis]).collect::<Vec<_>>();
        let mut index = start.to_vec();
        self.source.read(&stored(&self.shape), &stored(start), &stored(count), &mut |values| {
            for &value in values {
                take(&index, value);
                for &axis in &fastest_first {
                    index[axis] += 1;
                    if index[axis] < start[axis] + count[axis] {
                        break;
                    }
                    index[axis] = start[axis];
                }
            }
        })
    }

    /// Applies `model.shape`: it may fold a flat array, and must otherwise agree with the file.
    fn fold(&mut self, shape: &[usize]) -> Result<()> {
        if squeezed(shape) == squeezed(&self.shape) {
            return Ok(());
        }
        if squeezed(&self.shape).len() > 1 || product(shape) != product(&self.shape) {
            bail!(
                "model.shape is {}, but the file holds {} values; correct or remove model.shape",
                by(shape),
                by(&self.shape)
            );
        }
        self.shape = shape.to_vec();
        self.column_major = false;
        self.stated = Stated { units: self.stated.units.take(), ..Stated::default() };
        Ok(())
    }
}

impl Contents {
    /// Opens the array called `wanted`, or the only one that can be a model.
    fn select(
        catalogue: Catalogue,
        wanted: Option<&str>,
        open: impl FnOnce(usize, &Catalogue) -> Result<Stored>,
    ) -> Result<Contents> {
        if catalogue.is_empty() {
            bail!("it holds no array of real numbers; save the model as a plain, full, real array");
        }
        let only = |fits: &dyn Fn(&str, &[usize]) -> bool| {
            let mut found = (0..catalogue.len()).filter(|&k| fits(&catalogue[k].0, &catalogue[k].1));
            found.next().filter(|_| found.next().is_none())
        };
        let choice = match wanted.map(|name| name.trim_start_matches('/')) {
            Some(wanted) => {
                let found = only(&|name, _| name == wanted)
                    .or_else(|| only(&|name, _| name.eq_ignore_ascii_case(wanted)));
                if found.is_none() {
                    bail!(
                        "it holds no real array {}; set model.dataset to one of {}",
                        quoted(wanted),
                        list(&catalogue)
                    );
                }
                found
            }
            // Up to three numbers are a spacing, an origin or a shape.
            None => only(&|_, _| true).or_else(|| only(&|_, shape| product(shape).is_none_or(|n| n > 3))),
        };
        let chosen = choice.map(|k| catalogue[k].0.clone());
        let array = choice.map(|k| open(k, &catalogue)).transpose()?;
        Ok(Contents { array: array.map(|array| Stored { name: chosen.clone(), ..array }), chosen, catalogue })
    }
}

impl From<Stored> for Contents {
    fn from(array: Stored) -> Contents {
        Contents { catalogue: Vec::new(), chosen: None, array: Some(array) }
    }
}

/// The arrays of a file, for a message.
pub(crate) fn list(catalogue: &Catalogue) -> String {
    let mut entries: Vec<_> =
        catalogue.iter().take(30).map(|(name, shape)| format!("{} ({})", quoted(name), by(shape))).collect();
    if catalogue.len() > entries.len() {
        entries.push(format!("and {} more", catalogue.len() - entries.len()));
    }
    entries.join(", ")
}

/// A shape without its axes of length 1.
pub(crate) fn squeezed(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&n| n != 1).collect()
}

/// The number of elements, unless it overflows.
fn product(shape: &[usize]) -> Option<u64> {
    shape.iter().try_fold(1u64, |total, &n| total.checked_mul(n as u64))
}

/// Refuses a header that claims more samples than the bytes at hand.
fn check_size(shape: &[usize], width: usize, available: u64) -> Result<()> {
    match product(shape).and_then(|n| n.checked_mul(width as u64)) {
        Some(needed) if needed <= available => Ok(()),
        _ => Err(Fault::damaged(format!(
            "its header claims {} samples of {width} bytes, but only {available} bytes follow",
            by(shape)
        ))),
    }
}

/// Deflate cannot pack more bytes than this into one.
const BEST_COMPRESSION: u64 = 1032;

/// An open file and its length.
pub(crate) struct Input {
    file: File,
    length: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Input> {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            bail!("it is {}, not a file", if metadata.is_dir() { "a folder" } else { "a pipe or a device" });
        }
        Ok(Input { file: File::open(path)?, length: metadata.len() })
    }

    /// Up to `count` bytes from `offset`: fewer where the file ends.
    pub(crate) fn bytes(&self, offset: u64, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(1 << 16));
        self.at(offset.min(self.length))?.take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn exactly<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        self.bytes(offset, N)?.try_into().map_err(|_| Fault::damaged("it ends too early"))
    }

    fn at(&self, offset: u64) -> Result<&File> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        Ok(&self.file)
    }
}
