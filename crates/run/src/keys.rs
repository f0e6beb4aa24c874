//! The key of each task: the hash of exactly what its file depends on.

use pprks_plan::Stage;
use pprks_store::Key;

use crate::run::Run;

impl Run {
    pub(crate) fn key(&self, stage: Stage, task: usize) -> Key {
        let shared = *self.shared[stage as usize].get_or_init(|| self.shared_key(stage));
        match stage {
            Stage::Eikonal => shared.with(&self.phases()[task]),
            Stage::Solve => shared.with(&self.shift(task)),
            Stage::Split => shared.with(&self.key(Stage::Solve, task)),
            Stage::Grid => shared.with(&self.plan().trial_identity(task)),
            Stage::Evaluate if self.plan().numerics() == 1 => shared.with(&self.evaluations()[task]),
            Stage::Evaluate => {
                let (plan, s) = (self.plan(), self.evaluations()[task]);
                let trials: Vec<Key> =
                    plan.trials_of(task).map(|trial| self.key(Stage::Grid, trial)).collect();
                shared.with(&(s, trials, plan.settings_at(s)))
            }
            Stage::Shots => {
                let (frequency, group) = self.work().of_shots(task);
                self.key(Stage::Evaluate, frequency).with(&self.work().groups()[group])
            }
            _ => shared,
        }
    }

    fn shared_key(&self, stage: Stage) -> Key {
        let (plan, reduction) = (self.plan(), self.plan().reduction());
        let all = |stage: Stage| (0..self.tasks(stage)).map(|task| self.key(stage, task)).collect::<Vec<_>>();
        let of_anchors = || {
            let tasks = self
                .compressed()
                .iter()
                .flat_map(|b| self.work().phase_tasks(&b.anchors, &b.families))
                .collect::<Vec<_>>();
            tasks.into_iter().map(|task| self.key(Stage::Eikonal, task)).collect::<Vec<_>>()
        };
        // The first version of the numerics had no mark in its keys.
        let key = Key::new(stage.name());
        let key = if plan.numerics() > 1 {
            key.with(&("numerics", plan.numerics(), plan.is_continuous()))
        } else {
            key
        };
        let key = match (stage, plan.multigrid_settings()) {
            (Stage::Grid | Stage::Evaluate, Some(settings)) => key.with(&settings),
            _ => key,
        };
        let medium = (plan.model_key(), plan.top, plan.fine);
        match stage {
            Stage::Eikonal => key.with(&(medium, reduction.map(|r| r.eikonal))),
            Stage::Solve => {
                let times = (!self.needs(stage).is_empty()).then(of_anchors);
                let settings = self.compressed().map(|basis| (basis.grid, &basis.anchors));
                key.with(&(medium, plan.scheme, settings, reduction.map(|r| r.dispersion), times))
            }
            Stage::Split => key.with(&of_anchors()),
            Stage::Shots => key,
            Stage::Compress => {
                key.with(&(all(Stage::Split), self.compressed().map(|b| (b.rank, b.own, b.separate))))
            }
            Stage::Grid => {
                let coarse = self.compressed().map(|basis| basis.grid);
                key.with(&(medium, plan.scheme, &plan.survey, plan.settings(), coarse))
            }
            Stage::Evaluate => {
                let key = if plan.numerics() > 1 { key.with(&plan.settings()) } else { key };
                let settings = reduction.map(|r| {
                    (r.kind, r.dispersion, r.joined, r.coarsening, r.tolerance, r.estimate, r.in_tiles)
                });
                key.with(&(
                    medium,
                    plan.scheme,
                    &plan.survey,
                    settings,
                    all(Stage::Eikonal),
                    all(Stage::Compress),
                ))
            }
            _ => all(Stage::Grid).iter().fold(key, |key, trial| key.with(trial)).with(&(
                all(Stage::Evaluate),
                plan.requested,
                &plan.record,
                &plan.views,
                &plan.warnings,
            )),
        }
    }
}
