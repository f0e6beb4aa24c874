//! MATLAB's .mat, versions 5 to 7: a list of tagged elements, each of which may be compressed.

use std::io::{self, BufReader, Read};

use flate2::read::ZlibDecoder;

use super::contents::Entry;
use super::element::{Element, Kind, Order};
use super::source::{Packing, Source};
use super::{BEST_COMPRESSION, Contents, Input, Stored, check_size, product};
use crate::error::{Fault, Result, bail};

const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// The classes of arrays, by their number in the flags.
const CELL: u64 = 1;
const STRUCT: u64 = 2;
const OBJECT: u64 = 3;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const OPAQUE: u64 = 17;
const COMPLEX_FLAG: u64 = 0x800;
const LOGICAL_FLAG: u64 = 0x200;
/// Room for the flags, the dimensions, or the names of a struct's fields.
const LONGEST_FIELD: u64 = 1 << 18;
/// Structs and cells are searched this deep, and until this many arrays are found.
const DEEPEST: usize = 8;
const MOST_ARRAYS: u64 = 4096;

/// An entry, and the samples of one that can be read. Their offset counts from the tag of the outermost variable.
type Found = (Entry, Option<Packing>);

pub(super) fn open(input: Input, dataset: Option<&str>) -> Result<Contents> {
    let order = match input.bytes(126, 2)?.as_slice() {
        b"IM" => Order::Little,
        b"MI" => Order::Big,
        _ => bail!("it is not a .mat file of version 5 or later; save it with `save -v7`"),
    };
    let (mut entries, mut places) = (Vec::new(), Vec::new());
    let mut offset = 128;
    while offset < input.length {
        let tag: [u8; 8] = input.exactly(offset)?;
        let (kind, length) = (order.unsigned(&tag[..4]), order.unsigned(&tag[4..]));
        if length > input.length - offset - 8 {
            return Err(Fault::damaged(format!("a variable of {length} bytes reaches past its end")));
        }
        let (stream, available): (Box<dyn Read>, u64) = match kind {
            MATRIX => (Box::new(BufReader::new(input.at(offset)?.take(length + 8))), length + 8),
            COMPRESSED => {
                (Box::new(ZlibDecoder::new(input.at(offset + 8)?.take(length))), length * BEST_COMPRESSION)
            }
            _ => return Err(Fault::damaged(format!("no variable starts at byte {offset}"))),
        };
        let mut walk = Walk { stream, order, at: 0, available, found: Vec::new() };
        walk.array(None, 0)?;
        for (entry, packing) in walk.found {
            entries.push(entry);
            places.push(packing.map(|packing| (kind, offset, packing)));
        }
        offset += 8 + length;
    }
    Contents::select(&entries, dataset, |choice| {
        let (kind, offset, packing) = places[choice].ok_or_else(malformed)?;
        let source = match kind {
            COMPRESSED => Source::Deflated(input, offset + 8, packing),
            _ => Source::Plain(input, Packing { offset: offset + packing.offset, ..packing }),
        };
        let shape = entries[choice].shape.clone().unwrap_or_default();
        Ok(Stored { column_major: true, ..Stored::new("MATLAB".into(), shape, source) })
    })
}

fn malformed() -> Fault {
    Fault::damaged("the header of a variable is inconsistent")
}

/// A pass through one variable, and through the structs and cells within it.
struct Walk<'a> {
    stream: Box<dyn Read + 'a>,
    order: Order,
    at: u64,
    /// The most bytes that the stream can hold.
    available: u64,
    found: Vec<Found>,
}

/// The head of a field.
struct Tag {
    code: u64,
    length: u64,
    /// The offset of the next field.
    end: u64,
}

