//! Errors, and the wording that they share.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use pprks_store::StoreError;

/// A file that cannot be read, or traces that a format cannot hold. It is always the input's fault.
///
/// The message names the file, the cause and the remedy.
#[derive(Debug)]
pub struct FormatError {
    path: Option<PathBuf>,
    message: String,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{}: {}", path.display(), self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for FormatError {}

/// A cause and its remedy, before the name of the file is added.
#[derive(Debug)]
pub(crate) struct Fault(pub(crate) String);

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::Fault(format!($($message)*))) };
}
pub(crate) use bail;

impl Fault {
    pub(crate) fn damaged(cause: impl fmt::Display) -> Fault {
        Fault(format!("the file is damaged ({cause}); copy or export it again"))
    }

    /// With one more sentence.
    pub(crate) fn and(self, sentence: &str) -> Fault {
        Fault(format!("{}. {sentence}", self.0))
    }

    pub(crate) fn in_file(self, path: &Path) -> FormatError {
        FormatError { path: Some(path.into()), message: self.0 }
    }

    pub(crate) fn without_file(self) -> FormatError {
        FormatError { path: None, message: self.0 }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        use io::ErrorKind::*;
        match error.kind() {
            NotFound => {
                Fault("the file does not exist (paths in a case are relative to the case file)".into())
            }
            UnexpectedEof => Fault::damaged("it ends too early"),
            InvalidData | InvalidInput => Fault::damaged(error),
            _ => Fault(format!("cannot read the file: {error}")),
        }
    }
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Fault {
        let cause = match error {
            StoreError::Foreign { cause, .. } => cause,
            other => other.to_string(),
        };
        Fault(format!(
            "cannot read it as HDF5 ({cause}); copy it again, or save it as plain float32 or float64"
        ))
    }
}

/// Puts the name of the file before each warning, as it stands before an error.
pub(crate) fn about(path: &Path, warnings: Vec<String>) -> Vec<String> {
    warnings.into_iter().map(|warning| format!("{}: {warning}", file_name(path))).collect()
}

pub(crate) fn file_name(path: &Path) -> impl fmt::Display {
    path.file_name().unwrap_or_default().display()
}

/// A count with its noun, as in `1 trace` and `2 traces`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to six significant digits.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A coordinate, without the round-off of its computation but with every digit that a map needs.
pub(crate) fn coordinate(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// A shape as in `751 x 2301`.
pub(crate) fn by(shape: &[usize]) -> String {
    if shape.is_empty() {
        "1".into()
    } else {
        shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
    }
}

/// A piece of a file, short and printable enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    let mut shown: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        shown.push_str("...");
    }
    format!("`{shown}`")
}

/// Names for a message, of which there may be very many.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 20;
    let mut names = names.into_iter();
    let mut shown: Vec<String> = names.by_ref().take(SHOWN).map(quoted).collect();
    shown.extend(Some(names.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    shown.join(", ")
}

/// A warning that things of one kind, such as columns, are not used.
pub(crate) fn not_used(noun: &str, names: &[&str]) -> Option<String> {
    match names {
        [] => None,
        [name] => Some(format!("the {noun} {} is not used", quoted(name))),
        _ => Some(format!("the {noun}s {} are not used", listed(names.iter().copied()))),
    }
}
