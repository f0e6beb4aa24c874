//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::FormatError;
use crate::array::Input;
use crate::error::{Fault, Result, bail};

/// Reads a text file, with `\n` for every line end and no byte-order mark.
///
/// UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252, which gets
/// digits and ASCII names right in every common code page.
pub fn read_text(path: &Path) -> Result<String, FormatError> {
    load(path).map_err(|fault| fault.in_file(path))
}

pub(crate) fn load(path: &Path) -> Result<String> {
    decode(&Input::open(path)?.all()?)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let utf32 = |bytes: &[u8], unit: fn([u8; 4]) -> u32| -> String {
        let units = bytes.as_chunks().0.iter();
        units.map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    // Without a mark, UTF-16 shows in the zero half of its ASCII characters.
    let zero_halves = |half: usize| {
        let pairs = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
        2 * pairs.iter().filter(|pair| pair[half] == 0 && matches!(pair[1 - half], 9..127)).count()
            > pairs.len()
    };
    let utf16 = |encoding: &'static encoding_rs::Encoding| match bytes.len() % 2 {
        0 => Ok(encoding.decode_without_bom_handling(bytes).0.into_owned()),
        _ => Err(Fault::damaged("it is UTF-16, and ends within a character")),
    };
    let text = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("it is a workbook or an archive, not text; save it as CSV or plain text")
        }
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(UTF_16LE)?,
        [0xfe, 0xff, ..] => utf16(UTF_16BE)?,
        _ if zero_halves(1) => utf16(UTF_16LE)?,
        _ if zero_halves(0) => utf16(UTF_16BE)?,
        // Piece by piece, so that one stray byte does not garble the rest of a UTF-8 file.
        _ => bytes.utf8_chunks().fold(String::with_capacity(bytes.len()), |text, chunk| {
            text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
        }),
    };
    // DOS ended files with Ctrl-Z, and files that were joined keep a mark at each seam.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    if text.contains('\0') {
        bail!("it holds binary data, not text; save it as plain text in UTF-8");
    }
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    })
}
