//! Telling the format of a model file, by its content first and its extension second.

use std::path::{Path, PathBuf};

use super::element::Order;
use super::{
    Contents, Input, TraceFile, hdf5, mat, matrix, netcdf, nodes, npy, npz, octave, raw, rsf, segy, specfem,
    su,
};
use crate::ModelFile;
use crate::error::{Result, bail, quoted};
use crate::text::{Table, decode, is_octave};

/// The bytes by which a format is told.
const HEAD: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Hdf5,
    Netcdf,
    Mat,
    Segy,
    Su,
    Rsf,
    Raw,
    Text,
}

/// By the value of `model.format`, or by an extension.
fn named(name: &str) -> Option<Format> {
    Some(match name.trim().to_lowercase().as_str() {
        "npy" => Format::Npy,
        "npz" => Format::Npz,
        "hdf5" | "h5" => Format::Hdf5,
        "netcdf" | "nc" => Format::Netcdf,
        "mat" | "matlab" => Format::Mat,
        "segy" | "seg-y" | "sgy" => Format::Segy,
        "su" => Format::Su,
        "rsf" => Format::Rsf,
        "raw" | "bin" | "binary" => Format::Raw,
        "text" | "txt" | "csv" | "tsv" | "ascii" | "specfem" => Format::Text,
        _ => return None,
    })
}

/// A model's file, which is opened once however often its header is read.
pub(crate) struct Opened(Input);

impl Opened {
    pub(crate) fn new(path: &Path) -> Result<Opened> {
        let input = Input::open(path)?;
        if input.length == 0 {
            bail!("the file is empty");
        }
        Ok(Opened(input))
    }

    /// By `model.format`, or else by the file.
    pub(crate) fn format(&self, file: &ModelFile) -> Result<Format> {
        match &file.format {
            Some(name) => match named(name) {
                Some(format) => Ok(format),
                None => bail!(
                    "model.format is {}; use npy, npz, hdf5, netcdf, mat, segy, su, rsf, raw or text",
                    quoted(name)
                ),
            },
            None if header_beside(file).is_some() => Ok(Format::Rsf),
            None => detect(file, &self.0),
        }
    }

    /// Reads the header, and applies `model.dataset`, `model.shape` and `model.index`.
    pub(crate) fn contents(&self, file: &ModelFile, index: &[usize]) -> Result<Contents> {
        if let Some(shape) = file.shape.as_ref().filter(|shape| shape.is_empty() || shape.contains(&0)) {
            bail!("model.shape is {shape:?}; it must give a positive length for each axis");
        }
        if let Some(path) = header_beside(file) {
            return Opened::new(&path)?
                .contents(&ModelFile { path, format: Some("rsf".into()), ..file.clone() }, index);
        }
        let (input, dataset) = (self.0.clone(), file.dataset.as_deref());
        let mut contents = match self.format(file)? {
            Format::Npy => npy::open(input)?.into(),
            Format::Npz => npz::open(input, dataset)?,
            Format::Mat if !is_hdf5(&input)? && !is_text(&input.bytes(0, HEAD)?) => {
                mat::open(input, dataset)?
            }
            Format::Netcdf if !is_hdf5(&input)? => netcdf::open(input, dataset)?,
            Format::Mat if !is_hdf5(&input)? => text(&input, file)?,
            Format::Hdf5 | Format::Netcdf | Format::Mat => hdf5::open(&file.path, &input, dataset)?,
            Format::Segy => segy::open(input, file)?.into(),
            Format::Su => su::open(input, file)?.into(),
            Format::Rsf => rsf::open(input, file)?.into(),
            Format::Raw => raw::open(input, file)?.into(),
            Format::Text => text(&input, file)?,
        };
        let Some(array) = &mut contents.array else { return Ok(contents) };
        if array.shape.is_empty() || array.shape.contains(&0) {
            bail!("its array has the shape {:?}, and so is no model", array.shape);
        }
        if let Some(name) = dataset.filter(|_| array.name.is_none()) {
            array.stated.warnings.push(format!(
                "it holds one array without a name, so the dataset {} is not looked for",
                quoted(name)
            ));
        }
        if let Some(shape) = &file.shape {
            array.fold(shape)?;
        }
        if !index.is_empty() {
            array.pick(index, file.axes.as_deref())?;
        }
        Ok(contents)
    }
}

