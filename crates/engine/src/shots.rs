//! The shots stage: a frequency in groups of shots, each of which is kept by itself.

use pprks_plan::{Mesh, Response, Stage};
use pprks_run::Error;

use crate::cache::Version;
use crate::engine::Engine;

impl Engine<'_> {
    /// Computes these tasks of the shots stage, and keeps their responses.
    pub fn shoot(&self, tasks: &[usize]) -> Result<(), Error> {
        let (frequencies, groups): (Vec<usize>, Vec<usize>) =
            tasks.iter().map(|&k| self.tasks.of_shots(k)).unzip();
        let meshes = self.meshes(&frequencies)?;
        let on_grids = self.tasks.on_chosen_grids(|trial| Some(self.cache.choice(trial).ok()?.mesh));
        let costs = Vec::from_iter(tasks.iter().map(|&task| on_grids.cost(Stage::Shots, task)));
        self.pool.run(Stage::Shots.name(), &costs, &|k| {
            let group = self.plan().of_group(self.tasks.groups()[groups[k]].clone());
            let (plan, s) = (group.on(meshes[k]), self.tasks.evaluations()[frequencies[k]]);
            let responder = self.responder(&plan, None, &[s])?;
            let response = responder.response_with(s, &|share| self.pool.reached(k, share))?;
            self.cache.keep(frequencies[k], Version::Group(groups[k]), &response)
        })
    }

    /// Puts the groups of these tasks of the evaluate stage together. Those that are missing are computed first.
    pub(crate) fn gather(&self, tasks: &[usize]) -> Result<(), Error> {
        let is_missing = |&(task, mesh): &(usize, Mesh)| {
            let (frequency, group) = self.tasks.of_shots(task);
            !self
                .cache
                .response(frequency, Version::Group(group))
                .is_ok_and(|kept| kept.spacing == Some(mesh.spacing))
        };
        let on_meshes = tasks.iter().zip(self.meshes(tasks)?);
        let wanted =
            on_meshes.flat_map(|(&task, mesh)| self.tasks.shots_of(task).map(move |own| (own, mesh)));
        let missing: Vec<usize> = wanted.filter(is_missing).map(|missing| missing.0).collect();
        if !missing.is_empty() {
            self.shoot(&missing)?;
        }
        tasks.iter().try_for_each(|&task| {
            let groups =
                (0..self.tasks.groups().len()).map(|group| self.cache.response(task, Version::Group(group)));
            let whole = Response::of_groups(&groups.collect::<Result<Vec<_>, _>>()?);
            self.cache.keep(task, Version::Evaluated, &whole)
        })
    }
}
