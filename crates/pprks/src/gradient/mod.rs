//! `pprks gradient`: the misfit of a planned run against observed data, with its gradient.

mod data;
mod steps;
mod tasks;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pprks_run::{Error, Run};

pub(crate) use self::steps::accuracy;
use self::tasks::Gradient;
use crate::arguments::Allotment;
use crate::attempts::Experience;
use crate::jobs::{Batches, Batching, Need};
use crate::selection::{Selection, select};
use crate::{Outcome, attempts, resources, slurm, tenancy};

/// A search or an iteration may take this many times more than is predicted.
const SETBACK: f64 = 3.0;

#[derive(Args)]
#[command(mut_arg("observed", |observed| observed.required(true)))]
pub(crate) struct Arguments {
    /// A planned run, whose case lists frequencies
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    request: Request,
    /// Do only this step [default: all three, or `shots` with --task]
    #[arg(long, value_enum)]
    step: Option<Step>,
    /// Compute only these tasks of the step, counted from 0 [default: SLURM_ARRAY_TASK_ID with --step, or all]
    #[arg(long, value_name = "K")]
    task: Option<Selection>,
    /// Count in batches of N tasks: K then stands for the tasks K*N to K*N+N-1
    #[arg(long, value_name = "N", default_value = "1")]
    batch: NonZeroUsize,
    #[command(flatten)]
    allotment: Allotment,
}

/// Which gradient is meant.
#[derive(Args)]
pub(crate) struct Request {
    /// The gradient's observed data: an HDF5 file with `frequency` and `response`, or a finished run's folder
    #[arg(long, value_name = "FILE")]
    observed: Option<PathBuf>,
    /// Estimate the sources' spectrum [default: the file's `spectrum`, or 1]
    #[arg(long, value_enum, requires = "observed")]
    source: Option<Estimate>,
    /// The bound on the gradient's error; `inf` keeps the response's grids [default: 0.04 at a tolerance of 0.01]
    #[arg(long, value_name = "SHARE", requires = "observed")]
    gradient_tolerance: Option<f64>,
    /// The relative residual to which multigrid solves a volume [default: 1e-11, for exact derivatives]
    #[arg(long, value_name = "SHARE", requires = "observed")]
    solve_tolerance: Option<f64>,
    /// The most shots of one task [default: 256, and 16 in 3D]
    #[arg(long, value_name = "N", requires = "observed")]
    shots: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Estimate {
    /// For each shot by itself
    ByShot,
    /// For all shots together, which then make one task at each frequency
    Shared,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Step {
    /// Choose the grids: a task for each trial. `shots` does those that it misses
    Grid,
    /// The forward and adjoint fields: a task for each frequency and group of shots
    Shots,
    /// Add those up to gradient.h5
    Sum,
}

impl Step {
    const ALL: [Self; 3] = [Self::Grid, Self::Shots, Self::Sum];

    /// Its name among the stages.
    fn stage(self) -> &'static str {
        ["gradient-grid", "gradient-shots", "gradient-sum"][self as usize]
    }
}

pub(crate) fn gradient(arguments: &Arguments) -> Result<Outcome, Error> {
    resources::allot(&arguments.allotment)?;
    let (run, _tenancy) = tenancy::open(&arguments.folder)?;
    let gradient = Gradient::new(&run, &arguments.request)?;
    attempts::recorded(&run, || match arguments.step.or(arguments.task.as_ref().map(|_| Step::Shots)) {
        None => gradient.run_all(),
        Some(step) => gradient.run(
            step,
            &select(arguments.task.as_ref(), arguments.batch, (step.stage(), gradient.count(step)))?,
        ),
    })
}

impl Request {
    /// The jobs that are left of the gradient, if one is asked for.
    pub(crate) fn batches(&self, run: &Run, batching: &Batching) -> Result<Option<Vec<Batches>>, Error> {
        let Some(observed) = &self.observed else { return Ok(None) };
        let (gradient, mut stages) = (Gradient::new(run, self)?, Vec::<Batches>::new());
        let mut options = vec!["--observed".into(), slurm::absolute(observed)?.into_os_string()];
        let settings = [
            self.source.map(|source| format!("--source={}", spelled(source))),
            self.gradient_tolerance.map(|bound| format!("--gradient-tolerance={bound}")),
            self.solve_tolerance.map(|residual| format!("--solve-tolerance={residual}")),
            self.shots.map(|shots| format!("--shots={shots}")),
        ];
        options.extend(settings.into_iter().flatten().map(OsString::from));
        let experience = Experience::of(run);
        for (step, tasks, costs) in gradient.left()? {
            let costs =
                Vec::from_iter(costs.into_iter().map(|cost| Need { cost, setback: SETBACK * cost.seconds }));
            let after = Vec::from_iter(stages.last().map(|earlier| earlier.stage));
            let mut batches = batching.of_tasks(step.stage(), &tasks, &costs, after, &experience);
            batches.command = "gradient";
            batches.options = [&options[..], &[format!("--step={}", spelled(step)).into()]].concat();
            stages.push(batches);
        }
        Ok(Some(stages))
    }
}

fn spelled(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}
