//! The predicted cost of each task, on the grid that it has or is expected to get.

use num_complex::Complex64 as C;
use pprks_helmholtz::Precision;
use pprks_problem::{Refusal, refuse};

use crate::choose::SOLVES_A_TRIAL;
use crate::cost::{self, Cost, MOST_DIRECT, Sizes};
use crate::numbers::bytes;
use crate::plan::Plan;
use crate::search::RATIO_IN_3D;
use crate::stage::Stage;
use crate::target::Mesh;
use crate::tasks::{Forecast, Tasks};

/// About the accuracy of a trial's solves, which decides their precision.
const TRIAL_ACCURACY: f64 = 1e-3;
/// The reference of a trial is expected to be this much finer than the grid that it chooses.
const EXPECTED_REFERENCE: f64 = 1.2;
/// In rough ground a projection's iteration has taken this many times the two steps that are predicted, multigrid
/// this many times more steps, and a search this many times more work.
const SLOWEST_ITERATION: f64 = 20.0;
const SLOWEST_MULTIGRID: f64 = 3.0;
const SLOWEST_SEARCH: f64 = 10.0;

impl Plan {
    /// The predicted costs of evaluating, or else of iterating, each of some frequencies on its own grid.
    pub fn costs_on(&self, meshes: &[Mesh], frequencies: &[C], are_iterated: bool) -> Vec<Cost> {
        let (points, mut frequencies, mut costs) = (self.points(), frequencies.iter(), Vec::new());
        for alike in meshes.chunk_by(|a, b| a == b) {
            let plan = self.on(alike[0]);
            let sizes = Sizes::new(&plan, &points);
            let cost = |&s: &C| {
                if are_iterated { sizes.iteration(s) } else { cost::of_task(&sizes, Stage::Evaluate, s) }
            };
            costs.extend(frequencies.by_ref().take(alike.len()).map(cost));
        }
        costs
    }
}

impl Tasks {
    /// The predicted cost of a task.
    pub fn cost(&self, stage: Stage, task: usize) -> Cost {
        match stage {
            Stage::Evaluate => self.forecast().evaluations[task],
            Stage::Shots => self.forecast().groups[self.of_shots(task).0],
            Stage::Grid => self.forecast().trials[task],
            Stage::Synthesize => self.forecast().synthesis,
            _ => cost::of_task(&self.sizes(), stage, C::ZERO),
        }
    }

    /// The cost to ask a scheduler for. Until the grids are chosen, it allows for finer ones than are expected.
    pub fn cautious_cost(&self, stage: Stage, task: usize) -> Cost {
        let (cost, is_open) = (self.cost(stage, task), self.plan().chooses_grids() && self.found.is_empty());
        match stage {
            Stage::Grid | Stage::Shots | Stage::Evaluate if is_open => cost.on_unknown_grids(),
            Stage::Synthesize if is_open => self.synthesis_on_unknown_grids(cost),
            _ => cost,
        }
    }

    /// The results keep their size on any grid. Only the solves that calibrate, refine or draw them grow.
    fn synthesis_on_unknown_grids(&self, cost: Cost) -> Cost {
        let (plan, grown) = (self.plan(), cost.on_unknown_grids());
        if plan.views.is_some() {
            return grown;
        }
        let solves = plan.reduction().is_some() || plan.fine.dimension == 3;
        let evaluations = if solves { &self.forecast().evaluations[..] } else { &[] };
        let growth = evaluations.iter().map(|expected| expected.on_unknown_grids().memory - expected.memory);
        Cost { memory: grown.memory.min(cost.memory + growth.fold(0.0, f64::max)), ..grown }
    }

    /// The predicted cost of iterating a task of the evaluate stage on the fine grid.
    pub fn iteration_cost(&self, task: usize) -> Cost {
        self.forecast().iterations[task]
    }

    /// The further CPU seconds of a task whose iterations are as slow as in rough ground, and in the end give way
    /// to a factorisation.
    pub fn setback_seconds(&self, stage: Stage, task: usize) -> f64 {
        let (plan, own) = (self.plan(), self.cost(stage, task).seconds);
        let of_frequency = |task: usize| {
            let (plan, s) = (plan.on(self.mesh_of(task)), self.evaluations()[task]);
            let sizes = Sizes::new(&plan, self.points());
            let direct = sizes.direct(s, Precision::Double);
            let iteration =
                sizes.calibrated(s).filter(|_| !plan.iterates(s)).map_or(0.0, |cost| cost.seconds);
            SLOWEST_ITERATION * iteration + if direct.memory <= MOST_DIRECT { direct.seconds } else { 0.0 }
        };
        match stage {
            Stage::Grid | Stage::Shots | Stage::Evaluate if plan.multigrid.is_some() => {
                SLOWEST_MULTIGRID * own
            }
            Stage::Evaluate if plan.fine_tolerance().is_some() => of_frequency(task),
            Stage::Grid => SLOWEST_SEARCH * own,
            Stage::Synthesize if plan.fine_tolerance().is_some() => {
                (0..self.count(Stage::Evaluate)).map(|task| self.iteration_cost(task).seconds).sum::<f64>()
                    + SLOWEST_ITERATION * own
            }
            _ => 0.0,
        }
    }