/// The RSF header of a file of samples, unless the case says how to read them.
fn header_beside(file: &ModelFile) -> Option<PathBuf> {
    rsf::header_of(&file.path).filter(|_| file.format.is_none() && file.shape.is_none())
}

fn text(input: &Input, file: &ModelFile) -> Result<Contents> {
    let (text, dataset) = (decode(&input.all()?)?, file.dataset.as_deref());
    if is_octave(&text) {
        return octave::open(&text, dataset);
    }
    if let Some(header) = specfem::Header::of(&text) {
        return header.open(&text, dataset).map(Into::into);
    }
    let table = Table::parse(&text)?;
    let array = if nodes::vertical_column(&table)?.is_some() {
        nodes::open(&table, dataset)
    } else {
        matrix::open(table, file)
    };
    array.map(Into::into)
}

/// The traces of a SEG-Y or Seismic Unix file, or `None` for a file in another format.
pub(crate) fn open_traces(path: &Path) -> Result<Option<TraceFile>> {
    let (file, input) = (ModelFile { path: path.into(), ..ModelFile::default() }, Input::open(path)?);
    match detect(&file, &input)? {
        Format::Segy => segy::traces(input, &file).map(Some),
        Format::Su => su::traces(input, &file).map(Some),
        _ => Ok(None),
    }
}

fn detect(file: &ModelFile, input: &Input) -> Result<Format> {
    let head = input.bytes(0, HEAD)?;
    let starts = |magic: &[u8]| head.starts_with(magic);
    if starts(npy::MAGIC) {
        return Ok(Format::Npy);
    } else if starts(b"PK\x03\x04") {
        return Ok(Format::Npz);
    } else if starts(b"MATLAB ") && head.contains(&0) {
        return Ok(Format::Mat);
    } else if is_hdf5(input)? {
        return Ok(Format::Hdf5);
    } else if starts(b"version https://git-lfs") {
        bail!("it is a Git LFS pointer, not the data; fetch them with `git lfs pull`");
    } else if starts(b"\x1f\x8b\x08") && extension(&file.path).is_some_and(|name| name.ends_with("gz")) {
        bail!("it is compressed with gzip; unpack it first");
    } else if netcdf::version(&head).is_some() {
        return Ok(Format::Netcdf);
    } else if starts(b"Octave-1-") {
        bail!("it is in Octave's own binary format; save it with `save -v7` or `save -text`");
    } else if starts(b"\x0e\x03\x13\x01") {
        bail!("it is HDF4, which came before HDF5; convert it with `h4toh5`");
    } else if rsf::recognises(&head) {
        return Ok(Format::Rsf);
    }
    let by_extension = extension(&file.path).and_then(|name| named(&name));
    Ok(match by_extension {
        // Octave saves text under this extension.
        Some(Format::Mat) if is_text(&head) => Format::Text,
        Some(Format::Raw) | None if segy::recognises(input) => Format::Segy,
        Some(format) => format,
        None if file.dtype.is_some() => Format::Raw,
        None if is_text(&head) => Format::Text,
        None if su::recognises(input) => Format::Su,
        None => Format::Raw,
    })
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_lowercase())
}

/// The signature may follow a user block, as it does in MATLAB's files and in pprks's own.
fn is_hdf5(input: &Input) -> Result<bool> {
    for offset in [0].into_iter().chain((9..20).map(|power| 1 << power)) {
        if input.bytes(offset, 8)? == b"\x89HDF\r\n\x1a\n" {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_text(head: &[u8]) -> bool {
    decode(head).is_ok_and(|text| {
        let printable = text.chars().all(|c| !c.is_ascii_control() || c.is_ascii_whitespace());
        printable && text.contains(|c: char| c.is_ascii_digit()) && (text.is_ascii() || text.contains('\n'))
    })
}

/// The value of `model.byte_order`.
pub(super) fn byte_order(file: &ModelFile) -> Result<Option<Order>> {
    let Some(name) = &file.byte_order else { return Ok(None) };
    match name.trim().to_lowercase().trim_end_matches("endian").trim_end_matches(['-', '_', ' ']) {
        "little" | "le" | "lsb" | "<" => Ok(Some(Order::Little)),
        "big" | "be" | "msb" | ">" => Ok(Some(Order::Big)),
        _ => bail!("model.byte_order is {}; use \"little\" or \"big\"", quoted(name)),
    }
}
