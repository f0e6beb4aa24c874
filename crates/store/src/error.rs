//! Why a file cannot be used or written.

use std::io;
use std::path::{Path, PathBuf};

/// A failure to read or write a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The artifact has not been written.
    #[error("{path} is missing; `pprks run` computes it")]
    Missing {
        /// The file.
        path: PathBuf,
    },
    /// The artifact is whole, but was computed from other inputs.
    #[error("{path} is stale: it was computed from other inputs or settings; `pprks run` recomputes it")]
    Stale {
        /// The file.
        path: PathBuf,
    },
    /// The artifact is not as it was written, or does not hold what was asked for.
    #[error("{path} is damaged: {cause}; `pprks run` recomputes it")]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The artifact comes from a later release.
    #[error("{path} has format version {version}, from a later pprks; upgrade, or use another folder")]
    Newer {
        /// The file.
        path: PathBuf,
        /// Its format version.
        version: i64,
    },
    /// The operating system refused a read or a write.
    #[error("cannot {action} {path}: {error}{}", remedy(error))]
    Io {
        /// The file.
        path: PathBuf,
        /// "read" or "write".
        action: &'static str,
        /// The system's reason.
        error: io::Error,
    },
    /// The values cannot be stored, for instance because one is not finite.
    #[error("{path} was not written: {cause}")]
    Refused {
        /// The file.
        path: PathBuf,
        /// What is wrong with the values.
        cause: String,
    },
    /// Another program's HDF5 file cannot be decoded.
    #[error("{path} cannot be read as HDF5: {cause}")]
    Foreign {
        /// The file.
        path: PathBuf,
        /// What the HDF5 library reported.
        cause: String,
    },
}

impl StoreError {
    /// Whether computing the artifact again mends it.
    pub fn is_mended_by_rewriting(&self) -> bool {
        matches!(self, Self::Missing { .. } | Self::Stale { .. } | Self::Damaged { .. })
    }

    pub(crate) fn reading(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing { path: path.into() },
            _ => Self::Io { path: path.into(), action: "read", error },
        }
    }

    pub(crate) fn writing(path: &Path, error: io::Error) -> Self {
        Self::Io { path: path.into(), action: "write", error }
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.into(), cause: cause.to_string() }
    }
}

fn remedy(error: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            "; free some space and run again: finished work is kept"
        }
        PermissionDenied | ReadOnlyFilesystem => "; check the permissions, or use another folder",
        _ => "",
    }
}
