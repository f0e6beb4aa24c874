//! A file that a task writes.

use std::path::PathBuf;

use pprks_store::{Artifact, Key, StoreError, Writer};

/// A file that a task writes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Product {
    /// Where it lies.
    pub path: PathBuf,
    /// What it holds.
    pub kind: &'static str,
    /// The hash of its inputs.
    pub key: Key,
}

impl Product {
    /// Opens the file, if it is whole and has these inputs.
    pub fn open(&self) -> Result<Artifact, StoreError> {
        Artifact::open(&self.path, self.kind, Some(self.key))
    }

    /// Starts to write the file.
    pub fn create(&self) -> Result<Writer, StoreError> {
        Writer::create(&self.path, self.kind, self.key)
    }
}
