//! The same plan on another grid, or for a few of its shots.

use std::borrow::Cow;

use pprks_helmholtz::Scheme;
use pprks_problem::equally_spaced;

use crate::choose::{grid, method};
use crate::method::{Iterative, Method, Reduction};
use crate::plan::Plan;
use crate::target::Mesh;

/// The shots by which errors are measured, outside 3D and in it. A trace error is a mean over pairs, and these
/// give it to a tenth or two.
const SAMPLED_SHOTS: [usize; 2] = [16, 6];

impl Plan {
    /// The plan's own fine grid.
    pub fn mesh(&self) -> Mesh {
        Mesh { spacing: self.fine.spacing[2], thick_layers: self.thick_layers }
    }

    /// The plan on another fine grid, which it takes as given. A compressed basis keeps its own grid.
    pub fn on(&self, mesh: Mesh) -> Cow<'_, Self> {
        if !self.chooses_grids() && mesh.spacing == self.mesh().spacing {
            return match mesh == self.mesh() {
                true => Cow::Borrowed(self),
                false => Cow::Owned(Self { thick_layers: mesh.thick_layers, ..self.clone() }),
            };
        }
        let target = self.target.as_ref();
        let mut plan = Self {
            fine: grid::covering(
                &self.samples,
                target.map_or(self.bounds, |target| target.extent),
                self.top,
                mesh.spacing,
            ),
            scheme: Scheme::FourthOrder,
            is_continuous: true,
            thick_layers: mesh.thick_layers,
            self_distance: target.filter(|_| self.chooses_grids()).map(|target| target.self_distance),
            target: None,
            ..self.clone()
        };
        if let Some(reduction) = self.reduction() {
            plan.method = Method::Pprks(method::regridded(reduction, &plan).into());
        }
        Cow::Owned(plan)
    }

    /// The shots by which errors are measured: all of a small survey, and an even spread of a large one.
    pub fn sampled_shots(&self) -> Vec<usize> {
        let (count, most) = (self.survey.sources.len(), SAMPLED_SHOTS[usize::from(self.fine.dimension == 3)]);
        if count <= most {
            return (0..count).collect();
        }
        let half_step = count as f64 / most as f64 / 2.0;
        equally_spaced(half_step, count as f64 - half_step, most)
            .into_iter()
            .map(|place| place as usize)
            .collect()
    }

    /// The plan for its sampled shots alone. Unless those are all, it has no compressed basis.
    pub fn sample(&self) -> Cow<'_, Self> {
        let shots = self.sampled_shots();
        if shots.len() == self.survey.sources.len() {
            return Cow::Borrowed(self);
        }
        let mut plan = self.of_shots(&shots);
        if let Some(reduction) = self.reduction() {
            let joined = reduction.joined && method::receivers_may_join(&plan.survey);
            let local = Reduction { compressed: None, joined, ..reduction.clone() };
            plan.method = Method::Pprks(local.into());
        }
        Cow::Owned(plan)
    }

    /// The plan with the sources, the spreads and the wavelets of some shots alone.
    pub(crate) fn of_shots(&self, shots: &[usize]) -> Self {
        let record = self.record.as_ref().map(|record| record.of_shots(shots));
        Self { survey: self.survey.of_shots(shots), record, ..self.clone() }
    }

    /// The plan for one solve of a trial: the cheapest way to this accuracy, whatever its own method.
    pub(crate) fn for_trial(&self, mesh: Mesh, accuracy: f64) -> Self {
        let multigrid = self.multigrid.map(|settings| Iterative { may_factorise: false, ..settings });
        let mut plan = Self { method: Method::Direct, multigrid, ..self.clone() }.on(mesh).into_owned();
        (plan.requested, plan.round_off_bound) = (true, Some(accuracy));
        plan.method = Method::Pprks(method::for_trial(&plan, accuracy).into());
        plan
    }
}
