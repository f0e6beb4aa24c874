//! The method, its basis and its tolerance.

use pprks_problem::{Problem, Refusal, Survey, refuse, require};

use crate::choose::grid::CARRYING_POINTS;
use crate::choose::{coarsening, compressed};
use crate::cost::total_seconds;
use crate::method::{Coarsening, Dispersion, Kind, MOST_TOGETHER, Method, Reduction};
use crate::options::{BasisKind, GridOptions, MethodKind, MethodOptions, Options};
use crate::plan::Plan;

/// The tolerance of a case that fixes neither its coarsening nor its basis.
const TOLERANCE: f64 = 0.01;
/// Travel times come from the model smoothed over this share of its smallest extent. Wide smoothing keeps
/// them free of caustics, whose kinks cost more accuracy than a phase that is slightly off.
const SMOOTHING: f64 = 0.3;
/// The compressed basis gets beyond its shifts by its phases alone, so they must follow the model closer.
const CLOSE_SMOOTHING: f64 = 0.08;
/// Marching needs far fewer nodes than waves do, so its grid is this much coarser than the fine one.
const EIKONAL_COARSENING: f64 = 4.0;
/// In 1D and 2D a projection from a grid less coarse than this costs more than the fine solve.
const LEAST_PAYING: f64 = 1.5;
/// Receivers join the basis, at a cost quadratic in its points, if they at most multiply those by this.
const MOST_GROWTH: usize = 2;
/// The local basis survives this share of the coarse points that it needs.
const SHORTAGE: f64 = 0.9;
/// Unless it is asked for, the compressed basis must promise this share of the local one's cost: it is the
/// less robust of the two.
const COMPRESSED_BARGAIN: f64 = 0.5;

/// The method that the options name or imply.
pub(super) fn kind(options: &Options) -> MethodKind {
    let method = &options.method;
    let names_a_basis =
        method.basis.is_some() || method.shapes_a_basis() || options.grid.coarsening.is_some();
    method.kind.unwrap_or(if names_a_basis { MethodKind::Pprks } else { MethodKind::Auto })
}

/// The tolerance that counts. The baselines state their error, but meet none. A direct solve has one only
/// for choosing its grid.
pub(super) fn tolerance(options: &Options) -> Option<f64> {
    let (method, usual) = (&options.method, options.method.tolerance.or(Some(TOLERANCE)));
    match kind(options) {
        MethodKind::Rks | MethodKind::Coarse => None,
        MethodKind::Pprks if options.grid.coarsening.is_some() || method.shapes_a_basis() => method.tolerance,
        MethodKind::Direct if options.grid != GridOptions::default() => None,
        _ => usual,
    }
}

/// The method, for a plan that has everything else. `tolerance` bounds its error against the fine operator.
pub(super) fn choose(
    problem: &Problem,
    options: &Options,
    plan: &Plan,
    tolerance: Option<f64>,
) -> Result<Method, Refusal> {
    let (method, given) = (&options.method, options.grid.coarsening.map(|ratio| ratio as f64));
    let (kind, basis, given) = match kind(options) {
        MethodKind::Direct => return Ok(Method::Direct),
        MethodKind::Auto | MethodKind::Multigrid => {
            return Ok(Method::Pprks(automatic(plan, method, tolerance)?.into()));
        }
        MethodKind::Rks => (Kind::Rks, Some(BasisKind::Compressed), None),
        MethodKind::Coarse => (Kind::Coarse(given), Some(BasisKind::Local), given),
        MethodKind::Pprks => (Kind::Pprks, method.basis, given),
    };
    if let Some(what) = plan.beyond_projection() {
        refuse!(
            "the case has {what}, which a projection or a coarse solve does not serve; set `method.kind` to \"auto\", \
             \"direct\" or, in 3D, \"multigrid\""
        );
    }
    let request = Request { method, plan, kind, basis, given, tolerance };
    request.check()?;
    let (local, compressed) = (request.local(), || request.compressed(problem));
    let seconds = |reduction: &Reduction| {
        total_seconds(&Plan { method: Method::Pprks(reduction.clone().into()), ..plan.clone() })
    };
    let reduction = match basis {
        Some(BasisKind::Local) => local,
        Some(BasisKind::Compressed) => compressed()?,
        None if method.shapes_a_basis() || request.is_too_coarse_for_local() => compressed()?,
        // Its shifts would be planned for a grid that is not yet known.
        None if options.grid == GridOptions::default() => local,
        None => {
            compressed().ok().filter(|c| seconds(c) < COMPRESSED_BARGAIN * seconds(&local)).unwrap_or(local)
        }
    };
    Ok(Method::Pprks(with_cavity_grid(reduction, plan).into()))
}

/// The local basis wherever it is predicted to beat a direct solve. The compressed one never is the cheapest.
fn automatic(plan: &Plan, method: &MethodOptions, tolerance: Option<f64>) -> Result<Reduction, Refusal> {
    let method = MethodOptions {
        phase_smoothing: method.phase_smoothing,
        skip_estimate: method.skip_estimate,
        ..MethodOptions::default()
    };
    let request = Request { method: &method, plan, kind: Kind::Pprks, basis: None, given: None, tolerance };
    request.check().map(|()| by_cost(request.local(), plan, true))
}

/// The method of a trial's solve, whose estimate nothing calibrates.
pub(super) fn for_trial(plan: &Plan, accuracy: f64) -> Reduction {
    let method = MethodOptions::default();
    let request = Request {
        method: &method,
        plan,
        kind: Kind::Pprks,
        basis: None,
        given: None,
        tolerance: Some(accuracy),
    };
    by_cost(request.local(), plan, false)
}

