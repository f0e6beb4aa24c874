//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::examples::Example;

/// Acoustic transfer functions and traces for many sources, to a stated accuracy.
#[derive(Parser)]
#[command(
    name = "pprks",
    version,
    after_help = "\
Exit status: 0 done, 2 bad input, 3 results written but tolerance not met, 1 anything else."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a commented case.toml that runs as it is
    Init {
        #[arg(value_enum, default_value_t)]
        example: Example,
        /// The folder for case.toml
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Plan a case, then compute whatever is missing or stale
    Run {
        #[command(flatten)]
        case: Case,
        #[command(flatten)]
        threads: Threads,
    },
    /// Check a case and store its plan; print grids, tasks, memory and disk; compute nothing
    Plan(Case),
    /// Stage 1: travel times, a task for each source
    Eikonal(StageArguments),
    /// Stage 2: coarse wavefields, a task for each shift
    Solve(StageArguments),
    /// Stage 3: outgoing and incoming amplitudes, a task for each shift
    Split(StageArguments),
    /// Stage 4: the compressed amplitudes
    Compress(StageArguments),
    /// Stage 5: the response, a task for each frequency
    Evaluate(StageArguments),
    /// Stage 6: the statement of accuracy, transfer.h5 and traces.h5
    Synthesize(StageArguments),
    /// Measure the result's error against the fine operator, by iteration on the fine grid
    Check {
        /// A finished run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Iterate only this many frequencies, and scale the estimate at the others by what they show
        #[arg(long, value_name = "N")]
        sample: Option<NonZeroUsize>,
        #[command(flatten)]
        threads: Threads,
    },
    #[command(flatten)]
    Present(crate::present::Command),
}

#[derive(Args)]
pub(crate) struct Case {
    /// The case file, TOML or JSON
    pub(crate) case: PathBuf,
    /// The folder of the run
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    /// Override a key of the case, such as method.kind=direct; the value `default` removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
}

#[derive(Args)]
pub(crate) struct StageArguments {
    /// A planned run
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
    /// Compute only this task, counted from 0
    #[arg(long, value_name = "K")]
    pub(crate) task: Option<usize>,
    #[command(flatten)]
    pub(crate) threads: Threads,
}

#[derive(Args)]
pub(crate) struct Threads {
    /// The number of threads [default: the CPUs at hand]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
}
