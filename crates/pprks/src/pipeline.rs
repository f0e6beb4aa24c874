//! `pprks plan`, `pprks run`, and the commands of single stages.

use pprks_plan::{Prepared, Stage};
use pprks_run::{Error, Run};

use crate::arguments::{Allotment, Case, StageArguments};
use crate::folder::Folder;
use crate::inventory::{Inventory, State};
use crate::progress::note;
use crate::selection::select;
use crate::summary::Summary;
use crate::{Outcome, attempts, execute, fit, present, resources, say, summary, tenancy, verdict};

pub(crate) fn prepare(case: &Case) -> Result<Prepared, Error> {
    let earlier = Run::open(&case.out).ok();
    let (earlier, memory) = (earlier.as_ref().map(Run::plan), resources::memory().bytes);
    let prepared = pprks_case::prepare_within(&case.case, &case.set, earlier, memory)?;
    prepared.plan.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    Ok(prepared)
}

pub(crate) fn plan(case: &Case, memory: Option<f64>) -> Result<(), Error> {
    resources::limit(memory);
    let (run, _tenancy) = tenancy::create(&case.out, prepare(case)?)?;
    say(&run);
    // The tasks may well run on another machine.
    let all: Vec<_> = run.work().all().collect();
    for lack in [fit::memory(&run, &all), fit::disk(&run, &all)].into_iter().filter_map(Result::err) {
        note(format_args!("warning: {lack}"));
    }
    Ok(())
}

pub(crate) fn run(case: &Case, allotment: &Allotment) -> Result<Outcome, Error> {
    resources::allot(allotment)?;
    let prepared = prepare(case)?;
    // A case that is refused leaves the folder as it was.
    let planned = Run::planned(&case.out, prepared.plan.clone());
    planned.claim()?;
    let mut summary = Summary::new(&planned)?;
    let mut inventory = Inventory::take(&planned)?;
    note(&planned);
    fit::require(&planned, &inventory.all_pending())?;

    let (run, _tenancy) = tenancy::create(&case.out, prepared)?;
    if Folder(&run).reopen_trials(resources::memory().bytes) {
        inventory = Inventory::take(&run)?;
    }
    for stage in run.work().stages() {
        summary.add(stage, execute::stage(&run, stage, run.tasks(stage), &inventory.pending(stage))?);
    }
    conclude(&run, Some(summary))
}

/// Looks at no file but those of its own tasks and their inputs, however many tasks there are.
pub(crate) fn stage(stage: Stage, arguments: &StageArguments) -> Result<Outcome, Error> {
    resources::allot(&arguments.allotment)?;
    let (run, _tenancy) = tenancy::open(&arguments.folder)?;
    let tasks = select(arguments.task.as_ref(), arguments.batch, (stage.name(), run.tasks(stage)))?;
    let states = tasks.iter().zip(State::of_tasks(&run, stage, &tasks)?);
    let pending: Vec<usize> = states.filter(|(_, state)| state.is_pending()).map(|(&task, _)| task).collect();
    // A scattered run has no `run` to write its summary.
    let concludes = stage == Stage::Synthesize && !(pending.is_empty() && summary::exists(run.folder()));
    let mut summary = concludes.then(|| run.claim().and_then(|()| Summary::new(&run))).transpose()?;
    attempts::recorded(&run, || {
        fit::require(&run, &Vec::from_iter(pending.iter().map(|&task| (stage, task))))?;
        let counts = execute::stage(&run, stage, tasks.len(), &pending)?;
        summary.iter_mut().zip([counts]).for_each(|(summary, counts)| summary.add(stage, counts));
        if stage == Stage::Synthesize { conclude(&run, summary) } else { Ok(Outcome::Done) }
    })
}

fn conclude(run: &Run, summary: Option<Summary>) -> Result<Outcome, Error> {
    run.require_own_plan()?;
    let accuracy = Folder(run).accuracy()?;
    summary.iter().try_for_each(|summary| summary.write(&accuracy, run.folder()))?;
    let results = run.files(Stage::Synthesize, 0).into_iter().map(|file| file.path.display().to_string());
    say(format_args!("results: {}", Vec::from_iter(results).join(", ")));
    present::after_synthesis(run)?;
    Ok(verdict::state(&accuracy, run.plan()))
}
