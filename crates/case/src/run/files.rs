//! The file of each task, and its name.

use std::path::{Path, PathBuf};

use num_complex::Complex64 as C;
use pprks_store::{Artifact, Key, StoreError, Writer};

use crate::plan::hertz;
use crate::{Run, Stage};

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

impl Run {
    /// The file of a task. For the synthesis it is the transfer function, which is written last.
    pub fn file(&self, stage: Stage, task: usize) -> Product {
        let (folder, key) = (stage.name(), self.key(stage, task));
        match stage {
            Stage::Eikonal => self.product(format!("{folder}/{task}.h5"), "travel-time", key),
            Stage::Solve => self.product(format!("{folder}/{}.h5", name(self.shift(task))), "fields", key),
            Stage::Split => {
                self.product(format!("{folder}/{}.h5", name(self.shift(task))), "amplitudes", key)
            }
            Stage::Compress => self.product(format!("{folder}/basis.h5"), "basis", key),
            Stage::Evaluate => {
                self.product(format!("{folder}/{}.h5", name(self.evaluations[task])), "response", key)
            }
            Stage::Synthesize => self.product("transfer.h5", "transfer", key),
        }
    }

    /// All files of a task. Only the synthesis has more than one.
    pub fn files(&self, stage: Stage, task: usize) -> Vec<Product> {
        let mut files = vec![self.file(stage, task)];
        if stage == Stage::Synthesize {
            files.extend(self.plan.record.as_ref().map(|_| self.traces_file()));
            files.extend(self.view_files().into_iter().filter_map(|(file, wanted)| wanted.then_some(file)));
        }
        files
    }

    /// The file of the traces, which the synthesis writes if the plan has a record.
    pub fn traces_file(&self) -> Product {
        self.product("traces.h5", "traces", self.key(Stage::Synthesize, 0))
    }

    /// The file of an evaluation that was iterated on the fine grid to this relative accuracy.
    pub fn iterated_file(&self, task: usize, accuracy: f64) -> Product {
        let key = self.key(Stage::Evaluate, task).with(&accuracy);
        self.product(format!("iterate/{}_{accuracy:e}.h5", name(self.evaluations[task])), "response", key)
    }

    pub(crate) fn model_file(&self) -> Product {
        self.product("model.h5", "model", self.plan.model)
    }

    /// Whether a task or an iteration of some plan could have a file of this name. A user's copy has not.
    pub fn is_task_file(path: &Path) -> bool {
        let Some(stem) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".h5")) else {
            return false;
        };
        let is_number =
            |text: &str| text.bytes().all(|b| b.is_ascii_digit() || b == b'.') && !text.is_empty();
        let Some((frequency, rest)) = stem.split_once("Hz") else {
            return stem == "basis" || is_number(stem);
        };
        let is_suffix = |text: &str| {
            let is_bits = text.len() == 4 && text.bytes().all(|b| b.is_ascii_hexdigit());
            is_bits
                || text.contains('.') && is_number(text)
                || text.contains('e') && text.parse::<f64>().is_ok()
        };
        let mut suffixes = rest.split(['_', '+']);
        is_number(frequency) && suffixes.next() == Some("") && suffixes.all(is_suffix)
    }

    pub(super) fn product(&self, name: impl AsRef<Path>, kind: &'static str, key: Key) -> Product {
        Product { path: self.folder.join(name), kind, key }
    }
}

/// A frequency in a file name: `8.3Hz`, or `8.3Hz+0.5` with a damping. Distinct frequencies get distinct names.
fn name(s: C) -> String {
    let exact = hertz(s) * std::f64::consts::TAU == s.im;
    let frequency = if exact {
        format!("{}Hz", hertz(s))
    } else {
        format!("{:.6}Hz_{:04x}", hertz(s), s.im.to_bits() as u16)
    };
    if s.re == 0.0 { frequency } else { format!("{frequency}+{:.4}", s.re) }
}
