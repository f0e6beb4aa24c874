//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::examples::Example;
use crate::jobs::Batching;
use crate::selection::Selection;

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
        allotment: Allotment,
    },
    /// Check a case and store its plan; print grids, tasks, memory and disk; compute nothing
    Plan {
        #[command(flatten)]
        case: Case,
        /// The memory that a task will have, such as 500M or 16G [default: what is at hand here]
        #[arg(long, value_name = "SIZE", value_parser = size)]
        memory: Option<f64>,
    },
    /// Stage 1: travel times, a task for each source
    Eikonal(StageArguments),
    /// Stage 2: coarse wavefields, a task for each shift
    Solve(StageArguments),
    /// Stage 3: outgoing and incoming amplitudes, a task for each shift
    Split(StageArguments),
    /// Stage 4: the compressed amplitudes
    Compress(StageArguments),
    /// Before stage 5, if the case has no [grid]: trial solves that choose it. Stage 5 runs them if they are missing
    Grid(StageArguments),
    /// Before stage 5, for a large survey in 3D: a task for each frequency and group of shots. Stage 5 runs them if they are missing
    Shots(StageArguments),
    /// Stage 5: the response, a task for each frequency
    Evaluate(StageArguments),
    /// Stage 6: the statement of accuracy, transfer.h5 and traces.h5
    Synthesize(StageArguments),
    /// The misfit against observed data and its gradient in the speed, a task for each frequency and group of shots
    Gradient(crate::gradient::Arguments),
    /// Show the done, missing and stale tasks of each stage
    Status {
        /// A planned run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Print JSON in place of the table
        #[arg(long)]
        json: bool,
    },
    /// Hand the remaining tasks to Slurm, as arrays chained by dependencies
    Submit(crate::submit::Options),
    /// Print the remaining tasks as JSON, in batches with their memory and time, for any other scheduler
    Jobs {
        /// A planned run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// List the tasks that would be left if this case were planned in the folder, which stays as it is
        #[arg(long, value_name = "CASE")]
        case: Option<PathBuf>,
        /// Override a key of that case
        #[arg(long, value_name = "KEY=VALUE", requires = "case")]
        set: Vec<String>,
        #[command(flatten)]
        batching: Batching,
        #[command(flatten)]
        gradient: crate::gradient::Request,
    },
    /// Remove stale files and the leftovers of killed processes; never results, or files of your own
    Prune(crate::prune::Options),
    /// Print the paper's two error measures of a run against another: averaged by frequency, overall in time
    Compare(crate::compare::Options),
    /// Measure the result's error, by iteration on the fine grid and by comparison with a finer one
    Check {
        /// A finished run
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Iterate only this many frequencies, and scale the estimate at the others by what they show
        #[arg(long, value_name = "N")]
        sample: Option<NonZeroUsize>,
        #[command(flatten)]
        allotment: Allotment,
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
    /// Compute only these tasks, counted from 0: 3, or 0-9,12, or all [default: SLURM_ARRAY_TASK_ID, or all]
    #[arg(long, value_name = "K")]
    pub(crate) task: Option<Selection>,
    /// Count in batches of N tasks: K then stands for the tasks K*N to K*N+N-1
    #[arg(long, value_name = "N", default_value = "1")]
    pub(crate) batch: NonZeroUsize,
    #[command(flatten)]
    pub(crate) allotment: Allotment,
}

#[derive(Args)]
pub(crate) struct Allotment {
    /// The number of threads [default: the allotted CPUs]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// The memory to stay within, such as 500M or 16G [default: what machine, cgroup and Slurm job leave]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) memory: Option<f64>,
}

/// In powers of 1024, as Slurm counts.
fn size(text: &str) -> Result<f64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches(['I', 'B']);
    let bytes = (1..).zip(['K', 'M', 'G', 'T']).find_map(|(power, unit)| {
        Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * 1024_f64.powi(power))
    });
    bytes.filter(|&bytes| bytes > 0.0).ok_or("give a positive number and a unit, such as 500M or 16G")
}
