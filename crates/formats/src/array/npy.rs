//! NumPy's .npy: a Python dictionary, then the samples.

use std::io::Read;
use std::path::Path;

use super::element::{Element, Order};
use super::source::{Packing, Source};
use super::{Input, Stored, check_size};
use crate::error::{Fault, Result, bail, quoted};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Header {
    pub(super) shape: Vec<usize>,
    /// `None` unless the elements are real numbers.
    pub(super) element: Option<Element>,
    pub(super) descr: String,
    fortran: bool,
    length: u64,
}

impl Header {
    pub(super) fn read(mut stream: impl Read) -> Result<Header> {
        let mut start = [0; 12];
        stream.read_exact(&mut start[..8])?;
        let fixed = match start[6] {
            _ if !start.starts_with(MAGIC) => {
                bail!("it is not a .npy file, though it is named as one; save it with numpy.save")
            }
            1 => 10,
            2 | 3 => 12,
            version => return Err(Fault::damaged(format!("there is no .npy version {version}"))),
        };
        stream.read_exact(&mut start[8..fixed])?;
        let length = Order::Little.unsigned(&start[8..fixed]);
        if length > 1 << 20 {
            return Err(Fault::damaged(format!("its header claims to be {length} bytes long")));
        }
        let mut text = vec![0; length as usize];
        stream.read_exact(&mut text)?;
        Header::parse(&String::from_utf8_lossy(&text).replace('"', "'"), fixed as u64 + length)
            .ok_or_else(|| Fault::damaged("its .npy header does not give a type, an order and a shape"))
    }

    fn parse(text: &str, length: u64) -> Option<Header> {
        let value = |key: &str| Some(text.split_once(key)?.1.trim_start().strip_prefix(':')?.trim_start());
        let descr = match value("'descr'")?.strip_prefix('\'') {
            Some(name) => name.split_once('\'')?.0,
            None => "records",
        };
        let order = value("'fortran_order'")?;
        let fortran = order.starts_with("True");
        if !fortran && !order.starts_with("False") {
            return None;
        }
        let lengths = value("'shape'")?.strip_prefix('(')?.split_once(')')?.0.split(',');
        // Python 2 wrote long integers as `12L`.
        let lengths = lengths.map(|n| n.trim().trim_end_matches('L')).filter(|n| !n.is_empty());
        let shape = lengths.map(|n| n.parse().ok()).collect::<Option<_>>()?;
        // To NumPy `U2` is a string and `f32` is nothing: only its own short codes count here.
        let is_code = descr.len() == 3 && !descr.contains(char::is_uppercase);
        let element = Element::named(descr, Order::Little).filter(|_| is_code);
        Some(Header { shape, element, descr: descr.into(), fortran, length })
    }

    /// The array, given the length of the stream that holds it and its header.
    pub(super) fn stored(
        self,
        format: &str,
        length: u64,
        source: impl FnOnce(Packing) -> Source,
    ) -> Result<Stored> {
        let Some(element) = self.element else {
            bail!(
                "its elements ({}) are not plain real numbers; save it as float32 or float64",
                quoted(&self.descr)
            );
        };
        check_size(&self.shape, element.width, length.saturating_sub(self.length))?;
        let source = source(Packing { element, offset: self.length });
        Ok(Stored {
            column_major: self.fortran,
            ..Stored::new(format!("{format}, {element}"), self.shape, source)
        })
    }
}

pub(super) fn open(input: Input) -> Result<Stored> {
    Header::read(input.at(0)?)?.stored("NumPy .npy", input.length, |packing| Source::Plain(input, packing))
}

/// The shape and the finite values, last axis fastest; `None` if the file is not a .npy file.
pub(crate) fn read_whole(path: &Path) -> Result<Option<(Vec<usize>, Vec<f64>)>> {
    let input = Input::open(path)?;
    if input.bytes(0, MAGIC.len())? != MAGIC {
        return Ok(None);
    }
    let array = open(input)?;
    let shape = &array.shape;
    if shape.is_empty() || shape.contains(&0) {
        bail!("its array has the shape {shape:?}, and so holds no list of values");
    }
    let mut values = vec![0.0; shape.iter().product()];
    array.visit(&vec![0; shape.len()], shape, |index, value| {
        values[index.iter().zip(shape).fold(0, |at, (i, n)| at * n + i)] = value;
    })?;
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        bail!(
            "row {} (from 0) holds {}; every value must be finite",
            at / (values.len() / shape[0]),
            values[at]
        );
    }
    Ok(Some((array.shape, values)))
}

/// A .npy file of float64 values, the last axis fastest.
///
/// # Panics
/// If the number of values does not match the shape.
pub fn npy_bytes(shape: &[usize], values: &[f64]) -> Vec<u8> {
    assert_eq!(shape.iter().product::<usize>(), values.len(), "the values do not fill the shape");
    npy_header(shape).into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}

/// What comes before the little-endian values in such a file.
pub fn npy_header(shape: &[usize]) -> Vec<u8> {
    let lengths: String = shape.iter().map(|n| format!("{n}, ")).collect();
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({lengths}), }}");
    // The format asks that the samples start at a multiple of 64 bytes.
    let start = (10 + dictionary.len() + 1).next_multiple_of(64);
    let mut bytes = [MAGIC, &[1, 0], &(start as u16 - 10).to_le_bytes(), dictionary.as_bytes()].concat();
    bytes.resize(start - 1, b' ');
    bytes.push(b'\n');
    bytes
}
