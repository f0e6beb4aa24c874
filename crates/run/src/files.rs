//! The file of each task, and its name.

use std::path::Path;

use num_complex::Complex64 as C;
use pprks_plan::{Stage, hertz};
use pprks_store::{Artifact, Key};

use crate::error::Error;
use crate::product::Product;
use crate::run::Run;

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
                self.product(format!("{folder}/{}.h5", name(self.evaluations()[task])), "response", key)
            }
            Stage::Grid => {
                let first = self.plan().trials()[task].frequencies[0];
                self.product(format!("{folder}/{}.h5", name(first)), "choice", key)
            }
            Stage::Shots => {
                let (frequency, group) = self.work().of_shots(task);
                let (name, shots) = (name(self.evaluations()[frequency]), &self.work().groups()[group]);
                self.product(format!("{folder}/{name}_{}-{}.h5", shots.start, shots.end - 1), "response", key)
            }
            _ => self.product("transfer.h5", "transfer", key),
        }
    }

    /// All files of a task. Only the synthesis has more than one.
    pub fn files(&self, stage: Stage, task: usize) -> Vec<Product> {
        let mut files = vec![self.file(stage, task)];
        if stage == Stage::Synthesize {
            files.extend(self.plan().record.as_ref().map(|_| self.traces_file()));
            files.extend(self.view_files().into_iter().filter_map(|(file, wanted)| wanted.then_some(file)));
        }
        files
    }

    /// The file of the traces, which the synthesis writes if the plan has a record.
    pub fn traces_file(&self) -> Product {
        self.product("traces.h5", "traces", self.key(Stage::Synthesize, 0))
    }

    /// `wavefields.h5` and `snapshots.h5`, and whether the plan asks for each. The synthesis writes them.
    pub fn view_files(&self) -> [(Product, bool); 2] {
        let (views, key) = (self.plan().views.as_ref(), self.key(Stage::Synthesize, 0));
        let file = |kind| self.product(format!("{kind}.h5"), kind, key);
        [
            (file("wavefields"), views.is_some_and(|views| !views.frequencies.is_empty())),
            (file("snapshots"), views.is_some_and(|views| !views.times.is_empty())),
        ]
    }

    /// Opens the file of an earlier task. The error names the command that remakes it.
    pub fn input(&self, stage: Stage, task: usize) -> Result<Artifact, Error> {
        self.file(stage, task).open().map_err(|cause| {
            if !cause.is_mended_by_rewriting() {
                return cause.into();
            }
            let command = format!("pprks {} {} --task {task}", stage.name(), quoted(self.folder()));
            Error::Upstream { cause, command }
        })
    }

    /// The file of an evaluation that was iterated on the fine grid to this relative accuracy.
    pub fn iterated_file(&self, task: usize, accuracy: f64) -> Product {
        let key = self.key(Stage::Evaluate, task).with(&accuracy);
        self.product(format!("iterate/{}_{accuracy:e}.h5", name(self.evaluations()[task])), "response", key)
    }

    pub(crate) fn model_file(&self) -> Product {
        self.product("model.h5", "model", self.plan().model_key())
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
                || text.split_once('-').is_some_and(|(first, last)| is_number(first) && is_number(last))
                || text.contains('.') && is_number(text)
                || text.contains('e') && text.parse::<f64>().is_ok()
        };
        let mut suffixes = rest.split(['_', '+']);
        is_number(frequency) && suffixes.next() == Some("") && suffixes.all(is_suffix)
    }

    pub(crate) fn product(&self, name: impl AsRef<Path>, kind: &'static str, key: Key) -> Product {
        Product { path: self.folder().join(name), kind, key }
    }
}

/// A path as a word of a command that the user may paste.
pub(crate) fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    shlex::try_quote(&text).map_or_else(|_| text.to_string(), Into::into)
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
