//! Files that appear whole or not at all, without locks.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::StoreError;

const SUFFIX: &str = ".pprks-partial";

/// A file under a temporary name beside its target, removed when dropped unless it was published.
pub(crate) struct Partial {
    pub(crate) file: File,
    pub(crate) path: PathBuf,
    target: PathBuf,
    published: bool,
}

impl Partial {
    pub(crate) fn create(target: &Path) -> io::Result<Partial> {
        let folder = folder_of(target);
        fs::create_dir_all(folder)?;
        // Process ids repeat across hosts; `RandomState` is seeded by the operating system.
        let unique = RandomState::new().hash_one((std::process::id(), SystemTime::now()));
        let path = folder.join(format!(".{unique:016x}{SUFFIX}"));
        let file = File::options().read(true).write(true).create_new(true).open(&path)?;
        Ok(Partial { file, path, target: target.into(), published: false })
    }

    pub(crate) fn publish(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, &self.target)?;
        self.published = true;
        // Some file systems cannot sync a folder. The file is whole all the same, and a rename
        // lost in a power cut only makes it missing or stale.
        let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if !self.published {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file so that readers see the old content or the new, never a part. Makes its folder.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), StoreError> {
    write_atomic_pieces(path, [Ok(bytes)])
}

/// The same for content that is made a piece at a time. A piece that fails leaves the file as it was.
pub fn write_atomic_pieces<E: From<StoreError>>(
    path: &Path,
    pieces: impl IntoIterator<Item = Result<impl AsRef<[u8]>, E>>,
) -> Result<(), E> {
    let failed = |error| StoreError::writing(path, error);
    let mut partial = Partial::create(path).map_err(failed)?;
    for piece in pieces {
        partial.file.write_all(piece?.as_ref()).map_err(failed)?;
    }
    Ok(partial.publish().map_err(failed)?)
}

/// Whether the name is one of this crate's temporary names: the file is being written, or was left
/// by a killed process.
pub fn is_temporary(path: &Path) -> bool {
    path.file_name()
        .and_then(|name| name.to_str()?.strip_prefix('.')?.strip_suffix(SUFFIX))
        .is_some_and(|unique| unique.len() == 16 && unique.bytes().all(|b| b.is_ascii_hexdigit()))
}
