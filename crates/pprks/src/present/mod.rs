//! What users take away and look at: exported traces, the report, a model file's description, and help.

mod describe;
mod draft;
mod export;
mod help;

use std::path::PathBuf;

use clap::Subcommand;
use clap_complete::Shell;
use pprks_run::{Error, Run};

pub(crate) use help::parse_arguments;

use crate::progress::note;
use crate::say;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write report.html and its pictures, with as much of the run as is done
    Report {
        /// A planned or finished run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Write the traces of a finished run as SEG-Y and .npy
    Export {
        /// A finished run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Only this format
        #[arg(long, value_enum, value_delimiter = ',', ignore_case = true)]
        format: Vec<export::Format>,
    },
    /// Print what a model file holds, draw it, and draft a case for it
    Describe(Box<describe::Request>),
    /// Print a script that completes commands and options in a shell
    Completions { shell: Shell },
}

pub(crate) fn dispatch(command: Command) -> Result<(), Error> {
    match command {
        Command::Report { folder } => report(&Run::open(&folder)?),
        Command::Export { folder, format } => export::on_request(&Run::open(&folder)?, &format),
        Command::Describe(request) => describe::describe(&request),
        Command::Completions { shell } => {
            help::completions(shell);
            Ok(())
        }
    }
}

/// Brings the files that follow from the results up to date.
pub(crate) fn after_synthesis(run: &Run) -> Result<(), Error> {
    let exported = export::update(run, &export::Format::planned(run));
    // The results are on disk, and a batch job must not count as failed for want of their pictures.
    if let Err(error) = report(run) {
        note(format_args!("warning: the results are whole, but there is no report: {error}"));
    }
    exported
}

/// Removes the exports of other traces than the plan's.
pub(crate) fn retract_exports(run: &Run) -> Result<(), Error> {
    export::update(run, &[])
}

fn report(run: &Run) -> Result<(), Error> {
    let report = pprks_report::write(run)?;
    report.omissions.iter().for_each(|omission| note(format_args!("warning: the report has {omission}")));
    say(format_args!("report: {}", report.page.display()));
    Ok(())
}
