//! Madagascar's RSF: a history of `key=value` lines, and samples after it or in a second file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::element::{Element, Order};
use super::source::{Packing, Source};
use super::{BATCH, Input, Sampling, Stated, Stored, check_size, product, raw};
use crate::ModelFile;
use crate::error::{Fault, Result, bail, by, quoted};
use crate::text::{Column, decode, numbers};

/// Ends a header that the samples follow.
const SEPARATOR: &[u8] = b"\x0c\x0c\x04";
const LONGEST_HEADER: usize = 1 << 20;

pub(super) fn recognises(head: &[u8]) -> bool {
    Header::parse(head).is_ok_and(|header| header.get("n1").is_some() && header.get("in").is_some())
}

/// The header beside `path`, if that is named like the samples of one.
pub(super) fn header_of(path: &Path) -> Option<PathBuf> {
    Some(path.with_file_name(path.file_name()?.to_str()?.strip_suffix('@')?))
        .filter(|header| header.is_file())
}

struct Header {
    keys: HashMap<String, String>,
    /// The offset of the samples, if they follow.
    end: Option<u64>,
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Header> {
        let end = bytes.windows(SEPARATOR.len()).position(|window| window == SEPARATOR);
        let mut keys = HashMap::new();
        for line in decode(&bytes[..end.unwrap_or(bytes.len())])?.lines() {
            let mut inside = false;
            let words = line.split(|c: char| {
                inside ^= c == '"';
                c.is_whitespace() && !inside
            });
            // Each program appends its keys, so the last one holds.
            for (key, value) in
                words.take_while(|word| !word.starts_with('#')).filter_map(|word| word.split_once('='))
            {
                keys.insert(key.to_lowercase(), value.trim_matches(['"', '\'']).into());
            }
        }
        Ok(Header { keys, end: end.map(|end| (end + SEPARATOR.len()) as u64) })
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.keys.get(key).map(String::as_str)
    }

    fn number<T: std::str::FromStr>(&self, key: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            text.parse().map_err(|_| Fault(format!("its header gives {key} as {}; correct it", quoted(text))))
        };
        self.get(key).map(parse).transpose()
    }

    /// What it says about an axis, and a warning of what is not used.
    fn sampling(&self, axis: usize) -> Result<(Sampling, Option<String>)> {
        let named = Sampling::named(self.get(&format!("label{axis}")).unwrap_or(""));
        let mut sampling = named.with_unit(self.get(&format!("unit{axis}")));
        // `sfsegyread` and `sfspike` call the first axis time, and many models keep that label.
        let odd_unit = sampling.foreign.take_if(|unit| unit != "degrees");
        let warning = odd_unit.map(|unit| {
            sampling.letter.take_if(|letter| *letter == BATCH);
            format!("its header has axis {axis} in {}, which is taken as a length; a model in time must be converted to depth", quoted(&unit))
        });
        let number = |key| self.number::<f64>(&format!("{key}{axis}"));
        Ok((sampling.stepping(number("d")?, number("o")?), warning))
    }

    /// Of the values: `unit`, or one within `label`.
    fn units(&self) -> Option<String> {
        self.get("unit")
            .filter(|unit| !unit.is_empty())
            .map(Into::into)
            .or_else(|| Column::new(self.get("label")?).unit)
    }

    /// The samples' own file. Headers are often copied without the folder that they name.
    fn data(&self, path: &Path) -> Result<PathBuf> {
        let Some(name) = self.get("in") else {
            return Err(Fault::damaged("its RSF header has no `in`, and no samples follow it"));
        };
        let mut beside = path.as_os_str().to_owned();
        beside.push("@");
        let folder = path.parent().unwrap_or(Path::new(""));
        let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
        match [folder.join(name), folder.join(bare), beside.into()].into_iter().find(|path| path.is_file()) {
            Some(data) => Ok(data),
            None => bail!(
                "its samples should be in {}, which is missing; put that file beside the header",
                quoted(name)
            ),
        }
    }
}

pub(super) fn open(input: Input, file: &ModelFile) -> Result<Stored> {
    let header = Header::parse(&input.bytes(0, LONGEST_HEADER)?)?;
    if header.get("n1").is_none() {
        bail!("it is not an RSF header, which gives n1; for bare samples set model.format = \"raw\"");
    }
    let mut stated =
        Stated { grounds: "from the header", is_rsf: true, units: header.units(), ..Stated::default() };
    let mut shape = Vec::new();
    for axis in (1..=9).rev() {
        if let Some(length) = header.number::<usize>(&format!("n{axis}"))?.filter(|&n| n != 1) {
            let (sampling, warning) = header.sampling(axis)?;
            shape.push(length);
            stated.sampling.push(sampling);
            stated.warnings.extend(warning);
        }
    }
    let (data, offset) = match header.end {
        Some(end) => (input, end),
        None => (Input::open(&header.data(&file.path)?)?, 0),
    };
    let name = header.get("data_format").unwrap_or("native_float");
    let (form, kind) = name.split_once('_').unwrap_or(("native", name));
    let order = if form == "xdr" { Order::Big } else { Order::Little };
    // C's `long` has four bytes on some machines.
    let kind = if kind == "long" && header.get("esize") == Some("4") { "int" } else { kind };
    let Some(element) = Element::named(kind, order).filter(|_| ["native", "xdr", "ascii"].contains(&form))
    else {
        bail!(
            "its data_format is {}; save real numbers, as `sfreal` or `sfdd type=float form=native` does",
            quoted(name)
        );
    };
    let (format, source) = if form == "ascii" {
        let values = numbers(&decode(&data.bytes(offset, data.length as usize)?)?)?;
        if product(&shape) != Some(values.len() as u64) {
            let found = values.len();
            return Err(Fault::damaged(format!(
                "its header claims {} samples, but {found} follow",
                by(&shape)
            )));
        }
        ("RSF, text".into(), Source::Parsed(values))
    } else {
        let element = raw::element(file, element)?;
        check_size(&shape, element.width, data.length - offset)?;
        let count = product(&shape).unwrap_or(0);
        // With the wrong n1 every column would be sheared, and look plausible.
        if data.length - offset != count * element.width as u64 {
            let found = (data.length - offset) / element.width as u64;
            bail!(
                "its header gives {} samples, but {found} follow; correct n1, n2 or data_format",
                by(&shape)
            );
        }
        raw::check_order(&data, offset, count, element)?;
        (format!("RSF, {element}"), Source::Plain(data, Packing { element, offset }))
    };
    Ok(Stored { stated, ..Stored::new(format, shape, source) })
}