    /// The predicted cost of a frequency whose coarse grid had to be refined to this coarsening.
    pub fn refined_cost(&self, ratio: f64) -> Cost {
        self.sizes().refined(ratio)
    }

    /// Refuses tasks that do not fit so many bytes, whose `source` the message names. They run one at a time if
    /// they must, so only the largest counts.
    pub fn require_memory(
        &self,
        tasks: impl Iterator<Item = (Stage, usize)>,
        at_hand: f64,
        source: &str,
    ) -> Result<(), Refusal> {
        // A trial makes do with the memory that there is.
        let needs = tasks
            .filter(|task| task.0 != Stage::Grid)
            .map(|(stage, task)| (stage, self.cost(stage, task).memory));
        let Some((stage, need)) = needs.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|need| need.1 > at_hand)
        else {
            return Ok(());
        };
        let remedy = match stage {
            Stage::Synthesize => "Ask for fewer receivers, samples or wavefields",
            _ if self.plan().compressed().is_some() => "Lower `method.rank`, use fewer sources",
            _ if self.plan().multigrid.is_some() => "Narrow `model.window`, lower the frequencies",
            _ if self.plan().fine.dimension == 3 => {
                "Use `method.kind = \"multigrid\"`, narrow `model.window`"
            }
            _ => "Narrow `model.window`, use fewer sources",
        };
        let key = if self.plan().chooses_grids() { "method.tolerance" } else { "grid.spacing" };
        refuse!(
            "a task of {} needs about {} of memory, and {} is at hand ({source}). {remedy}, or raise `{key}`",
            stage.name(),
            bytes(need),
            bytes(at_hand)
        )
    }

    /// The predicted CPU seconds of all tasks.
    pub(crate) fn seconds(&self) -> f64 {
        self.all().map(|(stage, task)| self.cost(stage, task).seconds).sum()
    }

    /// The grid of a task of the evaluate stage, or the one that it is expected to get.
    pub(crate) fn mesh_of(&self, task: usize) -> Mesh {
        self.plan().mesh_of(
            task,
            &Vec::from_iter(self.plan().trials_of(task).map(|trial| self.mesh_of_trial(trial))),
        )
    }

    fn mesh_of_trial(&self, trial: usize) -> Mesh {
        self.found
            .get(trial)
            .copied()
            .unwrap_or_else(|| self.plan().expected_mesh(&self.plan().trials()[trial]))
    }

    fn sizes(&self) -> Sizes<'_> {
        Sizes::new(self.plan(), self.points())
    }

    fn forecast(&self) -> &Forecast {
        self.forecast.get_or_init(|| {
            let (plan, frequencies) = (self.plan(), self.evaluations());
            let meshes: Vec<Mesh> = (0..frequencies.len()).map(|task| self.mesh_of(task)).collect();
            let iterations = plan.costs_on(&meshes, frequencies, true);
            let (evaluations, groups) = match self.groups().first() {
                None => (plan.costs_on(&meshes, frequencies, false), Vec::new()),
                Some(shots) => (
                    vec![cost::of_gathering(&self.sizes()); frequencies.len()],
                    plan.of_group(shots.clone()).costs_on(&meshes, frequencies, false),
                ),
            };
            let finest =
                meshes.iter().copied().min_by(|a, b| a.spacing.total_cmp(&b.spacing)).unwrap_or(plan.mesh());
            let finest = plan.on(if plan.views.is_some() { plan.mesh_of_views(&[finest]) } else { finest });
            let synthesis = cost::of_task(&Sizes::new(&finest, self.points()), Stage::Synthesize, C::ZERO);
            let synthesis = self.with_calibration(synthesis, &meshes);
            let sample = self.plan().sample();
            let trials = (0..self.count(Stage::Grid)).map(|trial| self.trial_cost(&sample, trial)).collect();
            Forecast { evaluations, groups, iterations, trials, synthesis }
        })
    }

    /// The calibration takes the frequencies that weigh most, which may be any that are not solved directly.
    fn with_calibration(&self, synthesis: Cost, meshes: &[Mesh]) -> Cost {
        let (mut frequencies, mut iterations) = (self.evaluations().iter(), Vec::new());
        for alike in meshes.chunk_by(|a, b| a == b) {
            let plan = self.plan().on(alike[0]);
            let sizes = Sizes::new(&plan, self.points());
            iterations.extend(frequencies.by_ref().take(alike.len()).filter_map(|&s| sizes.calibrated(s)));
        }
        synthesis.and(self.plan().calibration_cost(&iterations))
    }

    fn trial_cost(&self, sample: &Plan, trial: usize) -> Cost {
        let (chosen, frequencies) = (self.mesh_of_trial(trial), &sample.trials()[trial].frequencies);
        let on = |spacing: f64| {
            let plan = sample.for_trial(Mesh { spacing, ..chosen }, TRIAL_ACCURACY);
            frequencies.iter().map(|&s| plan.evaluation_cost(s)).fold(Cost::default(), Cost::then)
        };
        let disk = 2.0 * size_of::<f64>() as f64 * (frequencies.len() * sample.survey.pair_count()) as f64;
        let reference = if sample.multigrid.is_some() { RATIO_IN_3D } else { EXPECTED_REFERENCE };
        Cost::of(SOLVES_A_TRIAL * on(chosen.spacing).seconds, on(chosen.spacing / reference).memory)
            .writing(disk)
    }
}
