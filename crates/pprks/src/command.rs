//! The `pprks` command. It lies in the library so that the Python package can offer it too.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use pprks_plan::Stage;
use pprks_run::{Error, Run};

use crate::arguments::{Case, Command};
use crate::pipeline::stage;
use crate::progress::note;
use crate::{
    check, compare, examples, gradient, jobs, panics, pipeline, present, prune, resources, status, submit,
    tenancy,
};

/// The words that start this command again, where the executable alone does not.
pub(crate) static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// How a command ended that was not stopped by an error.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Done = 0,
    ToleranceNotMet = 3,
}

/// Runs a command line, whose first word is the program's name, and gives the exit status. It takes over the
/// process, so call it once. `launcher` is what a batch job runs in place of the executable, if anything.
pub fn main(arguments: Vec<OsString>, launcher: Option<Vec<OsString>>) -> u8 {
    if let Some(words) = launcher {
        LAUNCHER.get_or_init(|| words);
    }
    panics::silence();
    // SAFETY: no handler is installed. A write past `ulimit -f` then fails as one to a full disk does.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    match panics::caught(|| dispatch(present::parse_arguments(arguments).command)) {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            note(format_args!("error: {error}"));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    }
}

/// The threads and the bytes of memory that the machine, its cgroups and a batch job allow this process now.
pub fn allowance() -> (usize, f64) {
    (resources::cpus(), resources::detect().bytes)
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
        Command::Gradient(arguments) => gradient::gradient(&arguments),
        Command::Status { folder, json } => manage(&folder, |run| status::status(run, json)),
        Command::Submit(options) => manage(&options.folder, |run| submit::submit(run, &options)),
        Command::Jobs { folder, case: None, batching, gradient, .. } => {
            manage(&folder, |run| jobs::print(run, &batching, &gradient))
        }
        Command::Jobs { folder, case: Some(case), set, batching, gradient } => {
            resources::allot_few()?;
            let case = Case { case, out: folder, set };
            let planned = Run::planned(&case.out, pipeline::prepare(&case)?.plan);
            jobs::print(&planned, &batching, &gradient).map(|()| Outcome::Done)
        }
        Command::Prune(options) => manage(&options.folder, |run| prune::prune(run, &options)),
        Command::Check { folder, sample, allotment } => {
            resources::allot(&allotment)?;
            let (run, _tenancy) = tenancy::open(&folder)?;
            check::check(&run, sample)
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
pub(crate) fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}
