//! NumPy's .npz: a zip archive of .npy files.

use std::fs::File;
use std::io::BufReader;

use zip::ZipArchive;

use super::contents::Entry;
use super::npy::Header;
use super::source::Source;
use super::{BEST_COMPRESSION, Contents, Input};
use crate::error::{Fault, Result, bail, quoted};

pub(super) fn archive(input: &Input) -> Result<ZipArchive<BufReader<&File>>> {
    ZipArchive::new(BufReader::new(input.at(0)?)).map_err(Fault::damaged)
}

pub(super) fn open(input: Input, dataset: Option<&str>) -> Result<Contents> {
    let (mut entries, mut members) = (Vec::new(), Vec::new());
    let mut archive = archive(&input)?;
    let mut is_npz = false;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(Fault::damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        is_npz = true;
        let length = member.size().min(input.length.saturating_mul(BEST_COMPRESSION));
        let header = Header::read(member)?;
        // Text, dates and truth values cannot be meant as a model.
        if !header.descr.contains(['U', 'S', 'M', 'm', 'b']) {
            let obstacle = format!(
                "its elements ({}) are not plain real numbers; save it as float32 or float64",
                quoted(&header.descr)
            );
            // A pickled object may hold an array of any size.
            let shape = Some(header.shape.clone()).filter(|_| !header.descr.contains('O'));
            entries.push(Entry {
                name: name.into(),
                shape,
                obstacle: header.element.is_none().then_some(obstacle),
                ..Entry::default()
            });
            members.push((index, length, header));
        }
    }
    if !is_npz {
        bail!("it is a zip archive or a workbook without NumPy arrays; unpack it, or save the sheet as CSV");
    }
    drop(archive);
    Contents::select(&entries, dataset, |choice| {
        let (index, length, header) = members.swap_remove(choice);
        header.stored("NumPy .npz", length, |packing| Source::Zipped(input, index, packing))
    })
}
