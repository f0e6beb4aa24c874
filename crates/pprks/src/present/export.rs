//! The traces as SEG-Y and `.npy`.

use std::path::Path;

use clap::ValueEnum;
use pprks_formats::Gathers;
use pprks_plan::{Export, Stage};
use pprks_run::{Error, Run};
use pprks_store::Key;

use crate::say;

/// Lists the exported files with the key of the traces that they hold. Files that it does not list are the user's.
const LEDGER: &str = ".exports";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    /// Shot gathers in traces.sgy
    Segy,
    /// The array [source, receiver, time] in traces.npy
    Npy,
}

impl Format {
    fn file(self) -> &'static str {
        match self {
            Self::Segy => "traces.sgy",
            Self::Npy => "traces.npy",
        }
    }

    pub(super) fn planned(run: &Run) -> Vec<Self> {
        let format = |&export: &Export| if export == Export::Segy { Self::Segy } else { Self::Npy };
        run.plan().exports.iter().map(format).collect()
    }
}

/// `pprks export`: the formats that are named, or else all.
pub(super) fn on_request(run: &Run, formats: &[Format]) -> Result<(), Error> {
    if run.plan().record.is_none() {
        return Err(Error::Input(format!(
            "{} has no traces; add a [time] table to the case, and run it again",
            run.folder().display()
        )));
    }
    // The array first, since SEG-Y may refuse the sampling.
    update(run, if formats.is_empty() { &[Format::Npy, Format::Segy] } else { formats })
}

/// Removes the exports of other traces than the plan's, which would pass for its own, and writes these formats.
pub(super) fn update(run: &Run, formats: &[Format]) -> Result<(), Error> {
    let (folder, key) = (run.folder(), run.traces_file().key);
    let mut kept = Vec::new();
    let ledger = std::fs::read_to_string(folder.join(LEDGER)).unwrap_or_default();
    for &format in Format::value_variants() {
        match ledger.lines().find_map(|line| line.strip_prefix(format.file())) {
            Some(written) if written.trim() == key.to_string() => kept.push(format),
            Some(_) => remove(&folder.join(format.file()))?,
            None => {}
        }
    }
    write_ledger(folder, &kept, key)?;
    let Some(record) = run.plan().record.as_ref().filter(|_| !formats.is_empty()) else { return Ok(()) };
    let (survey, traces) = (&run.plan().survey, read_traces(run)?);
    let gathers = Gathers {
        dimension: run.plan().fine.dimension,
        sources: &survey.sources,
        receivers: &survey.receivers,
        dt: record.dt,
        samples: record.samples,
    };
    for &format in formats {
        let bytes = match format {
            Format::Npy => pprks_formats::npy_bytes(&traces.shape, &traces.values),
            Format::Segy => pprks_formats::segy_bytes(&gathers, &traces.values)?,
        };
        let path = folder.join(format.file());
        if !kept.contains(&format) {
            if path.exists() {
                return Err(Error::occupied(&path));
            }
            // The ledger comes first, so that a kill cannot leave an export that it does not list.
            kept.push(format);
            write_ledger(folder, &kept, key)?;
        }
        pprks_store::write_atomic(&path, &bytes)?;
        say(format_args!("exported: {}", path.display()));
    }
    Ok(())
}

fn read_traces(run: &Run) -> Result<pprks_store::Array<f64>, Error> {
    let command = format!("pprks {} {}", Stage::Synthesize.name(), run.folder().display());
    let file = run.traces_file().open().map_err(|cause| Error::Upstream { cause, command })?;
    Ok(file.real("traces")?)
}

fn write_ledger(folder: &Path, formats: &[Format], key: Key) -> Result<(), Error> {
    let text: String = formats.iter().map(|format| format!("{} {key}\n", format.file())).collect();
    if text.is_empty() {
        return remove(&folder.join(LEDGER));
    }
    Ok(pprks_store::write_atomic(&folder.join(LEDGER), text.as_bytes())?)
}

fn remove(path: &Path) -> Result<(), Error> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::Failed(format!("{} cannot be removed: {error}", path.display())))
        }
        _ => Ok(()),
    }
}
