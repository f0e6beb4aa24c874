//! The files that pprks's stages hand to each other.
//!
//! An artifact is a plain HDF5 file that is either whole or absent: a [`Writer`] fills a temporary
//! file and renames it. It records the [`Key`] of its inputs and a checksum of all its bytes, so
//! that [`Artifact::open`] tells a missing, a stale and a damaged file from one that may be used.
//! Its bytes depend on its content alone, never on the time or the path.
//!
//! This is the only crate that knows the HDF5 library. [`ForeignFile`] lends it to the readers of
//! users' own files.

mod artifact;
mod atomic;
mod checksum;
mod error;
mod foreign;
mod key;
mod writer;

pub use artifact::{Array, Artifact};
pub use atomic::{is_temporary, write_atomic, write_atomic_pieces};
pub use checksum::is_foreign;
pub use error::StoreError;
pub use foreign::{ForeignArray, ForeignAttribute, ForeignFile, ForeignNumber};
pub use key::Key;
pub use writer::{Layout, Rows, Writer};

/// Raised when a release changes a file so that earlier ones would misread it.
const FORMAT_VERSION: i64 = 2;
