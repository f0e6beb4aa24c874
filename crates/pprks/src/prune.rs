//! `pprks prune`: removing the program's own files that are of no more use.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;
use pprks_plan::{Stage, bytes};
use pprks_run::{Error, Run};
use pprks_store::{Artifact, StoreError, is_foreign, is_temporary};

use crate::inventory::{Inventory, State, pruned_file, record_pruned};
use crate::{say, slurm};

/// The stages that write intermediate files: all but the synthesis.
const STAGES: &[Stage] = Stage::ALL.split_last().unwrap().1;

#[derive(Args)]
pub(crate) struct Options {
    /// A planned run
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
    /// Also remove valid intermediate files that no remaining task needs
    #[arg(long)]
    intermediates: bool,
    /// Keep the valid files of these stages, such as eikonal,compress,evaluate
    #[arg(long, value_name = "STAGES", value_delimiter = ',', requires = "intermediates")]
    #[arg(value_parser = PossibleValuesParser::new(STAGES.iter().map(|stage| stage.name())))]
    keep: Vec<String>,
    /// List the files, and remove nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn prune(run: &Run, options: &Options) -> Result<(), Error> {
    if !options.dry_run {
        // A running job's temporary file cannot be told from a leftover.
        slurm::require_idle(run.folder())?;
    }
    if options.intermediates && is_foreign(&pruned_file(run))? {
        return Err(Error::occupied(&pruned_file(run)));
    }
    let inventory = if options.intermediates { Inventory::least(run)? } else { Inventory::take(run)? };
    let is_wanted =
        |stage: Stage| !options.intermediates || options.keep.iter().any(|name| name == stage.name());
    let mut doomed: Vec<PathBuf> =
        files(run.folder())?.into_iter().filter(|path| is_temporary(path)).collect();
    let mut pruned = Vec::new();
    for &stage in STAGES {
        let needed = inventory.needed(run, stage);
        let (staying, going): (Vec<_>, Vec<_>) = inventory
            .tasks(stage, |state| state == State::Done)
            .into_iter()
            .partition(|&k| needed[k] || is_wanted(stage));
        let gone = inventory.tasks(stage, |state| state == State::Pruned);
        pruned.extend(going.into_iter().chain(gone).map(|task| run.file(stage, task).key));
        let kept: HashSet<PathBuf> = staying.into_iter().map(|task| run.file(stage, task).path).collect();
        let found = own_files(&run.folder().join(stage.name()))?;
        doomed.extend(found.into_iter().filter(|path| !kept.contains(path)));
    }
    let keeps_iterations = is_wanted(Stage::Evaluate) || !inventory.pending(Stage::Synthesize).is_empty();
    doomed.extend(spent_iterations(run, keeps_iterations)?);

    let size = doomed.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum::<u64>();
    let amount = format!("{} file(s), {}", doomed.len(), bytes(size as f64));
    if options.dry_run {
        doomed.iter().for_each(|path| say(path.display()));
        say(format_args!("would remove {amount}"));
        return Ok(());
    }
    // The files go first: on a full disk there is no room for the list until they have.
    doomed.iter().try_for_each(|path| remove(path))?;
    if options.intermediates {
        record_pruned(run, &pruned)?;
    }
    say(format_args!("removed {amount}"));
    Ok(())
}

/// The stored iterations, but for those of this plan's frequencies if they are to be kept.
fn spent_iterations(run: &Run, keep: bool) -> Result<Vec<PathBuf>, Error> {
    let split = |path: &Path| {
        let (frequency, accuracy) = path.file_stem()?.to_str()?.rsplit_once('_')?;
        Some((frequency.to_string(), accuracy.parse::<f64>().ok()?))
    };
    let named = |task| Some((split(&run.iterated_file(task, 1.0).path)?.0, task));
    let tasks: HashMap<String, usize> = (0..run.tasks(Stage::Evaluate)).filter_map(named).collect();
    let is_current = |path: &Path| {
        let file =
            split(path).and_then(|(name, accuracy)| Some(run.iterated_file(*tasks.get(&name)?, accuracy)));
        file.is_some_and(|file| matches!(State::of_file(&file), Ok(State::Done)))
    };
    let example = run.iterated_file(0, 1.0).path;
    let found = own_files(example.parent().expect("the file lies in the run folder"))?;
    Ok(found.into_iter().filter(|path| !(keep && is_current(path))).collect())
}

/// The files that both name and content show to be this release's.
fn own_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let is_newer = |path: &Path| matches!(Artifact::open(path, "", None), Err(StoreError::Newer { .. }));
    let is_own = |path: &PathBuf| {
        is_temporary(path)
            || Run::is_task_file(path) && matches!(is_foreign(path), Ok(false)) && !is_newer(path)
    };
    Ok(files(folder)?.into_iter().filter(is_own).collect())
}

/// The plain files of a folder, sorted. Links are the user's.
fn files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = match folder.read_dir() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        entries => entries.and_then(Iterator::collect),
    };
    let entries: Vec<std::fs::DirEntry> =
        entries.map_err(|error| StoreError::Io { path: folder.into(), action: "list", error })?;
    let plain = entries.iter().filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    let mut files: Vec<PathBuf> = plain.map(|entry| entry.path()).collect();
    files.sort();
    Ok(files)
}

fn remove(path: &Path) -> Result<(), StoreError> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(StoreError::Io { path: path.into(), action: "remove", error })
        }
        _ => Ok(()),
    }
}
