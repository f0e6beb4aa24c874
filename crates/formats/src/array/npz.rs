//! NumPy's .npz: a zip archive of .npy files.

use std::fs::File;
use std::io::BufReader;

use zip::ZipArchive;

use super::npy::Header;
use super::source::Source;
use super::{BEST_COMPRESSION, Contents, Input};
use crate::error::{Fault, Result, bail};

pub(super) fn archive(input: &Input) -> Result<ZipArchive<BufReader<&File>>> {
    ZipArchive::new(BufReader::new(input.at(0)?)).map_err(Fault::damaged)
}

pub(super) fn open(input: Input, dataset: Option<&str>) -> Result<Contents> {
    let (mut catalogue, mut members) = (Vec::new(), Vec::new());
    let mut archive = archive(&input)?;
    let mut is_npz = false;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(Fault::damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        is_npz = true;
        let length = member.size().min(input.length.saturating_mul(BEST_COMPRESSION));
        let header = Header::read(member)?;
        if header.element.is_some() {
            catalogue.push((name.into(), header.shape.clone()));
            members.push((index, length, header));
        }
    }
    if !is_npz {
        bail!("it is a zip archive or a workbook without NumPy arrays; unpack it, or save the sheet as CSV");
    }
    drop(archive);
    Contents::select(catalogue, dataset, |choice, _| {
        let (index, length, header) = members.swap_remove(choice);
        header.stored("NumPy .npz", length, |packing| Source::Zipped(input, index, packing))
    })
}
