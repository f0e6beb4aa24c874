//! A whole case.

use std::path::Path;

use pprks_helmholtz::Top;
use pprks_plan::{Options, Plan, Prepared};
use pprks_problem::Problem;
use pprks_run::Error;

use crate::sampling::Loaded;
use crate::table::Entry;
use crate::{document, export, method, sampling, survey, time};

pub(crate) const TOPS: [(&str, Top); 3] =
    [("pressure-release", Top::PressureRelease), ("rigid", Top::Rigid), ("absorbing", Top::Absorbing)];

/// Reads a case file with overrides `key=value`, and the files that it names.
pub fn read(case: &Path, overrides: &[String]) -> Result<(Problem, Options), Error> {
    read_within(case, overrides, f64::INFINITY)
}

fn read_within(case: &Path, overrides: &[String], memory: f64) -> Result<(Problem, Options), Error> {
    let read = || {
        let document = document::load(case, overrides)?;
        let root = Entry::root(&document, case.parent().unwrap_or(Path::new(""))).within(memory);
        let problem = problem(&root)?;
        let mut options = method::read(&root.table("grid")?, &root.table("method")?, &problem.model.grid)?;
        options.exports = export::read(&root.get("output").get("export"))?;
        Ok((problem, options))
    };
    read().map_err(|error| named(case, error))
}

/// Reads a case as [`read`] does, and plans it.
///
/// If an earlier plan has computed a band that covers the new wavelet's, that band is kept.
pub fn prepare(case: &Path, overrides: &[String], earlier: Option<&Plan>) -> Result<Prepared, Error> {
    prepare_within(case, overrides, earlier, f64::INFINITY)
}

/// The same, for tasks that may take so many bytes.
pub fn prepare_within(
    case: &Path,
    overrides: &[String],
    earlier: Option<&Plan>,
    memory: f64,
) -> Result<Prepared, Error> {
    let (problem, mut options) = read_within(case, overrides, memory)?;
    options.memory = Some(memory);
    let prepared =
        Prepared::new(problem, &options, earlier).map_err(|refusal| named(case, refusal.into()))?;
    export::check(&prepared.plan).map_err(|error| named(case, error))?;
    Ok(prepared)
}

fn problem(root: &Entry) -> Result<Problem, Error> {
    let Loaded { model, bounds, mut remarks } = sampling::load(&root.table("model")?)?;
    let top = root.table("boundary")?.get("top").meaning(&TOPS)?;
    let survey = survey::read(&root.table("survey")?, &model.grid, &mut remarks)?;
    let (mut problem, output) = (Problem::new(model, survey), root.table("output")?);
    problem.top = top.unwrap_or(problem.top);
    problem.damping = output.get("damping").optional(Entry::not_negative)?.unwrap_or(0.0);
    let hertz = if problem.damping > 0.0 { Entry::not_negative } else { Entry::positive };
    let listed = |key: &str| {
        output.get(key).optional(|list| list.frequencies_by(hertz)).map(Option::unwrap_or_default)
    };
    (problem.frequencies, problem.wavefields) = (listed("frequencies")?, listed("wavefields")?);
    let times = |times: &Entry| times.list("a list of times in seconds", Entry::number);
    problem.snapshots = output.get("snapshots").optional(times)?.unwrap_or_default();
    problem.recording = root.table("time")?.optional(|table| time::read(table, &mut remarks))?;
    (problem.bounds, problem.provenance, problem.warnings) = (bounds, remarks.understood, remarks.warnings);
    Ok(problem)
}

/// An error of the input names the case, unless it does already.
fn named(case: &Path, error: Error) -> Error {
    match error {
        Error::Input(cause) if !cause.contains(&*case.to_string_lossy()) => {
            Error::Input(format!("{}: {cause}", case.display()))
        }
        other => other,
    }
}
