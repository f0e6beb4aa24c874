//! The checksum of a whole artifact.
//!
//! It lies in the HDF5 user block, which HDF5 readers skip: the first 512 bytes are the line
//! `pprks blake3 <64 hexadecimal digits>`, padded with zeros, and the digits are the hash of all the
//! bytes after them. `tail -c +513 FILE | b3sum` gives the same. The metadata are thus covered too,
//! and the HDF5 parser never sees a damaged file. Later format versions must keep this block as it
//! is, or earlier releases would take their files for damaged and overwrite them.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::StoreError;

pub(crate) const USER_BLOCK: usize = 512;
/// The root attribute `checksum`, for whoever looks at the file with HDF5 tools.
pub(crate) const NOTE: &str = "blake3 of all bytes after the 512-byte user block, which holds the digest";
const PREFIX: &str = "pprks blake3 ";

/// The user block that belongs in front of the rest of `file`.
fn block_for(file: &File) -> io::Result<Vec<u8>> {
    let digest = blake3::Hasher::new().update_reader(file)?.finalize();
    let mut block = format!("{PREFIX}{digest}\n").into_bytes();
    block.resize(USER_BLOCK, 0);
    Ok(block)
}

/// Fills in the user block of a finished HDF5 file.
pub(crate) fn seal(mut file: &File) -> io::Result<()> {
    file.seek(SeekFrom::Start(USER_BLOCK as u64))?;
    let block = block_for(file)?;
    file.rewind()?;
    file.write_all(&block)
}

pub(crate) fn verify(path: &Path) -> Result<(), StoreError> {
    let failed = |error| StoreError::reading(path, error);
    let file = File::open(path).map_err(failed)?;
    let mut block = Vec::with_capacity(USER_BLOCK);
    (&file).take(USER_BLOCK as u64).read_to_end(&mut block).map_err(failed)?;
    if !block.starts_with(PREFIX.as_bytes()) {
        return Err(StoreError::damaged(path, "it does not start with a pprks checksum"));
    }
    if block != block_for(&file).map_err(failed)? {
        return Err(StoreError::damaged(path, "its checksum fails, so it was cut short or changed"));
    }
    Ok(())
}

/// Whether something lies at the path that is neither an artifact nor the remains of one: cut short,
/// changed in places, or zeroed by a crash.
pub fn is_foreign(path: &Path) -> Result<bool, StoreError> {
    let mut head = Vec::new();
    match File::open(path).and_then(|file| file.take(16 * USER_BLOCK as u64).read_to_end(&mut head)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
        Err(error) if error.kind() == io::ErrorKind::IsADirectory => return Ok(true),
        read => read.map_err(|error| StoreError::reading(path, error))?,
    };
    let changed = head.iter().zip(PREFIX.bytes()).filter(|&(&found, expected)| found != expected).count();
    let is_marked = 4 * changed <= head.len().min(PREFIX.len());
    // A user's copy, made with HDF5 tools, may have the note too, but has no user block.
    let has_note = !head.starts_with(b"\x89HDF") && head.windows(NOTE.len()).any(|w| w == NOTE.as_bytes());
    Ok(!is_marked && !has_note && head.iter().any(|&byte| byte != 0))
}
