//! What stays fixed at one frequency while the model changes.

use num_complex::Complex64 as C;
use pprks_grid::Grid;
use pprks_helmholtz::{Floors, Medium, NearPairs, Operator, Sampling, Scheme};
use pprks_plan::{DerivativeOptions, FieldSolver, Plan};
use pprks_problem::{Refusal, Survey, refuse};
use pprks_run::Error;

use crate::shots::{Shots, Tick};

/// At two points a wavelength the lattice's waves stand still, and the points' scale vanishes.
const FEWEST_POINTS: f64 = 2.1;

/// The grid, the absorbing layers and every other choice that a plan derives from its model. With these held, the
/// response is smooth in the model.
#[derive(Clone, Debug)]
pub struct Discretisation {
    s: C,
    grid: Grid,
    scheme: Scheme,
    is_continuous: bool,
    has_thick_layers: bool,
    floors: Floors,
    /// The waves for which the layers are built.
    absorbed: [f64; 2],
    near: NearPairs,
    solver: FieldSolver,
}

impl Discretisation {
    /// That of a plan on its own fine grid, at the Laplace frequency `s`, for a model with these samples.
    pub fn new(plan: &Plan, samples: &Medium, s: C, options: &DerivativeOptions) -> Self {
        let (floors, has_thick_layers) = (Floors::of(samples), plan.mesh().thick_layers);
        let medium = Sampling::new(samples, &plan.fine, plan.is_continuous(), floors).1;
        let medium = medium.with_thick_layers(has_thick_layers);
        let operator = Operator::new(&medium, plan.scheme, s);
        let near = plan
            .near_field(&operator)
            .map(|near| NearPairs::new(near, plan.survey.sides(), plan.survey.numbered_pairs()));
        Self {
            s,
            grid: plan.fine,
            scheme: plan.scheme,
            is_continuous: plan.is_continuous(),
            has_thick_layers,
            floors,
            absorbed: operator.absorbed(),
            near: near.unwrap_or_default(),
            solver: plan.field_solver(s, options),
        }
    }

    /// The fine grid, without its absorbing layers.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Refuses a model whose slowest waves, of this speed, the grid cannot carry.
    pub fn check_speed(&self, slowest: f64) -> Result<(), Refusal> {
        let (hertz, spacing) = (pprks_plan::hertz(self.s), self.grid.spacing[2]);
        if slowest < FEWEST_POINTS * spacing * hertz {
            refuse!(
                "`model.speed` falls to {slowest:.4} m/s, and the kept grid of {spacing} m cannot carry waves under \
                 {:.4} m/s at {hertz} Hz; bound the speeds from below, or make a new simulation for this model",
                FEWEST_POINTS * spacing * hertz
            );
        }
        Ok(())
    }

    /// Does some work on the survey's shots in a model with these samples. They lie where the first model's did.
    pub fn with_shots<T>(
        &self,
        samples: &Medium,
        survey: &Survey,
        tick: Tick,
        work: impl FnOnce(&Shots) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (sampling, medium) = Sampling::new(samples, &self.grid, self.is_continuous, self.floors);
        let medium = medium.with_thick_layers(self.has_thick_layers);
        let operator = Operator::new(&medium, self.scheme, self.s).absorbing(self.absorbed);
        let operator = match self.solver {
            FieldSolver::Multigrid { reflection, .. } => operator.stretched(reflection),
            FieldSolver::Direct { .. } => operator,
        };
        work(&Shots::new(&operator, (samples, &sampling), survey, &self.near, self.solver, tick))
    }
}
