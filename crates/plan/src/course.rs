//! The course of one frequency: what is tried next, given the error that is left.
//!
//! A frequency is projected, and then iterated on the fine grid. If that stalls it starts again from a finer
//! coarse grid, and in the end from the fine grid itself. The evaluate stage does what the course says.

use std::fmt;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{POINT_REACH, Reflection, Top};

use crate::audit::ROUND_OFF;
use crate::cost::Sizes;
use crate::method::{Reduction, coarse_layers};
use crate::numbers::{bytes, hertz};
use crate::plan::Plan;

/// An iteration that takes more steps has too poor a coarse grid.
const MOST_ITERATIONS: usize = 25;
/// A coarse grid that fails is refined by this factor.
const REFINEMENT: f64 = 1.4;
/// A grid of half the coarse step saves work if it has this many times fewer nodes than the fine one.
const WORTHWHILE: f64 = 1.7 * 1.7;
/// That grid up to doubles the error. So after a miss by less than this, the fine projection usually does,
/// for a third of the cost of an iteration. In 3D it rarely does.
const NEAR_MISS: f64 = 1.7;
/// The accuracy of a 3D shell: at least, and where an estimate is all that is asked. Its error is not in the
/// estimate, but moves a response by only about a hundredth as much.
const ROUGH_SHELL: f64 = 1e-2;
const ESTIMATED_SHELL: f64 = 1e-3;
/// The accuracy of a 3D shell where nothing corrects the projection.
pub const UNCORRECTED_SHELL: f64 = 1e-6;
/// The accuracy of the projection from which the coarse solve alone gets its error.
const BASELINE_YARDSTICK: f64 = 0.01;
/// That of the undamped frequencies that a record gets unasked. Resonance makes them the dearest to iterate.
pub(crate) const UNASKED_ACCURACY: f64 = 0.05;
/// Wavefields without a tolerance have this accuracy, and none is asked to be better than the second.
const FIELD_ACCURACY: f64 = 0.01;
const FINEST_FOR_FIELDS: f64 = 1e-9;

/// When a frequency is done.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// The bound on the relative error. Where it is infinite, the answer is the Galerkin projection itself.
    pub accuracy: f64,
    /// The steps on the fine grid that are taken whatever the estimate says.
    pub fewest_iterations: usize,
}

impl Goal {
    fn new(accuracy: f64, fewest_iterations: usize) -> Self {
        Self { accuracy: accuracy.max(ROUND_OFF), fewest_iterations }
    }

    /// That of a task of the evaluate stage. Each meets the tolerance by itself, so that it needs no other
    /// task's result. The synthesis tightens those that need more.
    pub fn of_task(plan: &Plan, s: C) -> Self {
        let tolerance = plan.fine_tolerance().unwrap_or(f64::INFINITY);
        Self::new(if plan.is_unasked(s) { tolerance.max(UNASKED_ACCURACY) } else { tolerance }, 0)
    }

    /// That of a reference, which must not rest on the projection's estimate alone.
    pub fn iterated(accuracy: f64) -> Self {
        Self::new(accuracy, 1)
    }

    /// That of the projection by which the coarse solve alone is judged.
    pub fn of_yardstick() -> Self {
        Self::new(BASELINE_YARDSTICK, 0)
    }

    /// That of the fields themselves, whose error is the square root of the response's.
    pub fn of_fields(reduction: &Reduction) -> Self {
        Self::iterated(reduction.tolerance.unwrap_or(FIELD_ACCURACY).powi(2).max(FINEST_FOR_FIELDS))
    }
}

/// The attempts at one frequency.
pub struct Course<'a> {
    plan: &'a Plan,
    reduction: &'a Reduction,
    s: C,
    goal: Goal,
    /// The grid of the compressed basis, if that is used.
    stored: Option<Grid>,
}

/// One coarse grid, and what is done with it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// The coarse step over the fine one.
    pub ratio: f64,
    /// The coarse grid.
    pub coarse: Grid,
    /// Its absorbing layers.
    pub layers: Reflection,
    /// The relative accuracy of a 3D shell.
    pub shell: f64,
    /// The first step.
    pub first: Step,
    goal: Goal,
}

/// What is done next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Find the Galerkin coefficients on a grid between the coarse and the fine one, with this accuracy of a shell.
    ProjectBetween(Grid, f64),
    /// Project the fine operator.
    Project,
    /// Take the step of this number, counted from 1, of the iteration on the fine grid.
    Iterate(usize),
    /// Take the answer as it is.
    Stop,
}

