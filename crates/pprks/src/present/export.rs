//! The traces as SEG-Y and `.npy`.

use std::path::Path;

use clap::ValueEnum;
use pprks_formats::ShotGathers;
use pprks_plan::{Export, Plan, Record, Stage};
use pprks_run::{Error, Run};
use pprks_store::{Artifact, Key, write_atomic_pieces};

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
    let traces = open_traces(run)?;
    for &format in formats {
        let path = folder.join(format.file());
        if !kept.contains(&format) {
            if path.exists() {
                return Err(Error::occupied(&path));
            }
            // The ledger comes first, so that a kill cannot leave an export that it does not list.
            kept.push(format);
            write_ledger(folder, &kept, key)?;
        }
        write(&path, format, run.plan(), record, &traces)?;
        say(format_args!("exported: {}", path.display()));
    }
    Ok(())
}

/// Writes one shot at a time, so that the survey's size does not set the memory.
fn write(path: &Path, format: Format, plan: &Plan, record: &Record, traces: &Artifact) -> Result<(), Error> {
    let (survey, shots) = (&plan.survey, 0..plan.survey.sources.len());
    let gather = |shot: usize, channels: usize| {
        Ok::<_, Error>(traces.real_part("traces", &[shot..shot + 1, 0..channels, 0..record.samples])?.values)
    };
    if format == Format::Npy {
        let head = pprks_formats::npy_header(&[shots.len(), survey.most_channels(), record.samples]);
        let padded = |shot| {
            Ok::<_, Error>(
                gather(shot, survey.most_channels())?.iter().flat_map(|u| u.to_le_bytes()).collect(),
            )
        };
        return write_atomic_pieces(path, [Ok(head)].into_iter().chain(shots.map(padded)));
    }
    let spreads: Vec<Vec<_>> = shots.clone().map(|shot| survey.spread(shot).collect()).collect();
    let (sides, directed) = (survey.sides(), survey.numbered_pairs().filter(|_| !survey.is_plain()));
    let axes = directed.map(|pair| [0, 1].map(|end| sides[end].component(pair[end])?.axis())).collect();
    let placed = survey.sources.iter().copied().zip(spreads.iter().map(Vec::as_slice));
    let gathers = ShotGathers::new(plan.fine.dimension, placed, record.dt, record.samples).with_axes(axes);
    let (head, mut encode) = gathers.segy_pieces()?;
    let encoded = |shot: usize| Ok::<_, Error>(encode(&gather(shot, spreads[shot].len())?)?);
    write_atomic_pieces(path, [Ok(head)].into_iter().chain(shots.map(encoded)))
}

fn open_traces(run: &Run) -> Result<Artifact, Error> {
    let command = format!("pprks {} {}", Stage::Synthesize.name(), run.folder().display());
    run.traces_file().open().map_err(|cause| Error::Upstream { cause, command })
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
