//! What a run folder holds of each task, and what is left to compute.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use pprks_plan::Stage;
use pprks_run::{Error, Product, Run};
use pprks_store::{Artifact, Key, StoreError, Writer};
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    Done,
    /// Removed by `prune`, and needed by nothing that is left to compute.
    Pruned,
    Missing,
    Stale,
    Damaged,
}

impl State {
    pub(crate) fn of_file(product: &Product) -> Result<Self, Error> {
        match product.open() {
            Ok(_) => Ok(Self::Done),
            Err(StoreError::Missing { .. }) => Ok(Self::Missing),
            Err(StoreError::Stale { .. }) => Ok(Self::Stale),
            Err(StoreError::Damaged { .. }) => Ok(Self::Damaged),
            Err(other) => Err(other.into()),
        }
    }

    /// The state of each of these tasks, by its own files alone.
    pub(crate) fn of_tasks(run: &Run, stage: Stage, tasks: &[usize]) -> Result<Vec<Self>, Error> {
        let worst = |worst: Self, file: &Product| Ok(worst.max(Self::of_file(file)?));
        let state = |&task: &usize| run.files(stage, task).iter().try_fold(Self::Done, worst);
        tasks.par_iter().map(state).collect()
    }

    pub(crate) fn is_pending(self) -> bool {
        !matches!(self, Self::Done | Self::Pruned)
    }
}

/// The state of every task of a run.
pub(crate) struct Inventory(BTreeMap<Stage, Vec<State>>);

impl Inventory {
    /// Verifies every file.
    pub(crate) fn take(run: &Run) -> Result<Self, Error> {
        let pruned = pruned(run);
        Self::sparing(run, |state, key| state == State::Missing && pruned.contains(&key))
    }

    /// The same, but only what the results need is pending, and the rest counts as pruned.
    pub(crate) fn least(run: &Run) -> Result<Self, Error> {
        Self::sparing(run, |_, _| true)
    }

    fn sparing(run: &Run, is_spared: impl Fn(State, Key) -> bool) -> Result<Self, Error> {
        let mut inventory = Self(BTreeMap::new());
        // From the results backward, since what is pending decides what is needed.
        for &stage in Stage::ALL.iter().rev() {
            let mut states = State::of_tasks(run, stage, &Vec::from_iter(0..run.tasks(stage)))?;
            for (task, needed) in inventory.needed(run, stage).into_iter().enumerate() {
                if states[task].is_pending() && !needed && is_spared(states[task], run.file(stage, task).key)
                {
                    states[task] = State::Pruned;
                }
            }
            inventory.0.insert(stage, states);
        }
        Ok(inventory)
    }

    /// For each task of a stage, whether its file is a result or is read by a pending task.
    pub(crate) fn needed(&self, run: &Run, stage: Stage) -> Vec<bool> {
        if stage == Stage::Synthesize {
            return vec![true];
        }
        if stage == Stage::Solve {
            return self.0[&Stage::Split].iter().map(|split| split.is_pending()).collect();
        }
        let mut readers = self.0.iter().filter(|(reader, _)| run.needs(**reader).contains(&stage));
        vec![readers.any(|(_, states)| states.iter().any(|state| state.is_pending())); run.tasks(stage)]
    }

    /// The tasks of a stage whose state passes a test.
    pub(crate) fn tasks(&self, stage: Stage, test: impl Fn(State) -> bool) -> Vec<usize> {
        (0..).zip(&self.0[&stage]).filter(|(_, state)| test(**state)).map(|(task, _)| task).collect()
    }

    pub(crate) fn pending(&self, stage: Stage) -> Vec<usize> {
        self.tasks(stage, State::is_pending)
    }

    pub(crate) fn all_pending(&self) -> Vec<(Stage, usize)> {
        Stage::ALL
            .iter()
            .flat_map(|&stage| self.pending(stage).into_iter().map(move |k| (stage, k)))
            .collect()
    }
}

pub(crate) fn pruned_file(run: &Run) -> PathBuf {
    run.folder().join("pruned.h5")
}

/// The keys of the files that were removed on purpose. If the list is lost, they only count as missing.
fn pruned(run: &Run) -> HashSet<Key> {
    let text = Artifact::open(&pruned_file(run), "pruned", None).and_then(|file| file.text("keys"));
    text.ok().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default()
}

pub(crate) fn record_pruned(run: &Run, keys: &[Key]) -> Result<(), Error> {
    let text = serde_json::to_string(keys).map_err(|error| Error::Failed(error.to_string()))?;
    let mut file = Writer::create(&pruned_file(run), "pruned", Key::new("pruned").with(&text))?;
    file.text("keys", &text)?;
    Ok(file.commit()?)
}
