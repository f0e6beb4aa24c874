//! The `pprks` command.

mod accuracy;
#[cfg(target_os = "linux")]
mod allocator;
mod arguments;
mod check;
mod examples;
mod execute;
mod present;
mod progress;
mod resources;
mod summary;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use pprks_case::{Error, Run, Stage};

use crate::accuracy::Accuracy;
use crate::arguments::{Case, Command, StageArguments};
use crate::progress::note;
use crate::summary::Summary;

/// How a command ended that was not stopped by an error.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done = 0,
    ToleranceNotMet = 3,
}

fn main() -> ExitCode {
    match dispatch(present::parse_arguments().command) {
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
        Command::Plan(case) => {
            let run = plan(&case)?;
            say(&run);
            Ok(Outcome::Done)
        }
        Command::Run { case, threads } => {
            resources::start_threads(&threads)?;
            run(&case)
        }
        Command::Eikonal(arguments) => stage(Stage::Eikonal, &arguments),
        Command::Solve(arguments) => stage(Stage::Solve, &arguments),
        Command::Split(arguments) => stage(Stage::Split, &arguments),
        Command::Compress(arguments) => stage(Stage::Compress, &arguments),
        Command::Evaluate(arguments) => stage(Stage::Evaluate, &arguments),
        Command::Synthesize(arguments) => stage(Stage::Synthesize, &arguments),
        Command::Check { folder, sample, threads } => {
            resources::start_threads(&threads)?;
            check::check(&Run::open(&folder)?, sample)
        }
        Command::Present(command) => present::dispatch(command).map(|()| Outcome::Done),
    }
}

/// Writes a line to standard output. A closed pipe is the reader's choice, and no error.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

fn plan(case: &Case) -> Result<Run, Error> {
    let earlier = Run::open(&case.out).ok();
    let prepared = pprks_case::prepare(&case.case, &case.set, earlier.as_ref().map(Run::plan))?;
    prepared.plan.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    Run::create(&case.out, prepared)
}

fn run(case: &Case) -> Result<Outcome, Error> {
    let run = plan(case)?;
    note(&run);
    let mut summary = Summary::new(run.plan());
    for &stage in Stage::ALL {
        summary.add(stage, execute::stage(&run, stage, 0..run.tasks(stage))?);
    }
    let accuracy = Accuracy::read(&run)?;
    summary.write(&accuracy, &run.folder().join("summary.json"))?;
    say(format_args!("results: {}", listed(run.folder(), run.plan().record.is_some())));
    present::after_synthesis(&run)?;
    Ok(accuracy.state())
}

fn listed(folder: &Path, traces: bool) -> String {
    let names = ["transfer.h5", "traces.h5"].map(|name| folder.join(name).display().to_string());
    names[..1 + usize::from(traces)].join(", ")
}

fn stage(stage: Stage, arguments: &StageArguments) -> Result<Outcome, Error> {
    resources::start_threads(&arguments.threads)?;
    let run = Run::open(&arguments.folder)?;
    let tasks = match (arguments.task, run.tasks(stage)) {
        (None, count) => 0..count,
        (Some(task), count) if task < count => task..task + 1,
        (Some(task), count) => {
            return Err(Error::Input(format!(
                "--task {task}: {} has {count} task(s), counted from 0",
                stage.name()
            )));
        }
    };
    execute::stage(&run, stage, tasks)?;
    if stage != Stage::Synthesize {
        return Ok(Outcome::Done);
    }
    present::after_synthesis(&run)?;
    Ok(Accuracy::read(&run)?.state())
}
