//! What users take away and look at: exported traces, the report, a model file's description, and help.

mod export;
mod help;

use clap::Subcommand;
use clap_complete::Shell;
use pprks_case::{Error, Run};

pub(crate) use help::parse_arguments;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print a script that completes commands and options in a shell
    Completions { shell: Shell },
}

pub(crate) fn dispatch(command: Command) -> Result<(), Error> {
    match command {
        Command::Completions { shell } => help::completions(shell),
    }
    Ok(())
}

/// Brings the files that follow from the results up to date.
pub(crate) fn after_synthesis(run: &Run) -> Result<(), Error> {
    for path in export::update(run, &export::Format::planned(run))? {
        crate::say(format_args!("exported: {}", path.display()));
    }
    Ok(())
}
