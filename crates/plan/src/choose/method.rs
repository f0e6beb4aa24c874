//! The method, its basis and its tolerance.

use pprks_problem::{Problem, Refusal, refuse, require};

use crate::choose::grid::CARRYING_POINTS;
use crate::choose::{coarsening, compressed};
use crate::cost::total_seconds;
use crate::method::{Coarsening, Dispersion, Kind, Method, Reduction};
use crate::options::{BasisKind, MethodKind, MethodOptions, Options};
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

/// The method, for a plan that has everything else.
pub(super) fn choose(problem: &Problem, options: &Options, plan: &Plan) -> Result<Method, Refusal> {
    let (method, given) = (&options.method, options.grid.coarsening.map(|ratio| ratio as f64));
    let (kind, basis, given) = match method.kind.unwrap_or(MethodKind::Pprks) {
        MethodKind::Direct => return Ok(Method::Direct),
        MethodKind::Rks => (Kind::Rks, Some(BasisKind::Compressed), None),
        MethodKind::Coarse => (Kind::Coarse(given), Some(BasisKind::Local), given),
        MethodKind::Pprks => (Kind::Pprks, method.basis, given),
    };
    let request = Request { problem, method, plan, kind, basis, given };
    request.check()?;
    let (local, compressed) = (request.local(), || request.compressed());
    let seconds = |reduction: &Reduction| {
        total_seconds(Plan { method: Method::Pprks(reduction.clone().into()), ..plan.clone() })
    };
    let reduction = match basis {
        Some(BasisKind::Local) => local,
        Some(BasisKind::Compressed) => compressed()?,
        None if method.shapes_a_basis() || request.is_too_coarse_for_local() => compressed()?,
        None => {
            compressed().ok().filter(|c| seconds(c) < COMPRESSED_BARGAIN * seconds(&local)).unwrap_or(local)
        }
    };
    Ok(Method::Pprks(with_cavity_grid(reduction, plan).into()))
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
    problem: &'a Problem,
    method: &'a MethodOptions,
    plan: &'a Plan,
    kind: Kind,
    basis: Option<BasisKind>,
    /// The coarsening, if it is given.
    given: Option<f64>,
}

impl Request<'_> {
    fn check(&self) -> Result<(), Refusal> {
        if self.method.skip_estimate && self.tolerance().is_some() {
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

    /// The baselines state their error, but meet no tolerance.
    fn tolerance(&self) -> Option<f64> {
        let is_open = self.given.is_none() && !self.method.shapes_a_basis();
        self.method.tolerance.or(is_open.then_some(TOLERANCE)).filter(|_| self.kind == Kind::Pprks)
    }

    fn is_too_coarse_for_local(&self) -> bool {
        let needed = |ratio: f64| SHORTAGE * coarsening::FEWEST_POINTS * ratio * self.plan.fine.spacing[2];
        self.given.is_some_and(|ratio| self.plan.waves().strong < needed(ratio))
    }

    /// Without a tolerance nothing corrects a receiver outside the basis, so all join it.
    fn receivers_join(&self) -> bool {
        let survey = &self.plan.survey;
        self.tolerance().is_none() && !matches!(self.kind, Kind::Coarse(_))
            || survey.points(true).len() <= MOST_GROWTH * survey.points(false).len()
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
                product: coarsening::product(plan, self.tolerance()),
                most: self.given.unwrap_or_else(|| coarsening::cheapest(plan, joined)),
                least: if may_solve_directly { LEAST_PAYING } else { 1.0 },
            },
            tolerance: self.tolerance(),
            estimate: !self.method.skip_estimate,
            in_tiles: self.method.in_tiles,
        }
    }

    fn compressed(&self) -> Result<Reduction, Refusal> {
        let reduction =
            Reduction { joined: true, smoothing: self.smoothing(CLOSE_SMOOTHING), ..self.local() };
        let basis = compressed::choose(self.problem, self.method, self.given, &reduction, self.plan)?;
        Ok(Reduction { compressed: Some(basis), ..reduction })
    }
}