/// An iteration that stalls, where the next attempt would not fit the memory.
#[derive(Clone, Copy, Debug)]
pub struct Stall {
    s: C,
    error: f64,
    needed: f64,
    at_hand: f64,
}

impl<'a> Course<'a> {
    /// The course with the local basis or, given its grid, with a compressed one.
    pub fn new(plan: &'a Plan, reduction: &'a Reduction, s: C, goal: Goal, stored: Option<Grid>) -> Self {
        Self { plan, reduction, s, goal, stored }
    }

    /// The first attempt, or none where a direct solve is the cheaper way.
    pub fn start(&self) -> Option<Attempt> {
        self.attempt(self.reduction.coarsening.at(self.s))
    }

    /// Whether the answer of an attempt, with this estimated error, is the last word.
    pub fn ends_with(&self, attempt: &Attempt, error: f64) -> bool {
        error <= self.goal.accuracy || attempt.ratio == 1.0
    }

    /// The attempt after one that left this error, or none where a direct solve is now the cheaper way.
    pub fn after(
        &self,
        failed: &Attempt,
        error: f64,
        loads: &[Point],
        memory: f64,
    ) -> Result<Option<Attempt>, Stall> {
        let ratio = (failed.ratio / REFINEMENT).max(1.0);
        let needed = Sizes::new(self.plan, loads).refined(ratio).memory;
        if needed > memory {
            return Err(Stall { s: self.s, error, needed, at_hand: memory });
        }
        Ok(self.attempt(ratio))
    }

    fn attempt(&self, ratio: f64) -> Option<Attempt> {
        let is_worthwhile = self.stored.is_some() || self.reduction.coarsening.pays(ratio);
        is_worthwhile.then(|| Attempt::new(&self.plan.fine, self.plan.top, ratio, self.stored, self.goal))
    }
}

/// Where the fine grid is far finer than the basis's, a grid between them with the same dispersion
/// gives nearly the same coefficients for a fraction of the work. The stationary formula squares what
/// is left of the difference, but only a bound on the error makes that safe to leave to it.
fn between(fine: &Grid, top: Top, basis: &Grid) -> Option<Step> {
    let ratio = basis.spacing[2] / (2.0 * fine.spacing[2]);
    if ratio.powi(fine.dimension.max(2) as i32) < WORTHWHILE {
        return None;
    }
    // In 3D a point needs the fine grid's padding and one cell more, or its patch would touch the shell.
    let reach = POINT_REACH as f64;
    let cells = if fine.dimension < 3 { reach } else { reach + 1.0 - reach / ratio };
    Some(Step::ProjectBetween(top.padded(fine, ratio, cells), ROUGH_SHELL))
}

impl Attempt {
    /// The attempt with a grid `ratio` times coarser than the fine one. `stored` is that of a compressed basis.
    pub fn new(fine: &Grid, top: Top, ratio: f64, stored: Option<Grid>, goal: Goal) -> Self {
        let (coarse, is_bounded) = (top.coarsen(fine, ratio), goal.accuracy.is_finite());
        Self {
            ratio,
            coarse,
            layers: coarse_layers(fine.dimension, ratio),
            shell: if is_bounded { goal.accuracy.min(ROUGH_SHELL) } else { ESTIMATED_SHELL },
            first: between(fine, top, &stored.unwrap_or(coarse))
                .filter(|_| is_bounded)
                .unwrap_or(Step::Project),
            goal,
        }
    }

    /// The step after one that is done. `error` estimates the relative error, and is called only if it matters.
    /// The course never stops without calling it.
    pub fn after<E>(&self, done: Step, error: impl FnOnce() -> Result<f64, E>) -> Result<Step, E> {
        let iterations = if let Step::Iterate(count) = done { count } else { 0 };
        if iterations < self.goal.fewest_iterations {
            return Ok(Step::Iterate(iterations + 1));
        }
        let excess = error()? / self.goal.accuracy;
        Ok(match done {
            _ if excess <= 1.0 || iterations >= MOST_ITERATIONS => Step::Stop,
            Step::ProjectBetween(..) if excess < NEAR_MISS && self.coarse.dimension < 3 => Step::Project,
            _ => Step::Iterate(iterations + 1),
        })
    }
}

impl fmt::Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "at {} Hz the iteration stalls at a relative error of {:.1e}. A finer coarse grid needs about {} of \
             memory, and {} is at hand; raise `method.tolerance`, smooth the model, or use a larger machine. \
             Finished work is kept",
            hertz(self.s),
            self.error,
            bytes(self.needed),
            bytes(self.at_hand)
        )
    }
}
