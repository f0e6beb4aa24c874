//! `summary.json`: what the last `run` did, and how accurate its result is.

use std::collections::BTreeMap;
use std::path::Path;

use pprks_case::{Error, Plan, Stage};
use serde::Serialize;

use crate::accuracy::Accuracy;

/// The version of the JSON files' layout.
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Counts {
    pub(crate) tasks: usize,
    pub(crate) computed: usize,
    pub(crate) reused: usize,
    pub(crate) cpu_seconds: f64,
    pub(crate) wall_seconds: f64,
}

#[derive(Serialize)]
pub(crate) struct Summary {
    stages: BTreeMap<&'static str, Counts>,
    warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn new(plan: &Plan) -> Self {
        Self { stages: BTreeMap::new(), warnings: plan.warnings.clone() }
    }

    pub(crate) fn add(&mut self, stage: Stage, counts: Counts) {
        self.stages.insert(stage.name(), counts);
    }

    pub(crate) fn write(&self, accuracy: &Accuracy, path: &Path) -> Result<(), Error> {
        #[derive(Serialize)]
        struct Both<'a> {
            #[serde(flatten)]
            summary: &'a Summary,
            #[serde(flatten)]
            accuracy: &'a Accuracy,
        }
        write_json(path, &Both { summary: self, accuracy })
    }
}

/// Writes a JSON file with the versions of its format and of the program.
pub(crate) fn write_json(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        program_version: &'static str,
        #[serde(flatten)]
        content: T,
    }
    let file =
        Versioned { format_version: FORMAT_VERSION, program_version: env!("CARGO_PKG_VERSION"), content };
    let text = serde_json::to_string_pretty(&file).map_err(|error| Error::Failed(error.to_string()))?;
    Ok(pprks_store::write_atomic(path, (text + "\n").as_bytes())?)
}
