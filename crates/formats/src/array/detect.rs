//! Telling the format of a model file, by its content first and its extension second.

use std::path::{Path, PathBuf};

use super::element::Order;
use super::{Contents, Input, TraceFile, grid, hdf5, mat, npy, npz, raw, rsf, segy, su};
use crate::ModelFile;
use crate::error::{Result, bail, quoted};
use crate::text::decode;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Hdf5,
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
        "mat" | "matlab" => Format::Mat,
        "segy" | "seg-y" | "sgy" => Format::Segy,
        "su" => Format::Su,
        "rsf" => Format::Rsf,
        "raw" | "bin" | "binary" => Format::Raw,
        "text" | "txt" | "csv" | "tsv" | "ascii" => Format::Text,
        _ => return None,
    })
}

/// The RSF header of a file of samples, unless the case says how to read them.
fn header_beside(file: &ModelFile) -> Option<PathBuf> {
    rsf::header_of(&file.path).filter(|_| file.format.is_none() && file.shape.is_none())
}

/// By `model.format`, or else by the file.
pub(crate) fn format_of(file: &ModelFile) -> Result<Format> {
    match &file.format {
        Some(name) => match named(name) {
            Some(format) => Ok(format),
            None => {
                bail!("model.format is {}; use npy, npz, hdf5, mat, segy, su, rsf, raw or text", quoted(name))
            }
        },
        None if header_beside(file).is_some() => Ok(Format::Rsf),
        None => detect(file, &Input::open(&file.path)?),
    }
}

/// Reads the header of a model file, and applies `model.dataset` and `model.shape`.
pub(crate) fn open(file: &ModelFile) -> Result<Contents> {
    let path = &file.path;
    let input = Input::open(path)?;
    if input.length == 0 {
        bail!("the file is empty");
    }
    if let Some(shape) = file.shape.as_ref().filter(|shape| shape.is_empty() || shape.contains(&0)) {
        bail!("model.shape is {shape:?}; it must give a positive length for each axis");
    }
    if let Some(header) = header_beside(file) {
        return open(&ModelFile { path: header, format: Some("rsf".into()), ..file.clone() });
    }
    let format = format_of(file)?;
    let dataset = file.dataset.as_deref();
    let mut contents = match format {
        Format::Npy => npy::open(input)?.into(),
        Format::Npz => npz::open(input, dataset)?,
        Format::Mat if !is_hdf5(&input)? => mat::open(input, dataset)?,
        Format::Hdf5 | Format::Mat => hdf5::open(path, &input, dataset)?,
        Format::Segy => segy::open(input, file)?.into(),
        Format::Su => su::open(input, file)?.into(),
        Format::Rsf => rsf::open(input, file)?.into(),
        Format::Raw => raw::open(input, file)?.into(),
        Format::Text => grid::open(file)?.into(),
    };
    if let Some(array) = &mut contents.array {
        if array.shape.is_empty() || array.shape.contains(&0) {
            bail!("its array has the shape {:?}, and so is no model", array.shape);
        }
        if let Some(shape) = &file.shape {
            array.fold(shape)?;
        }
    }
    Ok(contents)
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
    let head = input.bytes(0, 4096)?;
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
    } else if starts(b"CDF\x01") || starts(b"CDF\x02") {
        bail!("it is a classic netCDF file; convert it to netCDF-4, which is HDF5, with `nccopy -k nc4`");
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
