//! Reading a box out of an array, in the order of storage and in bounded memory.

use std::io::{self, BufReader, Read};
use std::rc::Rc;

use flate2::read::ZlibDecoder;
use pprks_store::ForeignFile;

use super::element::Element;
use super::trace_model::TraceSamples;
use super::{Input, npz};
use crate::error::{Fault, Result};

/// Samples decoded at a time.
const BLOCK: usize = 1 << 13;
/// Samples asked of the HDF5 library at a time: enough that it seldom unpacks a chunk twice.
const SLAB: usize = 1 << 22;

pub(super) enum Source {
    Plain(Input, Packing),
    /// A member of a zip archive, by its index.
    Zipped(Input, usize, Packing),
    /// A zlib stream, by its offset in the file.
    Deflated(Input, u64, Packing),
    /// Slices along the slowest axis that start this many bytes apart.
    Records(Input, Packing, u64),
    /// A dataset, by its name.
    Hdf5(Rc<ForeignFile>, String),
    Traces(Box<TraceSamples>),
    Parsed(Vec<f64>),
}

/// Where the samples lie in a stream of bytes.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub(super) element: Element,
    /// Of the first sample.
    pub(super) offset: u64,
}

type Sink<'a> = &'a mut dyn FnMut(&[f64]);

impl Source {
    /// Whether it holds the samples one after another, and so can be read in any shape.
    pub(super) fn is_a_list(&self) -> bool {
        !matches!(self, Source::Records(..) | Source::Hdf5(..) | Source::Traces(_))
    }

    /// All three lists are slowest first.
    pub(super) fn read(&self, shape: &[usize], start: &[usize], count: &[usize], sink: Sink) -> Result<()> {
        let region = Region { shape, start, count };
        match self {
            Source::Plain(input, packing) => {
                let mut reader = BufReader::new(input.at(0)?);
                region.unpack(&mut reader, |reader, bytes| reader.seek_relative(bytes as i64), *packing, sink)
            }
            Source::Zipped(input, member, packing) => region.inflate(
                npz::archive(input)?.by_index(*member).map_err(Fault::damaged)?,
                *packing,
                sink,
            ),
            Source::Deflated(input, offset, packing) => {
                region.inflate(ZlibDecoder::new(input.at(*offset)?), *packing, sink)
            }
            Source::Records(input, packing, stride) => {
                (start[0]..start[0] + count[0]).try_for_each(|record| {
                    let packing = Packing { offset: packing.offset + record as u64 * stride, ..*packing };
                    let within = |whole: &[usize], one| [&[one], &whole[1..]].concat();
                    Source::Plain(input.clone(), packing).read(
                        &within(shape, 1),
                        &within(start, 0),
                        &within(count, 1),
                        sink,
                    )
                })
            }
            Source::Hdf5(file, name) => {
                let rows = (SLAB / count[1..].iter().product::<usize>()).max(1);
                let (mut from, mut size) = (start.to_vec(), count.to_vec());
                for done in (0..count[0]).step_by(rows) {
                    (from[0], size[0]) = (start[0] + done, rows.min(count[0] - done));
                    sink(&file.read(name, &from, &size)?);
                }
                Ok(())
            }
            Source::Traces(traces) => {
                let (_, first, taken) = region.along_rows();
                region.rows().try_for_each(|node| traces.read(node, first, taken).map(|values| sink(&values)))
            }
            Source::Parsed(values) => {
                let (length, first, taken) = region.along_rows();
                region.rows().for_each(|row| sink(&values[row * length + first..][..taken]));
                Ok(())
            }
        }
    }
}

struct Region<'a> {
    shape: &'a [usize],
    start: &'a [usize],
    count: &'a [usize],
}

impl Region<'_> {
    /// The length, start and count along the fastest axis.
    fn along_rows(&self) -> (usize, usize, usize) {
        let last = self.shape.len() - 1;
        (self.shape[last], self.start[last], self.count[last])
    }

    /// The numbers of the rows that it crosses, ascending.
    fn rows(&self) -> impl Iterator<Item = usize> {
        let slow = self.shape.len() - 1;
        (0..self.count[..slow].iter().product()).map(move |mut rest: usize| {
            let (mut row, mut stride) = (0, 1);
            for axis in (0..slow).rev() {
                row += (self.start[axis] + rest % self.count[axis]) * stride;
                rest /= self.count[axis];
                stride *= self.shape[axis];
            }
            row
        })
    }

    fn unpack<R: Read>(
        &self,
        reader: &mut R,
        skip: impl Fn(&mut R, u64) -> io::Result<()>,
        Packing { element, offset }: Packing,
        sink: Sink,
    ) -> Result<()> {
        let (length, first, taken) = self.along_rows();
        let width = element.width as u64;
        let mut buffer = vec![0; taken.min(BLOCK) * element.width];
        let mut values = Vec::new();
        let mut position = 0;
        for row in self.rows() {
            let target = offset + (row as u64 * length as u64 + first as u64) * width;
            skip(reader, target - position)?;
            for done in (0..taken).step_by(BLOCK) {
                let bytes = &mut buffer[..BLOCK.min(taken - done) * element.width];
                reader.read_exact(bytes)?;
                values.clear();
                values.extend(bytes.chunks_exact(element.width).map(|bytes| element.decode(bytes)));
                sink(&values);
            }
            position = target + taken as u64 * width;
        }
        Ok(())
    }

    fn inflate(&self, stream: impl Read, packing: Packing, sink: Sink) -> Result<()> {
        let mut reader = BufReader::new(stream);
        let skip =
            |reader: &mut BufReader<_>, bytes| io::copy(&mut reader.take(bytes), &mut io::sink()).map(drop);
        self.unpack(&mut reader, skip, packing, sink)?;
        // The stream's checksum is verified only at its end.
        Ok(skip(&mut reader, u64::MAX)?)
    }
}
