//! `summary.json`: what the last `run` did, and how accurate its result is.

use std::collections::BTreeMap;
use std::path::Path;

use pprks_engine::Accuracy;
use pprks_plan::Stage;
use pprks_run::{Error, Run};
use serde::Serialize;
use serde_json::Value;

use crate::usage::Usage;

/// The version of the JSON files' layout.
const FORMAT_VERSION: u32 = 1;
const FILE: &str = "summary.json";
pub(crate) const CHECK_FILE: &str = "check.json";

#[derive(Serialize)]
pub(crate) struct Counts {
    pub(crate) tasks: usize,
    pub(crate) computed: usize,
    pub(crate) reused: usize,
    #[serde(flatten)]
    pub(crate) usage: Usage,
}

#[derive(Serialize)]
pub(crate) struct Summary {
    stages: BTreeMap<&'static str, Counts>,
    threads: usize,
    warnings: Vec<String>,
}

impl Summary {
    /// Every task counts as reused until its stage is added.
    pub(crate) fn new(run: &Run) -> Result<Self, Error> {
        claim(&run.folder().join(FILE))?;
        let idle = |stage: Stage| {
            let tasks = run.tasks(stage);
            (stage.name(), Counts { tasks, computed: 0, reused: tasks, usage: Usage::default() })
        };
        let (stages, threads) = (run.work().stages().map(idle).collect(), rayon::current_num_threads());
        Ok(Self { stages, threads, warnings: run.plan().warnings.clone() })
    }

    pub(crate) fn add(&mut self, stage: Stage, counts: Counts) {
        self.stages.insert(stage.name(), counts);
    }

    pub(crate) fn write(&self, accuracy: &Accuracy, folder: &Path) -> Result<(), Error> {
        #[derive(Serialize)]
        struct Both<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            #[serde(flatten)]
            accuracy: &'a Accuracy,
        }
        write_json(&folder.join(FILE), &Both { summary: self, accuracy })
    }
}

/// Whether a folder has its summary.
pub(crate) fn exists(folder: &Path) -> bool {
    folder.join(FILE).exists()
}

/// Removes what describes a folder's results. That comes before they change, so that no kill can leave it behind.
pub(crate) fn retract(folder: &Path) -> Result<(), Error> {
    for path in [FILE, CHECK_FILE].map(|name| folder.join(name)) {
        match claim(&path).map(|()| std::fs::remove_file(&path)) {
            Ok(Err(error)) if error.kind() != std::io::ErrorKind::NotFound => {
                return Err(Error::Failed(format!("{} cannot be removed: {error}", path.display())));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses to overwrite the user's own JSON file. What is left of a damaged one is not valid JSON.
fn claim(path: &Path) -> Result<(), Error> {
    let found = std::fs::read(path).ok().and_then(|text| serde_json::from_slice::<Value>(&text).ok());
    let is_own =
        |json: &Value| ["format_version", "program_version"].iter().any(|key| json.get(key).is_some());
    if found.is_some_and(|json| !is_own(&json)) { Err(Error::occupied(path)) } else { Ok(()) }
}

pub(crate) fn write_json(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    claim(path)?;
    Ok(pprks_store::write_atomic(path, (json(content)? + "\n").as_bytes())?)
}

/// The content with the versions of its format and of the program.
pub(crate) fn json(content: &impl Serialize) -> Result<String, Error> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        program_version: &'static str,
        #[serde(flatten)]
        content: T,
    }
    let file =
        Versioned { format_version: FORMAT_VERSION, program_version: env!("CARGO_PKG_VERSION"), content };
    serde_json::to_string_pretty(&file).map_err(|error| Error::Failed(error.to_string()))
}
