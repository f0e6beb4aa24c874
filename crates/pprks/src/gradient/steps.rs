//! Computing the steps of a gradient in this process.

use std::collections::BTreeSet;

use pprks_engine::{Accuracy, Misfit, Pool, Watch};
use pprks_plan::{Cost, percent};
use pprks_run::{Error, Product, Run};
use pprks_store::Artifact;

use super::tasks::{Gradient, pending};
use super::{Step, data};
use crate::execute::{Process, counted, with_engine};
use crate::progress::note;
use crate::{Outcome, fit, say};

impl Gradient<'_> {
    /// Computes whatever the result lacks.
    pub(super) fn run_all(&self) -> Result<Outcome, Error> {
        if self.left()?.iter().any(|left| left.0 == Step::Shots) {
            self.run(Step::Shots, &self.all(Step::Shots))?;
        }
        self.run(Step::Sum, &[0])
    }

    /// Computes those of some tasks that are pending.
    pub(super) fn run(&self, step: Step, tasks: &[usize]) -> Result<Outcome, Error> {
        match step {
            Step::Grid => self.choose_grids(tasks).map(|()| Outcome::Done),
            Step::Shots => self.solve_shots(tasks).map(|()| Outcome::Done),
            Step::Sum => self.conclude(),
        }
    }

    fn choose_grids(&self, trials: &[usize]) -> Result<(), Error> {
        let files = Vec::from_iter(trials.iter().map(|&trial| self.grid_file(trial)));
        let missing = Vec::from_iter(pending(&files)?.into_iter().map(|k| trials[k]));
        let work = || {
            let found = with_engine(self.run, |engine| engine.sharpen(&missing, &self.options))?;
            let write = |(&trial, found)| Ok(self.run.write_sharpened(&self.grid_file(trial), found)?);
            missing.iter().zip(found).try_for_each(write)
        };
        counted(Step::Grid.stage(), trials.len(), missing.len(), work).map(drop)
    }

    fn solve_shots(&self, tasks: &[usize]) -> Result<(), Error> {
        for &task in tasks {
            let (frequency, shots) = self.shots(task);
            let observed = self.data.read(frequency, shots)?;
            if task == tasks[0] {
                note(data::described(&observed));
            }
        }
        let trials: BTreeSet<usize> =
            tasks.iter().flat_map(|&task| self.run.plan().trials_of(self.shots(task).0)).collect();
        self.choose_grids(&Vec::from_iter(trials.iter().copied()))?;

        let grids = self.grids(|trial| trials.contains(&trial));
        let files = self.files(tasks, &grids)?;
        let missing = pending(&files)?;
        let costs: Vec<Cost> = missing.iter().map(|&k| self.cost(Step::Shots, tasks[k], &grids)).collect();
        fit::disk_for(self.run, costs.iter().map(|cost| cost.disk).sum())?;
        let work = || {
            with_engine(self.run, |engine| {
                Process::default().run(Step::Shots.stage(), &costs, &|k| {
                    let (frequency, shots) = self.shots(tasks[missing[k]]);
                    let map =
                        engine.forward_map(&[(frequency, self.mesh(frequency, &grids))], &self.options)?;
                    let observed = self.data.read(frequency, shots)?;
                    let misfit = map.misfit_of_shots(shots.clone(), &observed, Watch::default())?;
                    let hertz = &self.run.plan().frequencies[frequency..=frequency];
                    Ok(misfit.write(self.run, &files[missing[k]], hertz, &map.spacings())?.commit()?)
                })
            })
        };
        counted(Step::Shots.stage(), tasks.len(), missing.len(), work).map(drop)
    }

    /// Writes the result unless it is up to date, and states it.
    fn conclude(&self) -> Result<Outcome, Error> {
        let grids = self.grids(|_| true);
        let parts = self.files(&self.all(Step::Shots), &grids)?;
        let result = self.result(&parts);
        let missing = pending(std::slice::from_ref(&result))?.len();
        counted(Step::Sum.stage(), 1, missing, || {
            let (sum, plan) = (sum_of(&parts)?, self.run.plan());
            let accuracy = with_engine(self.run, |engine| engine.accuracy_of_map(&grids, &self.options))?;
            let spacings = Vec::from_iter((0..plan.frequencies.len()).map(|k| self.mesh(k, &grids).spacing));
            let mut file = sum.write(self.run, &result, &plan.frequencies, &spacings)?;
            file.text("accuracy", &crate::summary::json(&accuracy)?)?;
            Ok(file.commit()?)
        })?;
        state(&result)
    }
}

/// In the order of the tasks, so that it does not depend on where they ran.
fn sum_of(parts: &[Product]) -> Result<Misfit, Error> {
    let mut sum = Misfit::default();
    for (task, part) in parts.iter().enumerate() {
        sum.include(&Misfit::read(part).map_err(|cause| match cause.is_mended_by_rewriting() {
            true => Error::Failed(format!(
                "{} is missing, stale or damaged; run this command with `--step shots --task {task}` first",
                part.path.display()
            )),
            false => cause.into(),
        })?);
    }
    Ok(sum)
}

/// The statement of accuracy in a run's `gradient.h5`, whichever data that was made from.
pub(crate) fn accuracy(run: &Run) -> Result<Accuracy, Error> {
    let result = run.gradient_file(&[], &[]);
    stated_in(&Artifact::open(&result.path, result.kind, None)?)
}

fn stated_in(file: &Artifact) -> Result<Accuracy, Error> {
    serde_json::from_str(&file.text("accuracy")?).map_err(|error| Error::Failed(error.to_string()))
}

fn state(result: &Product) -> Result<Outcome, Error> {
    let file = result.open()?;
    let accuracy = stated_in(&file)?;
    say(format_args!("results: {}", result.path.display()));
    say(format_args!("misfit: {:e}", file.real("misfit")?.values.iter().sum::<f64>()));
    match accuracy.gradient_error_estimate {
        Some(error) => say(format_args!("estimated error of the gradient: {}", percent(error))),
        None => say("the gradient is exact on its grids, whose own error was not measured"),
    }
    Ok(accuracy.shortfall.map_or(Outcome::Done, |why| {
        note(format_args!("error: the tolerance is not met: {why}"));
        Outcome::ToleranceNotMet
    }))
}
