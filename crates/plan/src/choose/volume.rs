//! Whether a volume is solved by multigrid, and in what groups of shots.

use pprks_problem::{Refusal, refuse};

use crate::cost::{MOST_DIRECT, Sizes};
use crate::method::Iterative;
use crate::options::MethodKind;
use crate::plan::Plan;
use crate::stage::Stage;
use crate::tasks::Tasks;

/// Under this tolerance, stretched layers would be out of all proportion.
const FINEST_TOLERANCE: f64 = 1e-3;
/// A group has this many shots, unless its predicted CPU seconds would then leave this range. A shorter task is
/// mostly setting up, and a longer one loses much if it is killed.
const GROUP_SHOTS: f64 = 16.0;
const GROUP_SECONDS: [f64; 2] = [2.0, 120.0];
/// Factorisations rule out groups, so they must promise this share of the cost.
const WORTH_OF_GROUPS: f64 = 0.8;

/// The settings with which a problem of this dimension may use multigrid, if it may. `is_free` says that the
/// tolerance bounds the total error.
pub(super) fn settings(
    kind: MethodKind,
    dimension: usize,
    tolerance: Option<f64>,
    is_free: bool,
) -> Result<Option<Iterative>, Refusal> {
    let (is_named, bound) = (kind == MethodKind::Multigrid, tolerance.unwrap_or(0.0));
    if is_named && dimension < 3 {
        refuse!("`method.kind` \"multigrid\" solves volumes, and this model is {dimension}D; use \"auto\"");
    }
    if is_named && bound < FINEST_TOLERANCE {
        refuse!(
            "`method.tolerance` is {bound}, and the absorbing layers of \"multigrid\" allow none under \
             {FINEST_TOLERANCE}; raise it, or use `method.kind = \"auto\"`"
        );
    }
    let is_possible = (is_named || kind == MethodKind::Auto) && dimension == 3 && bound >= FINEST_TOLERANCE;
    let settings = Iterative {
        bound,
        are_layers_tried: is_free,
        is_named,
        may_factorise: false,
        most_direct: MOST_DIRECT,
        group: None,
    };
    Ok(is_possible.then_some(settings))
}

/// The cheapest that fits so many bytes of: a plan that iterates every frequency, the same with factorisations, and
/// one that does without multigrid. A given size of the groups settles it for the first.
pub(super) fn cheapest(iterating: Plan, without: Plan, memory: f64, group: Option<usize>) -> Plan {
    let Some(settings) = iterating.multigrid else { return without };
    // Rounded, so that a plan does not change with each change of the free memory.
    let settings = Iterative { most_direct: memory.log2().floor().exp2().min(MOST_DIRECT), ..settings };
    let with = |settings: Iterative| Plan { multigrid: Some(settings), ..iterating.clone() };
    let size = group.unwrap_or_else(|| group_size(&iterating));
    let grouped =
        with(Iterative { group: (size < iterating.survey.sources.len()).then_some(size), ..settings });
    if settings.is_named || group.is_some() {
        return grouped;
    }
    let seconds = |plan: &Plan| {
        let tasks = Tasks::new(plan.clone());
        let fits =
            tasks.all().all(|(stage, k)| stage == Stage::Grid || tasks.cost(stage, k).memory <= memory);
        if fits { tasks.seconds() } else { f64::INFINITY }
    };
    let mut best = (seconds(&grouped), grouped);
    for other in [with(Iterative { may_factorise: true, ..settings }), without] {
        let own = seconds(&other);
        if own < WORTH_OF_GROUPS * best.0 {
            best = (own, other);
        }
    }
    best.1
}

/// The even groups that suit the dearest frequency.
fn group_size(plan: &Plan) -> usize {
    let (tasks, shots) = (Tasks::new(plan.clone()), plan.survey.sources.len());
    let one = plan.of_group(0..1);
    let of_a_shot = |task: usize| {
        let (plan, s) = (one.on(tasks.mesh_of(task)), tasks.evaluations()[task]);
        Sizes::new(&plan, &plan.survey.sources).multigrid_parts(s, plan.iteration_accuracy(s))[1].seconds
    };
    let seconds = [plan.frequencies.len(), tasks.evaluations().len()].map(|end| of_a_shot(end - 1));
    let [fewest, most] = GROUP_SECONDS.map(|limit| limit / seconds[0].max(seconds[1]));
    let size = (GROUP_SHOTS.clamp(fewest, most) as usize).max(1);
    shots.div_ceil(shots.div_ceil(size))
}
