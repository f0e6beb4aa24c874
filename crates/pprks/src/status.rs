//! `pprks status`: what is done and what is left.

use std::collections::BTreeMap;

use pprks_plan::{Stage, seconds};
use pprks_run::{Error, Run};
use serde::Serialize;

use crate::folder::Folder;
use crate::inventory::{Inventory, State};
use crate::say;
use crate::selection::spelled;
use crate::summary::json;
use crate::verdict::up_to_date;

/// A longer list of tasks is cut short in the table.
const LIST_WIDTH: usize = 30;

#[derive(Serialize)]
struct Status {
    complete: bool,
    /// It is known once the results are, if they have a tolerance.
    #[serde(skip_serializing_if = "Option::is_none")]
    tolerance_met: Option<bool>,
    /// Why it is not met.
    #[serde(skip_serializing_if = "Option::is_none")]
    shortfall: Option<String>,
    /// The predicted CPU time of the pending tasks.
    seconds_left: f64,
    stages: BTreeMap<&'static str, Tally>,
}

#[derive(Serialize)]
struct Tally {
    tasks: usize,
    done: usize,
    missing: usize,
    stale: usize,
    damaged: usize,
    pruned: usize,
    /// The missing, stale and damaged tasks, as `--task` reads them.
    pending: String,
}

pub(crate) fn status(run: &Run, as_json: bool) -> Result<(), Error> {
    let inventory = Inventory::take(run)?;
    let tally = |stage: Stage| {
        let [done, missing, stale, damaged, pruned] =
            [State::Done, State::Missing, State::Stale, State::Damaged, State::Pruned]
                .map(|wanted| inventory.tasks(stage, |state| state == wanted).len());
        let pending = spelled(&inventory.pending(stage));
        (stage.name(), Tally { tasks: run.tasks(stage), done, missing, stale, damaged, pruned, pending })
    };
    let pending = inventory.all_pending();
    let accuracy =
        inventory.pending(Stage::Synthesize).is_empty().then(|| Folder(run).accuracy()).transpose()?;
    let status = Status {
        complete: pending.is_empty(),
        tolerance_met: accuracy
            .as_ref()
            .and_then(|accuracy| accuracy.tolerance.map(|_| accuracy.shortfall.is_none())),
        shortfall: accuracy.as_ref().and_then(|accuracy| accuracy.shortfall.clone()),
        seconds_left: pending.iter().fold(0.0, |sum, &(stage, task)| sum + run.cost(stage, task).seconds),
        stages: run.work().stages().map(tally).collect(),
    };
    if as_json {
        return json(&status).map(say);
    }
    say("stage         tasks    done missing   stale damaged  pruned  left to compute");
    for name in run.work().stages().map(Stage::name) {
        let Tally { tasks, done, missing, stale, damaged, pruned, pending } = &status.stages[name];
        let counts =
            [tasks, done, missing, stale, damaged, pruned].map(|count| format!("{count:>8}")).concat();
        let cut = pending.get(..LIST_WIDTH).and_then(|start| start.rsplit_once(','));
        let list = cut.map_or(pending.clone(), |(start, _)| format!("{start},..."));
        say(format!("{name:<11}{counts}  {list}").trim_end());
    }
    if let Some(why) = status.shortfall.as_ref().filter(|_| !pending.is_empty()) {
        say(format_args!("the tolerance is not met: {why}"));
    }
    say(match (pending.len(), &accuracy) {
        (0, Some(accuracy)) => up_to_date(accuracy),
        (count, _) => format!(
            "{count} task(s) left, about {} of CPU time; `pprks run` or `pprks submit` computes them",
            seconds(status.seconds_left)
        ),
    });
    Ok(())
}