fn by_cost(mut reduction: Reduction, plan: &Plan, is_calibrated: bool) -> Reduction {
    reduction.coarsening.least =
        coarsening::least_paying(plan, reduction.joined, reduction.coarsening.most, is_calibrated);
    reduction.coarsening.is_by_cost = true;
    reduction
}

/// A reduction with the coarse grids that suit another plan's fine one.
pub(super) fn regridded(reduction: &Reduction, plan: &Plan) -> Reduction {
    let mut reduction = reduction.clone();
    reduction.coarsening.product = coarsening::product(plan, reduction.tolerance);
    reduction.coarsening.most = coarsening::cheapest(plan, reduction.joined);
    if reduction.coarsening.is_by_cost { by_cost(reduction, plan, true) } else { reduction }
}

/// Whether the local basis can afford phases and amplitudes for the receivers too.
pub(super) fn receivers_may_join(survey: &Survey) -> bool {
    survey.points(true).len() <= MOST_TOGETHER
}

/// A borehole is narrow, so the times of its modes need the fine grid.
fn with_cavity_grid(reduction: Reduction, plan: &Plan) -> Reduction {
    let mut families = reduction.compressed.iter().flat_map(|basis| &basis.families);
    if families.any(|family| family.cavity.is_some()) {
        return Reduction { eikonal: plan.top.coarsen(&plan.fine, 1.0), ..reduction };
    }
    reduction
}

/// What was asked of a method that projects.
struct Request<'a> {
    method: &'a MethodOptions,
    plan: &'a Plan,
    kind: Kind,
    basis: Option<BasisKind>,
    /// The coarsening, if it is given.
    given: Option<f64>,
    tolerance: Option<f64>,
}

impl Request<'_> {
    fn check(&self) -> Result<(), Refusal> {
        if self.method.skip_estimate && self.tolerance.is_some() {
            refuse!(
                "`method.estimate` is false, but a tolerance needs the estimate; give `method.rank` and `method.shifts`"
            );
        }
        let is_coarse = matches!(self.kind, Kind::Coarse(_));
        if is_coarse && self.method.dispersion == Some(Dispersion::Corrected) {
            refuse!(
                "`method.dispersion` \"corrected\" holds only along each source's rays, and needs a projection; use \"matched\" or \"none\""
            );
        }
        let Some(given) = self.given else { return Ok(()) };
        let at_most = |most: f64, why: &str| {
            require("grid.coarsening", given, &format!("at most {}, {why}", most.floor()), |given| {
                given <= most
            })
        };
        at_most(self.longest() / 2.0, "half the fine grid's length")?;
        if is_coarse {
            let most = self.plan.waves().shortest / (CARRYING_POINTS * self.plan.fine.spacing[2]);
            at_most(most, "for the coarse grid to carry the shortest wave")?;
        }
        Ok(())
    }

    /// The nodes along the fine grid's longest axis.
    fn longest(&self) -> f64 {
        self.plan.fine.shape.into_iter().max().unwrap_or(1) as f64
    }

    fn is_too_coarse_for_local(&self) -> bool {
        let needed = |ratio: f64| SHORTAGE * coarsening::FEWEST_POINTS * ratio * self.plan.fine.spacing[2];
        self.given.is_some_and(|ratio| self.plan.waves().strong < needed(ratio))
    }

    /// Without a tolerance nothing refines a receiver outside the basis, so all join it if they can.
    fn receivers_join(&self) -> bool {
        let survey = &self.plan.survey;
        let is_unrefined = self.tolerance.is_none() && !matches!(self.kind, Kind::Coarse(_));
        receivers_may_join(survey)
            && survey.is_plain()
            && (is_unrefined || survey.points(true).len() <= MOST_GROWTH * survey.points(false).len())
    }

    /// The width of the window that smooths the model for the travel times. In 1D marching is exact.
    fn smoothing(&self, share: f64) -> f64 {
        match self.method.phase_smoothing {
            Some(width) => width.min(2.0 * self.longest() * self.plan.fine.spacing[2]),
            None if self.plan.fine.dimension == 1 => 0.0,
            None => share * self.plan.smallest_extent(),
        }
    }

    fn local(&self) -> Reduction {
        let (plan, joined, dimension) = (self.plan, self.receivers_join(), self.plan.fine.dimension);
        let may_solve_directly = self.basis.is_none() && self.given.is_none() && dimension < 3;
        Reduction {
            kind: self.kind,
            dispersion: self
                .method
                .dispersion
                .filter(|_| self.kind != Kind::Rks)
                .unwrap_or(Dispersion::Matched),
            eikonal: plan.top.coarsen(&plan.fine, if dimension == 1 { 1.0 } else { EIKONAL_COARSENING }),
            smoothing: self.smoothing(SMOOTHING),
            joined,
            compressed: None,
            coarsening: Coarsening {
                product: coarsening::product(plan, self.tolerance),
                most: self.given.unwrap_or_else(|| coarsening::cheapest(plan, joined)),
                least: if may_solve_directly { LEAST_PAYING } else { 1.0 },
                is_by_cost: false,
            },
            tolerance: self.tolerance,
            estimate: !self.method.skip_estimate,
            in_tiles: self.method.in_tiles,
        }
    }

    fn compressed(&self, problem: &Problem) -> Result<Reduction, Refusal> {
        let reduction =
            Reduction { joined: true, smoothing: self.smoothing(CLOSE_SMOOTHING), ..self.local() };
        let basis = compressed::choose(problem, self.method, self.given, &reduction, self.plan)?;
        Ok(Reduction { compressed: Some(basis), ..reduction })
    }
}
