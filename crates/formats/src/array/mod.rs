//! Arrays in files. Each format's module reads a header into a [`Stored`]; no sample is read yet.
//!
//! Two crates were passed over. npyz streams samples well, but allocates whatever length a damaged header
//! claims, and would replace only that header's short parser: every format shares one reader of windows.
//! giga-segy maps its file and keeps every trace header in memory, and reads neither Seismic Unix files
//! nor the extension headers of revision 2.

mod arrangement;
mod cf;
mod contents;
mod cube;
mod decoding;
mod detect;
mod element;
mod hdf5;
mod input;
mod lattice;
mod mat;
mod matrix;
mod netcdf;
mod nodes;
mod npy;
mod npz;
mod octave;
mod per_trace;
mod raw;
mod rsf;
mod section;
mod segy;
mod source;
mod specfem;
mod stated;
mod su;
mod trace_header;
mod trace_model;
mod traces;

pub(crate) use arrangement::ALONG_X;
pub(crate) use contents::{
    Contents, names_density, names_positions, names_q, names_shear_speed, names_speed, own_name,
};
use decoding::Decoding;
pub(crate) use detect::{Format, Opened, open_traces};
pub(crate) use input::Input;
pub(crate) use npy::read_whole as read_npy;
pub use npy::{npy_bytes, npy_header};
use source::Source;
pub(crate) use stated::{BATCH, Sampling, Stated, are_one_spacing};
pub(crate) use trace_header::{TraceHeader, scaled};
pub(crate) use traces::TraceFile;

use crate::error::{Fault, Result, bail, by};

/// Deflate cannot pack more bytes than this into one.
const BEST_COMPRESSION: u64 = 1032;

/// An array in a file.
pub(crate) struct Stored {
    /// The format and the type of its samples, in words.
    pub(crate) format: String,
    /// Of the array or the column, in a file that names it.
    pub(crate) name: Option<String>,
    /// As the file's usual reader shows it, but with 1 along the axes of a batch that one model was picked from.
    pub(crate) shape: Vec<usize>,
    /// The first axis of `shape` is stored fastest, not the last.
    pub(crate) column_major: bool,
    /// Neither the file nor the case gives a shape, and `shape` is the number of samples.
    pub(crate) shapeless: bool,
    pub(crate) stated: Stated,
    picks: Vec<Pick>,
    decoding: Option<Decoding>,
    source: Source,
}

/// One place along an axis of a batch.
struct Pick {
    axis: usize,
    index: usize,
    length: usize,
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
            picks: Vec::new(),
            decoding: None,
            source,
        }
    }

    /// The letters that the file gives the axes longer than 1, and the grounds for them.
    pub(crate) fn stated_axes(&self) -> Option<(String, &'static str)> {
        self.stated.axes(&self.shape)
    }

    /// The axes that are longer than 1.
    pub(crate) fn long_axes(&self) -> Vec<usize> {
        (0..self.shape.len()).filter(|&axis| self.shape[axis] > 1).collect()
    }

    /// With every model of a batch.
    pub(crate) fn whole_shape(&self) -> Vec<usize> {
        let mut shape = self.shape.clone();
        self.picks.iter().for_each(|pick| shape[pick.axis] = pick.length);
        shape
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
        let (mut index, mut in_batch) = (start.to_vec(), start.to_vec());
        self.picks.iter().for_each(|pick| in_batch[pick.axis] = pick.index);
        self.source.read(&stored(&self.whole_shape()), &stored(&in_batch), &stored(count), &mut |values| {
            for &value in values {
                take(&index, self.decoding.as_ref().map_or(value, |decoding| decoding.apply(value)));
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

    /// Every value of an array that is known to be small, or that has one long axis, in the order of storage.
    fn values(&self) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.visit(&vec![0; self.shape.len()], &self.shape, |_, value| values.push(value))?;
        Ok(values)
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
        if !self.source.is_a_list() {
            (self.source, self.decoding) = (Source::Parsed(self.values()?), None);
        }
        self.shape = shape.to_vec();
        self.column_major = false;
        self.stated.sampling.clear();
        Ok(())
    }

    /// Applies `model.index` along the axes that `model.axes` or the file marks as a batch's, or else the first ones.
    fn pick(&mut self, index: &[usize], axes: Option<&str>) -> Result<()> {
        let letters: Vec<char> = axes.unwrap_or("").trim().to_lowercase().chars().collect();
        let lettered =
            if letters.len() == self.shape.len() { (0..letters.len()).collect() } else { self.long_axes() };
        let by_case =
            lettered.into_iter().zip(letters).filter(|&(_, letter)| letter == BATCH).map(|(axis, _)| axis);
        let by_file = self
            .long_axes()
            .into_iter()
            .filter(|&axis| self.stated.sampling.get(axis).is_some_and(|s| s.letter == Some(BATCH)));
        let marked = [by_case.collect::<Vec<_>>(), by_file.collect()]
            .into_iter()
            .find(|axes| axes.len() == index.len());
        let whole = by(&self.shape);
        for (axis, &index) in marked.unwrap_or_else(|| (0..index.len()).collect()).into_iter().zip(index) {
            let Some(&length) = self.shape.get(axis).filter(|&&length| index < length) else {
                bail!(
                    "model.index asks for {index} along axis {axis} of its {whole} array; both count from 0"
                );
            };
            self.picks.push(Pick { axis, index, length });
            self.shape[axis] = 1;
        }
        self.stated.notes.push(format!("model {index:?} of the {whole} array"));
        Ok(())
    }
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
