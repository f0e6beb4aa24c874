//! From the findings of the trials to the grid of each frequency, and to the grids' share of the total error.

use std::ops::Range;

use serde::Serialize;

use crate::choose::{first_spacing, trials};
use crate::numbers::short;
use crate::plan::Plan;
use crate::target::{Choice, Mesh, Trial, total_bound};
use crate::weighing::Weighing;

/// Before the trials have run, a grid is expected to be this much finer than their first.
const EXPECTED_REFINEMENT: f64 = 1.25;
/// Up to this many trials do not depend on each other, so a short list can grow and keep them.
const FEW_TRIALS: usize = 9;
/// `check` measures up to this many listed frequencies, and takes this many from a record.
const CHECKED_FREQUENCIES: usize = 24;
const CHECKED_OF_A_RECORD: usize = 12;

/// The grids' share of the total error of one result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridError {
    /// That of the grids themselves.
    pub grid: f64,
    /// That of their absorbing layers.
    pub layers: f64,
}

impl Plan {
    /// What the finding of a trial depends on, for its key.
    pub fn trial_identity(&self, trial: usize) -> impl Serialize {
        let Trial { frequencies, weights, tasks, wavelengths, tests_layers } = &self.trials()[trial];
        let weights = if frequencies.len() > 1 { &weights[..] } else { &[] };
        (frequencies, weights, wavelengths, tests_layers, tasks.len() > 1, self.crowd())
    }

    /// The number of trials that share the time which one of a few may spend on a finer reference.
    pub(crate) fn crowd(&self) -> usize {
        let trials = self.trials().len();
        if trials <= FEW_TRIALS { 1 } else { trials / 2 }
    }

    /// The trials whose findings give the grid of a task of the evaluate stage.
    pub fn trials_of(&self, task: usize) -> Range<usize> {
        let trials = self.trials();
        let own = trials.partition_point(|trial| trial.tasks.end <= task);
        let listed = trials.len() - usize::from(self.record.is_some() && !trials.is_empty());
        match () {
            () if !self.chooses_grids() => 0..0,
            () if own < listed && listed < self.frequencies.len() => 0..listed,
            () => own..own + 1,
        }
    }

    /// The grid of a task of the evaluate stage, given the grids of [`trials_of`](Self::trials_of) that task.
    ///
    /// Between two trials the spacing follows a power of the frequency. Below the lowest it stays, since
    /// structure may ask for it, and above the highest it keeps its points per wavelength.
    pub fn mesh_of(&self, task: usize, found: &[Mesh]) -> Mesh {
        let trials = &self.trials()[self.trials_of(task)];
        let [first, .., last] = found else { return found.first().copied().unwrap_or(self.mesh()) };
        let hertz = self.effective(self.frequencies[task]);
        let tried = |k: usize| self.effective(crate::numbers::hertz(trials[k].frequencies[0]));
        let spacing = match (0..trials.len()).find(|&k| tried(k) >= hertz) {
            Some(0) => first.spacing,
            Some(k) => {
                let share = (hertz / tried(k - 1)).ln() / (tried(k) / tried(k - 1)).ln();
                found[k - 1].spacing.powf(1.0 - share) * found[k].spacing.powf(share)
            }
            None => last.spacing * tried(trials.len() - 1) / hertz,
        };
        Mesh { spacing: self.snapped(spacing), thick_layers: found.iter().any(|mesh| mesh.thick_layers) }
    }

    /// The grid that a trial is expected to choose.
    pub(crate) fn expected_mesh(&self, trial: &Trial) -> Mesh {
        let Some(tolerance) = self.total_tolerance() else { return self.mesh() };
        // The first grid of multigrid is a finer one already.
        let refinement = if self.multigrid.is_some() { 1.0 } else { EXPECTED_REFINEMENT };
        let spacing = first_spacing(self, trial, total_bound(tolerance)) / refinement;
        Mesh { spacing: self.snapped(spacing), thick_layers: false }
    }

    /// The grid of the fields that are written: it has the nodes of the views, and is no coarser than any of these.
    pub fn mesh_of_views(&self, found: &[Mesh]) -> Mesh {
        let (own, finest) =
            (self.mesh().spacing, found.iter().map(|mesh| mesh.spacing).fold(f64::INFINITY, f64::min));
        Mesh {
            spacing: own / (own / finest).ceil().max(1.0),
            thick_layers: found.iter().any(|mesh| mesh.thick_layers),
        }
    }

    /// The nearest spacing that the method can use. The coarse stencils of a compressed basis need nested grids.
    pub(crate) fn snapped(&self, spacing: f64) -> f64 {
        let coarse = self.compressed().map(|basis| basis.grid.spacing[2]);
        coarse.map_or(short(spacing), |coarse| coarse / (coarse / spacing - 1e-9).ceil())
    }

    /// The trials by which `pprks check` measures the grids, with at most so many listed frequencies.
    pub fn checking_trials(&self, most: Option<usize>) -> Vec<Trial> {
        let mut trials = trials(
            self,
            most.unwrap_or(CHECKED_FREQUENCIES),
            most.map_or(CHECKED_OF_A_RECORD, |most| most.clamp(4, CHECKED_OF_A_RECORD)),
        );
        // Outside 3D the reference's own layers are the thick ones.
        trials.iter_mut().for_each(|trial| trial.tests_layers &= self.fine.dimension == 3);
        trials
    }

    /// The grids' error of a result, from its trials and their findings. This plan is that of the sampled shots.
    /// There is none if a grid could not be measured, or no pair has a true answer.
    pub fn grid_error(&self, found: &[(&Trial, &Choice)]) -> Option<GridError> {
        if found.is_empty()
            || found.iter().any(|found| found.1.errors.is_empty())
            || !self.pairs_with_an_answer().contains(&true)
        {
            return None;
        }
        let weighing =
            Weighing::new(self, found.iter().flat_map(|found| &found.0.weights).copied().collect());
        let errors: Vec<f64> = found.iter().flat_map(|found| &found.1.errors).copied().collect();
        let responses: Vec<f64> = found.iter().flat_map(|found| &found.1.responses).copied().collect();
        let squares: Vec<f64> =
            found.iter().filter_map(|found| found.1.layer_error).map(|error| error * error).collect();
        let layers =
            (squares.iter().fold(0.0, |sum, square| sum + square) / squares.len().max(1) as f64).sqrt();
        Some(GridError { grid: weighing.error(|at| errors[at], |at| responses[at]), layers })
    }
}
