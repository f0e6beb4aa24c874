//! An open file, read at any offset.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use crate::error::{Fault, Result, bail};

/// Clones share the open file, so every read starts by seeking.
#[derive(Clone)]
pub(crate) struct Input {
    file: Rc<File>,
    pub(super) length: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Input> {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            bail!("it is {}, not a file", if metadata.is_dir() { "a folder" } else { "a pipe or a device" });
        }
        Ok(Input { file: Rc::new(File::open(path)?), length: metadata.len() })
    }

    /// Up to `count` bytes from `offset`: fewer where the file ends.
    pub(crate) fn bytes(&self, offset: u64, count: usize) -> Result<Vec<u8>> {
        let offset = offset.min(self.length);
        let mut bytes = vec![0; (self.length - offset).min(count as u64) as usize];
        self.at(offset)?.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn all(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.at(0)?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn exactly<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        self.bytes(offset, N)?.try_into().map_err(|_| Fault::damaged("it ends too early"))
    }

    pub(super) fn at(&self, offset: u64) -> Result<&File> {
        (&*self.file).seek(SeekFrom::Start(offset))?;
        Ok(&self.file)
    }
}
