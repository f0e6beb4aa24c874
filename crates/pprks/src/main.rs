//! The `pprks` command.

#[cfg(target_os = "linux")]
mod allocator;
mod arguments;
mod check;
mod compare;
mod examples;
mod execute;
mod fit;
mod folder;
mod inventory;
mod jobs;
mod panics;
mod pipeline;
mod present;
mod progress;
mod prune;
mod resources;
mod selection;
mod slurm;
mod status;
mod submit;
mod summary;
mod usage;
mod verdict;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use pprks_plan::Stage;
use pprks_run::{Error, Run};

use crate::arguments::Command;
use crate::pipeline::stage;
use crate::progress::note;

/// How a command ended that was not stopped by an error.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done = 0,
    ToleranceNotMet = 3,
}

fn main() -> ExitCode {
    panics::silence();
    // SAFETY: no handler is installed. A write past `ulimit -f` then fails as one to a full disk does.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    match panics::caught(|| dispatch(present::parse_arguments().command)) {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(error) => {
            note(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

fn dispatch(command: Command) -> Result<Outcome, Error> {
    match command {
        Command::Init { example, out } => examples::write(example, &out).map(|()| Outcome::Done),
        Command::Plan { case, memory } => pipeline::plan(&case, memory).map(|()| Outcome::Done),
        Command::Run { case, allotment } => pipeline::run(&case, &allotment),
        Command::Eikonal(arguments) => stage(Stage::Eikonal, &arguments),
        Command::Solve(arguments) => stage(Stage::Solve, &arguments),
        Command::Split(arguments) => stage(Stage::Split, &arguments),
        Command::Compress(arguments) => stage(Stage::Compress, &arguments),
        Command::Grid(arguments) => stage(Stage::Grid, &arguments),
        Command::Shots(arguments) => stage(Stage::Shots, &arguments),
        Command::Evaluate(arguments) => stage(Stage::Evaluate, &arguments),
        Command::Synthesize(arguments) => stage(Stage::Synthesize, &arguments),
        Command::Status { folder, json } => manage(&folder, |run| status::status(run, json)),
        Command::Submit(options) => manage(&options.folder, |run| submit::submit(run, &options)),
        Command::Jobs { folder, batching } => manage(&folder, |run| jobs::print(run, &batching)),
        Command::Prune(options) => manage(&options.folder, |run| prune::prune(run, &options)),
        Command::Check { folder, sample, allotment } => {
            resources::allot(&allotment)?;
            check::check(&Run::open(&folder)?, sample)
        }
        Command::Compare(options) => compare::compare(&options).map(|()| Outcome::Done),
        Command::Present(command) => present::dispatch(command).map(|()| Outcome::Done),
    }
}

/// Runs a command that looks after a folder, and computes nothing.
fn manage(folder: &Path, command: impl FnOnce(&Run) -> Result<(), Error>) -> Result<Outcome, Error> {
    resources::allot_few()?;
    command(&Run::open(folder)?).map(|()| Outcome::Done)
}

/// Writes a line to standard output. A closed pipe is the reader's choice, and no error.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}