impl Walk<'_> {
    fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        if count > LONGEST_FIELD {
            return Err(malformed());
        }
        let mut bytes = vec![0; count as usize];
        self.stream.read_exact(&mut bytes)?;
        self.at += count;
        Ok(bytes)
    }

    fn skip_to(&mut self, offset: u64) -> Result<()> {
        let count = offset.checked_sub(self.at).ok_or_else(malformed)?;
        io::copy(&mut self.stream.by_ref().take(count), &mut io::sink())?;
        self.at = offset;
        Ok(())
    }

    fn word(&mut self) -> Result<u64> {
        let bytes = self.take(4)?;
        Ok(self.order.unsigned(&bytes))
    }

    fn tag(&mut self) -> Result<Tag> {
        let first = self.word()?;
        // Up to four bytes may be packed into the tag itself.
        if first >> 16 != 0 {
            return Ok(Tag { code: first & 0xffff, length: first >> 16, end: self.at + 4 });
        }
        let length = self.word()?;
        Ok(Tag { code: first, length, end: self.at + length.next_multiple_of(8) })
    }

    fn field(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        let content = self.take(tag.length)?;
        self.skip_to(tag.end)?;
        Ok(content)
    }

    fn words(&mut self) -> Result<Vec<usize>> {
        Ok(self.field()?.chunks_exact(4).map(|word| self.order.unsigned(word) as usize).collect())
    }

    fn text(&mut self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.field()?).into_owned())
    }

    fn unreadable(&mut self, name: String, shape: Option<Vec<usize>>, obstacle: &str) {
        self.found.push((Entry { name, shape, obstacle: Some(obstacle.into()), ..Entry::default() }, None));
    }

    /// Notes the array that starts here, and returns its end. One within another is given its name.
    fn array(&mut self, name: Option<String>, depth: usize) -> Result<u64> {
        const TAKE_OUT: &str =
            "it is an object, or is among too many others; save the model as a variable of its own";
        let Tag { length, end, .. } = self.tag()?;
        if length == 0 {
            return Ok(end);
        }
        let flags = *self.words()?.first().ok_or_else(malformed)? as u64;
        let class = flags & 0xff;
        let shape = if class == OPAQUE { Vec::new() } else { self.words()? };
        let own_name = self.text()?;
        let name = name.unwrap_or(own_name);
        let count = product(&shape).ok_or_else(malformed)?;
        match class {
            // The nameless variable holds MATLAB's own data on objects.
            _ if name.is_empty() || count == 0 || flags & LOGICAL_FLAG != 0 => {}
            CELL | STRUCT
                if depth == DEEPEST || count > MOST_ARRAYS.saturating_sub(self.found.len() as u64) =>
            {
                self.unreadable(name, None, TAKE_OUT);
            }
            CELL => self.members((1..=count).map(|k| format!("{name}{{{k}}}")), depth)?,
            STRUCT => self.fields(&name, count, depth)?,
            OBJECT => self.unreadable(name, None, TAKE_OUT),
            OPAQUE => {
                let (_system, kind) = (self.text()?, self.text()?);
                if !["string", "datetime"].contains(&kind.as_str()) {
                    self.unreadable(name, None, TAKE_OUT);
                }
            }
            SPARSE => self.unreadable(name, Some(shape), "it is sparse; save it with `full`"),
            _ if !NUMERIC.contains(&class) => {}
            _ if flags & COMPLEX_FLAG != 0 => {
                self.unreadable(name, Some(shape), "it is complex; save it with `real`")
            }
            _ => {
                let packing = self.samples(&shape)?;
                self.found.push((Entry::new(name, shape), Some(packing)));
            }
        }
        Ok(end)
    }

    fn members(&mut self, names: impl Iterator<Item = String>, depth: usize) -> Result<()> {
        let mut next = self.at;
        for name in names {
            self.skip_to(next)?;
            next = self.array(Some(name), depth + 1)?;
        }
        Ok(())
    }

    fn fields(&mut self, name: &str, count: u64, depth: usize) -> Result<()> {
        let width = self.words()?.first().copied().unwrap_or(0).max(1);
        let names = self.field()?;
        let field = |bytes: &[u8]| String::from_utf8_lossy(bytes).split('\0').next().unwrap_or("").to_owned();
        let owner = |k: u64| if count == 1 { name.into() } else { format!("{name}({k})") };
        let of_element = |k| names.chunks(width).map(move |bytes| format!("{}.{}", owner(k), field(bytes)));
        self.members((1..=count).flat_map(of_element), depth)
    }

    /// MATLAB stores doubles in the narrowest type that holds them all, whatever the class.
    fn samples(&mut self, shape: &[usize]) -> Result<Packing> {
        let Tag { code, length, .. } = self.tag()?;
        let (kind, width) = match code {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(malformed()),
        };
        check_size(shape, width, length.min(self.available.saturating_sub(self.at)))?;
        if product(shape) != Some(length / width as u64) {
            return Err(malformed());
        }
        Ok(Packing { element: Element { kind, width, order: self.order }, offset: self.at })
    }
}
