//! MATLAB's .mat, versions 5 to 7: a list of tagged elements, each of which may be compressed.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::element::{Element, Kind, Order};
use super::source::{Packing, Source};
use super::{BEST_COMPRESSION, Contents, Input, Stored, check_size, product};
use crate::error::{Fault, Result, bail};

const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Room for a variable's flags, dimensions and name.
const HEAD: u64 = 1024;

struct Variable {
    name: String,
    shape: Vec<usize>,
    /// With the offset counted from the variable's own tag.
    packing: Packing,
}

pub(super) fn open(input: Input, dataset: Option<&str>) -> Result<Contents> {
    let order = match input.bytes(126, 2)?.as_slice() {
        b"IM" => Order::Little,
        b"MI" => Order::Big,
        _ => bail!("it is not a .mat file of version 5 or later; save it with `save -v7`"),
    };
    let (mut catalogue, mut places) = (Vec::new(), Vec::new());
    let mut offset = 128;
    while offset < input.length {
        let tag: [u8; 8] = input.exactly(offset)?;
        let (kind, length) = (order.unsigned(&tag[..4]), order.unsigned(&tag[4..]));
        if length > input.length - offset - 8 {
            return Err(Fault::damaged(format!("a variable of {length} bytes reaches past its end")));
        }
        let mut head = Vec::new();
        let available = match kind {
            MATRIX => {
                head = input.bytes(offset, HEAD.min(length + 8) as usize)?;
                length + 8
            }
            COMPRESSED => {
                ZlibDecoder::new(input.at(offset + 8)?.take(length)).take(HEAD).read_to_end(&mut head)?;
                length * BEST_COMPRESSION
            }
            _ => return Err(Fault::damaged(format!("no variable starts at byte {offset}"))),
        };
        if let Some(Variable { name, shape, packing }) = variable(&head, order)? {
            check_size(&shape, packing.element.width, available.saturating_sub(packing.offset))?;
            catalogue.push((name, shape));
            places.push((kind, offset, packing));
        }
        offset += 8 + length;
    }
    Contents::select(catalogue, dataset, |choice, catalogue| {
        let (kind, offset, packing) = places[choice];
        let source = match kind {
            COMPRESSED => Source::Deflated(input, offset + 8, packing),
            _ => Source::Plain(input, Packing { offset: offset + packing.offset, ..packing }),
        };
        Ok(Stored { column_major: true, ..Stored::new("MATLAB".into(), catalogue[choice].1.clone(), source) })
    })
}

/// `None` for anything but a full, real, numeric array.
fn variable(head: &[u8], order: Order) -> Result<Option<Variable>> {
    let malformed = || Fault::damaged("the header of a variable is inconsistent");
    let mut fields = Fields { head, order, at: 8 };
    let flags = order.unsigned(fields.content().and_then(|flags| flags.get(..4)).ok_or_else(malformed)?);
    let (class, complex_or_logical) = (flags & 0xff, flags & 0xa00 != 0);
    if !(6..=15).contains(&class) || complex_or_logical {
        return Ok(None);
    }
    let lengths = fields.content().ok_or_else(malformed)?.chunks_exact(4);
    let shape: Vec<usize> = lengths.map(|n| order.unsigned(n) as usize).collect();
    let name = String::from_utf8_lossy(fields.content().ok_or_else(malformed)?).into_owned();
    // MATLAB stores doubles in the narrowest type that holds them all, whatever the class.
    let (code, offset, length) = fields.tag().ok_or_else(malformed)?;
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
    check_size(&shape, width, length as u64)?;
    if product(&shape) != Some((length / width) as u64) {
        return Err(malformed());
    }
    let packing = Packing { element: Element { kind, width, order }, offset: offset as u64, gap: 0 };
    // The nameless variable holds MATLAB's own data on objects.
    Ok((!name.is_empty()).then_some(Variable { name, shape, packing }))
}

struct Fields<'a> {
    head: &'a [u8],
    order: Order,
    at: usize,
}

impl<'a> Fields<'a> {
    /// The type of the next field, and the offset and length of its content.
    fn tag(&mut self) -> Option<(u64, usize, usize)> {
        let at = self.at;
        let tag = self.head.get(at..at + 8)?;
        let first = self.order.unsigned(&tag[..4]);
        // Up to four bytes may be packed into the tag itself.
        if first >> 16 != 0 {
            self.at += 8;
            return Some((first & 0xffff, at + 4, (first >> 16) as usize));
        }
        let length = self.order.unsigned(&tag[4..]) as usize;
        self.at += 8 + length.next_multiple_of(8);
        Some((first, at + 8, length))
    }

    fn content(&mut self) -> Option<&'a [u8]> {
        let (_, offset, length) = self.tag()?;
        self.head.get(offset..offset + length)
    }
}
