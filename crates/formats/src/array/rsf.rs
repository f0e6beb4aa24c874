//! Madagascar's RSF: a history of `key=value` lines, and samples after it or in a second file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::element::{Element, Order};
use super::source::{Packing, Source};
use super::{Input, Sampling, Stated, Stored, check_size, product, raw};
use crate::error::{Fault, Result, bail, by, quoted};
use crate::text::{decode, numbers};
use crate::{ModelFile, units};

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

    fn sampling(&self, axis: usize) -> Result<Sampling> {
        let unit = self.get(&format!("unit{axis}")).and_then(units::metres);
        let length = |key| {
            Ok::<_, Fault>(self.number::<f64>(&format!("{key}{axis}"))?.map(|x| x * unit.unwrap_or(1.0)))
        };
        Ok(Sampling {
            spacing: length("d")?.filter(|&d| d != 0.0),
            origin: length("o")?,
            unitless: unit.is_none(),
        })
    }

    /// The labels decide where they name axes. Otherwise depth is fastest, then x, then y.
    fn axes(&self, used: &[usize]) -> Option<(String, &'static str)> {
        let label = |axis| match self.get(&format!("label{axis}"))?.to_lowercase().as_str() {
            "z" | "depth" => Some('z'),
            "x" | "distance" | "lateral" | "position" | "midpoint" => Some('x'),
            "y" => Some('y'),
            _ => None,
        };
        let labels: Vec<Option<char>> = used.iter().map(label).collect();
        let usual = *["z", "xz", "yxz"].get(used.len().checked_sub(1)?)?;
        let mut unnamed = usual.chars().filter(|&letter| !labels.contains(&Some(letter)));
        let axes: String =
            labels.iter().map(|label| label.or_else(|| unnamed.next())).collect::<Option<_>>()?;
        let grounds = if labels.contains(&None) { "as is usual in RSF" } else { "from the header" };
        unnamed.next().is_none().then_some((axes, grounds))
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
    let (mut used, mut shape) = (Vec::new(), Vec::new());
    for axis in (1..=9).rev() {
        if let Some(length) = header.number::<usize>(&format!("n{axis}"))?.filter(|&n| n != 1) {
            used.push(axis);
            shape.push(length);
        }
    }
    let stated = Stated {
        axes: header.axes(&used),
        sampling: used.iter().map(|&axis| header.sampling(axis)).collect::<Result<_>>()?,
        units: header.get("unit").map(Into::into),
    };
    let (data, offset) = match header.end {
        Some(end) => (input, end),
        None => (Input::open(&header.data(&file.path)?)?, 0),
    };
    let name = header.get("data_format").unwrap_or("native_float");
    let (form, kind) = name.split_once('_').unwrap_or(("native", name));
    let order = if form == "xdr" { Order::Big } else { Order::Little };
    let Some(element) = Element::named(kind, order).filter(|_| ["native", "xdr", "ascii"].contains(&form))
    else {
        bail!("its data_format is {}; convert it with `sfdd type=float form=native`", quoted(name));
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
        (format!("RSF, {element}"), Source::Plain(data, Packing { element, offset, gap: 0 }))
    };
    Ok(Stored { stated, ..Stored::new(format, shape, source) })
}
