use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use pprks_store::{
    Array, Artifact, ForeignFile, Key, Layout, StoreError, Writer, is_foreign, is_temporary, write_atomic,
};
use serde::Serialize;

use crate::{Plain, Serde};

items! {
    is_temporary: fn(&Path) -> bool;
    write_atomic: fn(&Path, &[u8]) -> Result<(), StoreError>;
    is_foreign: fn(&Path) -> Result<bool, StoreError>;
}

fn array<T>(Array { shape, values }: Array<T>) -> (Vec<usize>, Vec<T>) {
    (shape, values)
}

fn array_clone<T: Clone>(array: Array<T>) -> impl Clone {
    array
}

fn array_debug<T: Debug>(array: Array<T>) -> impl Debug {
    array
}

fn array_partial_eq<T: PartialEq>(array: Array<T>) -> impl PartialEq {
    array
}

fn array_send<T: Send>(array: Array<T>) -> impl Send {
    array
}

fn array_sync<T: Sync>(array: Array<T>) -> impl Sync {
    array
}

fn array_plain<T: Plain>(array: Array<T>) -> impl Plain {
    array
}

has!(Artifact: Debug + Plain);
items! {
    Artifact::open: fn(&Path, &str, Option<Key>) -> Result<Artifact, StoreError>;
    Artifact::key: fn(&Artifact) -> Key;
    Artifact::real: fn(&Artifact, &str) -> Result<Array<f64>, StoreError>;
    Artifact::complex: fn(&Artifact, &str) -> Result<Array<Complex64>, StoreError>;
    Artifact::text: fn(&Artifact, &str) -> Result<String, StoreError>;
    Artifact::has: fn(&Artifact, &str) -> bool;
}

has!(StoreError: Debug + std::error::Error + Display + Send + Sync + Unpin);
variants!(StoreError {
    Missing { path: PathBuf },
    Stale { path: PathBuf },
    Damaged { path: PathBuf, cause: String },
    Newer { path: PathBuf, version: i64 },
    Io { path: PathBuf, action: &'static str, error: std::io::Error },
    Refused { path: PathBuf, cause: String },
    Foreign { path: PathBuf, cause: String },
} _);
items! {
    StoreError::is_mended_by_rewriting: fn(&StoreError) -> bool;
}

has!(ForeignFile: Plain);
items! {
    ForeignFile::open: fn(&Path) -> Result<ForeignFile, StoreError>;
    ForeignFile::datasets: fn(&ForeignFile) -> Result<Vec<(String, Vec<usize>)>, StoreError>;
    ForeignFile::read: fn(&ForeignFile, &str, &[usize], &[usize]) -> Result<Vec<f64>, StoreError>;
    ForeignFile::has: fn(&ForeignFile, &str, &str) -> bool;
    ForeignFile::text: fn(&ForeignFile, &str, &str) -> Option<String>;
}

has!(Key: Clone + Copy + PartialEq + Eq + Hash + Display + Debug + Serde + Plain);
items! {
    Key::new: fn(&str) -> Key;
    Key::with_reals: fn(Key, &[f64]) -> Key;
}

fn key_with(value: Key, input: &(impl Serialize + ?Sized)) -> Key {
    Key::with(value, input)
}

has!(Layout<'a>: Clone + Copy + Debug + Plain);
fields!(Layout<'a> { shape: &'a [usize], axes: &'a [&'a str], units: &'a str });

has!(Writer: Drop + Plain);
items! {
    Writer::create: fn(&Path, &str, Key) -> Result<Writer, StoreError>;
    Writer::real: fn(&mut Writer, &str, Layout<'_>, &[f64]) -> Result<(), StoreError>;
    Writer::complex: fn(&mut Writer, &str, Layout<'_>, &[Complex64]) -> Result<(), StoreError>;
    Writer::text: fn(&mut Writer, &str, &str) -> Result<(), StoreError>;
    Writer::commit: fn(Writer) -> Result<(), StoreError>;
}
