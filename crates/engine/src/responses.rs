//! The responses of the evaluate stage's tasks, each on its own grid.

use std::sync::OnceLock;

use num_complex::Complex64 as C;
use pprks_evaluate::Responder;
use pprks_plan::{Mesh, Plan, Response, Stage};
use pprks_run::Error;
use pprks_synthesize::Fields;

use crate::cache::Version;
use crate::engine::Engine;

/// Does the job of this number with the responder on its grid.
type Job<'a> = &'a (dyn Fn(&Responder, usize) -> Result<(), Error> + Sync);

impl Engine<'_> {
    /// Computes these tasks of the evaluate stage, and keeps their responses.
    pub fn evaluate(&self, tasks: &[usize]) -> Result<(), Error> {
        if !self.tasks.groups().is_empty() {
            return self.gather(tasks);
        }
        self.on_their_grids(
            Stage::Evaluate.name(),
            self.plan(),
            tasks,
            Version::Evaluated,
            &|responder, k| {
                let s = self.tasks.evaluations()[tasks[k]];
                let response = responder.response_with(s, &|share| self.pool.reached(k, share))?;
                self.cache.keep(tasks[k], Version::Evaluated, &response)
            },
        )
    }

    /// The sampled shots' part of a response that has been kept.
    pub(crate) fn sampled(&self, task: usize, version: Version) -> Result<Response, Error> {
        let gathers: Vec<_> = self.plan().survey.gathers().collect();
        let sampled: Vec<_> =
            self.plan().sampled_shots().into_iter().map(|shot| gathers[shot].clone()).collect();
        Ok(self.cache.response(task, version)?.of_gathers(&sampled))
    }

    /// The same for the evaluate stage's own responses. One that was computed on another grid than the one now
    /// chosen is computed again.
    pub(crate) fn all_sampled(&self) -> Result<Vec<Response>, Error> {
        let tasks = Vec::from_iter(0..self.tasks.evaluations().len());
        let read = |&task: &usize| self.sampled(task, Version::Evaluated);
        let (mut responses, meshes) =
            (tasks.iter().map(read).collect::<Result<Vec<_>, _>>()?, self.meshes(&tasks)?);
        let outdated: Vec<usize> =
            tasks.into_iter().filter(|&task| !is_on(&responses[task], meshes[task], self.plan())).collect();
        self.evaluate(&outdated)?;
        for task in outdated {
            responses[task] = read(&task)?;
        }
        Ok(responses)
    }

    /// Iterates all shots of these tasks, each to its accuracy unless it has been before. Gives the sampled shots.
    pub(crate) fn iterate(
        &self,
        name: &'static str,
        wanted: &[(usize, f64)],
    ) -> Result<Vec<Response>, Error> {
        let kept = |&(task, accuracy): &(usize, f64)| self.sampled(task, Version::Iterated(accuracy));
        let meshes = self.meshes(&Vec::from_iter(wanted.iter().map(|wanted| wanted.0)))?;
        let is_missing = |(wanted, mesh): &(&(usize, f64), Mesh)| {
            !kept(wanted).is_ok_and(|found| is_on(&found, *mesh, self.plan()))
        };
        let (tasks, accuracies): (Vec<usize>, Vec<f64>) =
            wanted.iter().zip(meshes).filter(is_missing).map(|missing| *missing.0).unzip();
        self.on_their_grids(name, self.plan(), &tasks, Version::Iterated(0.0), &|responder, k| {
            let s = self.tasks.evaluations()[tasks[k]];
            let response = responder.iterated_with(s, accuracies[k], &|share| self.pool.reached(k, share))?;
            self.cache.keep(tasks[k], Version::Iterated(accuracies[k]), &response)
        })?;
        wanted.iter().map(kept).collect()
    }

    /// The same for the sampled shots alone. Unless those are all, nothing is kept.
    pub(crate) fn iterate_sample(
        &self,
        name: &'static str,
        wanted: &[(usize, f64)],
    ) -> Result<Vec<Response>, Error> {
        if self.sample.survey.sources.len() == self.plan().survey.sources.len() {
            return self.iterate(name, wanted);
        }
        let (tasks, found): (Vec<usize>, Vec<OnceLock<Response>>) =
            wanted.iter().map(|wanted| (wanted.0, OnceLock::new())).unzip();
        self.on_their_grids(name, &self.sample, &tasks, Version::Iterated(0.0), &|responder, k| {
            let s = self.tasks.evaluations()[tasks[k]];
            let response = responder.iterated_with(s, wanted[k].1, &|share| self.pool.reached(k, share))?;
            found[k].get_or_init(|| response);
            Ok(())
        })?;
        Ok(found.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    /// Hands `write` what computes the fields of the plan's views at a Laplace frequency.
    pub fn with_fields(
        &self,
        write: impl FnOnce(&dyn Fn(C) -> Result<Fields, Error>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(views) = &self.plan().views else {
            return write(&|_| Err(Error::Failed("the plan asks for no fields".into())));
        };
        let meshes = self.meshes(&Vec::from_iter(0..self.tasks.evaluations().len()))?;
        let plan = self.plan().on(self.plan().mesh_of_views(&meshes));
        let responder = self.responder(&plan, self.first_arrivals()?.as_ref(), &[])?;
        write(&|s| {
            let values = responder.wavefields(s, &views.grid)?;
            Ok(Fields { amplitudes: responder.amplitudes(s, &views.grid, &values), values })
        })
    }

    /// Does a job for each of these tasks, side by side, with `plan` on that task's grid. `kind` says whether the
    /// jobs evaluate or iterate.
    fn on_their_grids(
        &self,
        name: &'static str,
        plan: &Plan,
        tasks: &[usize],
        kind: Version,
        job: Job,
    ) -> Result<(), Error> {
        let Some(&last) = tasks.last() else { return Ok(()) };
        let (meshes, arrivals) = (self.meshes(tasks)?, self.first_arrivals()?);
        let basis = plan.compressed().filter(|_| kind == Version::Evaluated);
        let basis = basis.map(|basis| {
            Ok::<_, Error>((self.cache.basis()?, self.cache.times(self.tasks.points(), &basis.families)?))
        });
        let (basis, frequencies) =
            (basis.transpose()?, Vec::from_iter(tasks.iter().map(|&task| self.tasks.evaluations()[task])));
        let costs = plan.costs_on(&meshes, &frequencies, kind != Version::Evaluated);

        // The frequencies of a record, which come last, share their grid. Any other is set up by its task.
        let shared_mesh = self.meshes(&[last])?[0];
        let shared_plan = plan.on(shared_mesh);
        let mut shared = self.responder(&shared_plan, arrivals.as_ref(), &frequencies)?;
        let has_others = meshes.iter().any(|&mesh| mesh != shared_mesh);
        let for_others = if has_others { basis.clone() } else { None };
        if let Some((amplitudes, times)) = basis {
            shared = shared.with_basis(amplitudes, times);
        }
        let work = |k: usize| {
            if meshes[k] == shared_mesh {
                return job(&shared, k);
            }
            let own_plan = plan.on(meshes[k]);
            let own = self.responder(&own_plan, arrivals.as_ref(), &frequencies[k..=k])?;
            match for_others.clone() {
                Some((amplitudes, times)) => job(&own.with_basis(amplitudes, times), k),
                None => job(&own, k),
            }
        };
        self.pool.run(name, &costs, &work)
    }
}

/// Whether a response was computed on a grid. One that does not say so was computed on its plan's own.
fn is_on(response: &Response, mesh: Mesh, plan: &Plan) -> bool {
    response.spacing.unwrap_or(plan.mesh().spacing) == mesh.spacing
}
