//! The search for the coarsest grid that meets a tolerance. It says which grid to solve next, and the engine
//! solves it.

use num_complex::Complex64 as C;

use crate::choose::{SOLVES_A_TRIAL, first_spacing, widest_spacing};
use crate::cost;
use crate::iterative::THICK_STRETCH;
use crate::ladder::{LEAST_RATIO, Ladder, NEARLY, Rung, USUAL_ORDER};
use crate::numbers::short;
use crate::plan::Plan;
use crate::target::{Choice, GRID_SHARE, LAYER_SHARE, Mesh, Trial, total_bound};
use crate::weighing::Weighing;

/// A reference is this much finer than what it measures: as a rule, and in 3D.
const RATIO: f64 = 1.5;
pub(crate) const RATIO_IN_3D: f64 = 1.4;
/// Larger ratios, each for a reference that takes less than so many seconds. The finer it is, the less it
/// matters that the order is uncertain, and the rarer a chance agreement.
const CHEAP_RATIOS: [(f64, f64); 2] = [(3.7, 0.02), (2.2, 0.3)];
/// That of `check`, which should not repeat the search's own figures.
const CHECK_RATIO: f64 = 2.0;
/// Towards coarser grids dispersion takes over, and the error grows at about this order.
const COARSENING_ORDER: f64 = 5.0;
/// A predicted grid aims at this share of the allowed error, so that it usually passes.
const AIM: f64 = 0.88;
/// A grid that would be coarser by less than this factor is not worth a solve.
const WORTHWHILE: f64 = 1.08;
/// The same for multigrid, whose coarsest level does not shrink with the grid.
const WORTHWHILE_IN_MULTIGRID: f64 = 1.4;
/// No prediction is trusted beyond this factor.
const LONGEST_STEP: f64 = 2.5;
/// A sweep takes a predicted grid unsolved down to this share of a measured one's spacing: for a list, and for a
/// record. A record's grid is close to the dispersion's steep rise, where a longer step overstates the error.
const TRUSTED_STEPS: [f64; 2] = [0.66, 0.85];
/// It then counts on no more than this order, which is about that of rough ground.
const TRUSTED_ORDER: f64 = 2.5;
/// A volume is large if its first grid takes more than so many bytes.
const LARGE_VOLUME: f64 = 1e9;
const MOST_SOLVES: usize = 14;
/// A solve's own error stays under this share of the bound on the total.
const SOLVE_SHARE: f64 = 0.1;
/// The bound that stands in where there is none.
const USUAL_BOUND: f64 = 0.003;
/// Under this bound the usual absorbing layers are too close to it to go untested.
const THICK_BELOW: f64 = 0.004;
/// Thick layers reflect about this share of what the usual ones do.
const THICK_REFLECTION: f64 = 0.1;

/// Solves that the search asks for.
#[non_exhaustive]
pub struct Request {
    /// Their plan.
    pub plan: Plan,
    /// Their Laplace frequencies.
    pub frequencies: Vec<C>,
    mesh: Mesh,
    tests_layers: bool,
}

/// A grid whose error is predicted from that of a solved one, as a power of the spacing.
struct Aim<'a> {
    from: &'a Rung,
    order: f64,
    spacing: f64,
}

/// The state of one trial.
pub struct Search<'a> {
    /// The plan for the sampled shots.
    plan: &'a Plan,
    trial: &'a Trial,
    memory: f64,
    /// The grid's error that is allowed. Without it the first grid is only measured.
    allowed: Option<f64>,
    /// The least ratio of a reference.
    ratio: f64,
    first: Mesh,
    thick_layers: bool,
    layer_error: Option<f64>,
    ladder: Ladder,
    solves: usize,
    lacked: Option<f64>,
}

impl<'a> Search<'a> {
    /// The search of a task of the grid stage, within so many bytes. `plan` is that of the sampled shots.
    pub fn new(plan: &'a Plan, trial: &'a Trial, memory: f64) -> Self {
        let Some(bound) = plan.total_tolerance().map(total_bound) else {
            return Self::measuring(plan, trial, plan.mesh(), memory);
        };
        // Stretched layers follow the bound by themselves.
        let thick_layers = bound < THICK_BELOW && !trial.tests_layers && plan.multigrid.is_none();
        let first = Mesh { spacing: plan.snapped(first_spacing(plan, trial, bound)), thick_layers };
        Self { allowed: Some(GRID_SHARE * bound), ..Self::measuring(plan, trial, first, memory) }
    }

    /// The measurement of one grid by `pprks check`.
    pub fn checking(plan: &'a Plan, trial: &'a Trial, mesh: Mesh, memory: f64) -> Self {
        let search = Self::measuring(plan, trial, mesh, memory);
        if plan.fine.dimension < 3 { Self { ratio: CHECK_RATIO, ..search } } else { search }
    }

    fn measuring(plan: &'a Plan, trial: &'a Trial, first: Mesh, memory: f64) -> Self {
        Self {
            plan,
            trial,
            memory,
            allowed: None,
            ratio: if plan.fine.dimension == 3 { RATIO_IN_3D } else { RATIO },
            first,
            thick_layers: first.thick_layers,
            layer_error: None,
            ladder: Ladder { weighing: Weighing::new(plan, trial.weights.clone()), rungs: Vec::new() },
            solves: 0,
            lacked: None,
        }
    }

    /// About the share of the search that is done when so much of the solves that it last asked for is.
    pub fn share(&self, of_request: f64) -> f64 {
        let solves = self.solves as f64 + of_request;
        solves / SOLVES_A_TRIAL.max(solves + 1.0)
    }

    /// The next solves, or none when the search is over.
    pub fn request(&mut self) -> Option<Request> {
        if self.solves == 0 || self.ladder.rungs.is_empty() {
            return Some(self.at(self.first.spacing));
        }
        if self.should_test_layers() {
            let mesh = Mesh { spacing: self.ladder.rungs[0].spacing, thick_layers: true };
            let request = self.of(mesh, vec![self.trial.frequencies[self.ladder.weighing.heaviest()]]);
            if self.cost(&request.plan).memory <= self.memory {
                return Some(Request { tests_layers: true, ..request });
            }
        }
        let wanted = self.next_spacing().filter(|_| self.solves < MOST_SOLVES && self.lacked.is_none())?;
        self.affordable(wanted).map(|spacing| self.at(spacing))
    }

    /// Takes note of the responses that were asked for, as `[frequency][pair]`.
    pub fn record(&mut self, request: &Request, responses: Vec<C>) {
        self.solves += 1;
        if !request.tests_layers {
            let (spacing, ratio) = (request.mesh.spacing, self.ratio_for(request.mesh.spacing));
            return self.ladder.insert(Rung { spacing, ratio, responses });
        }
        let usual = &self.ladder.rungs[0].responses[self.ladder.weighing.heaviest() * responses.len()..]
            [..responses.len()];
        let error = Weighing::new(self.plan, vec![1.0]).distance(usual, &responses);
        self.layer_error = Some(error);
        if self.allowed.is_some_and(|allowed| error > LAYER_SHARE / GRID_SHARE * allowed) {
            // What the usual layers gave is of no more use.
            let left = if self.plan.multigrid.is_some() { THICK_STRETCH } else { THICK_REFLECTION };
            (self.thick_layers, self.layer_error) = (true, Some(left * error));
            self.ladder.rungs.clear();
        }
    }

    /// What the search has found.
    pub fn choice(&self) -> Choice {
        let reference = self.ladder.reference();
        let aim = self.aim().filter(|aim| self.trusts(aim)).or_else(|| self.best_solved());
        let errors = aim.as_ref().map_or(Vec::new(), |Aim { from, order, spacing }| {
            let factor = self.ladder.correction(from) * (spacing / from.spacing).powf(*order);
            from.responses.iter().zip(&reference.responses).map(|(a, b)| factor * (a - b).norm()).collect()
        });
        let spacing = aim.map_or(reference.spacing, |aim| aim.spacing);
        Choice {
            mesh: Mesh { spacing, thick_layers: self.thick_layers || self.thickens(spacing) },
            errors,
            responses: reference.responses.iter().map(|value| value.norm()).collect(),
            layer_error: self.layer_error,
            lacked: self.lacked,
        }
    }

    /// The coarsest grid that was measured to do. Failing that, the reference itself is the best there is.
    fn best_solved(&self) -> Option<Aim<'_>> {
        let (reference, order) = (self.ladder.reference().spacing, self.ladder.order());
        let own = self
            .ladder
            .rungs
            .iter()
            .find(|rung| self.allowed.is_none() && rung.spacing == self.first.spacing);
        match self.passing().or(own).filter(|rung| rung.spacing > reference) {
            Some(from) => Some(Aim { from, order, spacing: from.spacing }),
            None => self.ladder.candidates().last().map(|from| Aim { from, order, spacing: reference }),
        }
    }

    fn passing(&self) -> Option<&Rung> {
        self.ladder.passing(self.allowed?)
    }

    /// Layers that reflect would keep the grids from agreeing, so they are tested at the first disagreement too.
    fn should_test_layers(&self) -> bool {
        let is_doubted = self.passing().is_none() && self.aim().is_some_and(|aim| !self.trusts(&aim));
        let is_asked = self.trial.tests_layers && self.plan.multigrid.is_none();
        !self.thick_layers && self.layer_error.is_none() && (is_asked || is_doubted)
    }

    fn next_spacing(&self) -> Option<f64> {
        if self.ladder.candidates().next().is_none() {
            return Some(self.reference_for(self.ladder.rungs[0].spacing));
        }
        let aim = self.aim().filter(|aim| !self.trusts(aim))?;
        let (wanted, reference) = (aim.spacing, self.ladder.reference().spacing);
        let is_measurable =
            wanted >= reference * self.ratio_for(wanted).powf(NEARLY) && !self.ladder.has(wanted);
        if is_measurable || wanted > aim.from.spacing {
            return Some(wanted);
        }
        // The reference itself is tried next if it is about what is wanted.
        Some(self.reference_for(if wanted * WORTHWHILE > reference { reference } else { wanted }))
    }

    /// The grid that is predicted to just meet the tolerance, unless a measured one is as good.
    fn aim(&self) -> Option<Aim<'_>> {
        let allowed = self.allowed?;
        let aimed = |from, order: f64, limit: f64| {
            let step = (AIM * allowed / self.ladder.error(from)).powf(order.recip());
            let spacing = from.spacing * step.clamp(LONGEST_STEP.recip(), LONGEST_STEP);
            Aim { from, order, spacing: self.plan.snapped(spacing.min(limit)) }
        };
        let Some(best) = self.passing() else {
            let finest = self.ladder.candidates().last()?;
            let limit = finest.spacing / WORTHWHILE;
            let cautious = aimed(finest, self.ladder.order().min(TRUSTED_ORDER), limit);
            let bold = || aimed(finest, self.ladder.order().max(USUAL_ORDER), limit);
            return Some(if self.trusts(&cautious) { cautious } else { bold() });
        };
        let aim = match self.ladder.rungs.iter().rfind(|rung| rung.spacing > best.spacing) {
            Some(failed) => {
                let slope = (self.ladder.error(failed) / self.ladder.error(best)).ln()
                    / (failed.spacing / best.spacing).ln();
                aimed(best, slope.max(1.0), failed.spacing / WORTHWHILE.sqrt())
            }
            None => aimed(best, COARSENING_ORDER, widest_spacing(self.plan, self.trial)),
        };
        let worthwhile = if self.plan.multigrid.is_some() { WORTHWHILE_IN_MULTIGRID } else { WORTHWHILE };
        (aim.spacing > worthwhile * best.spacing).then_some(aim)
    }

    /// Whether a predicted grid is taken without being solved.
    fn trusts(&self, aim: &Aim) -> bool {
        let steps = TRUSTED_STEPS[usize::from(self.trial.frequencies.len() > 1)]..=1.0;
        self.is_thrifty() && self.lacked.is_none() && steps.contains(&(aim.spacing / aim.from.spacing))
    }

    /// A trial that stands for a sweep must stay a small part of its cost, and averages over its frequencies. In a
    /// large volume, a third grid would take several times the memory of the result.
    fn is_thrifty(&self) -> bool {
        let is_large = || {
            self.plan.multigrid.is_some()
                && self.cost(&self.at(self.first.spacing).plan).memory > LARGE_VOLUME
        };
        self.allowed.is_some() && self.plan.fine.dimension > 1 && (self.trial.tasks.len() > 1 || is_large())
    }

    /// The spacing of a reference for a grid.
    fn reference_for(&self, spacing: f64) -> f64 {
        short(spacing / self.ratio_for(spacing))
    }

    fn ratio_for(&self, spacing: f64) -> f64 {
        let solves = (self.trial.frequencies.len() * self.plan.crowd()) as f64;
        let is_cheap = |&(ratio, seconds): &(f64, f64)| {
            self.cost(&self.at(spacing / ratio).plan).seconds * solves < seconds
        };
        let cheap =
            CHEAP_RATIOS.into_iter().find(is_cheap).filter(|_| self.lacked.is_none() && !self.is_thrifty());
        cheap.map_or(self.ratio, |(ratio, _)| ratio.max(self.ratio))
    }

    /// The wanted spacing, or the nearest that fits the memory and still tells something.
    fn affordable(&mut self, wanted: f64) -> Option<f64> {
        let need = |spacing: f64| self.cost(&self.at(spacing).plan).memory;
        if need(wanted) <= self.memory {
            return Some(wanted);
        }
        let finest = self.ladder.reference().spacing;
        let steps = std::iter::successors(Some(wanted), |spacing| Some(short(spacing * WORTHWHILE)));
        let finer = steps
            .take_while(|spacing| spacing * LEAST_RATIO <= finest)
            .find(|&spacing| need(spacing) <= self.memory);
        // With no room for any finer grid, a coarser one still shows how far the first has converged.
        let coarser = short((finest * self.ratio).min(widest_spacing(self.plan, self.trial)));
        let lacked = need(wanted);
        (self.lacked, self.ratio) = (Some(lacked), LEAST_RATIO);
        self.ladder.rungs.iter_mut().for_each(|rung| rung.ratio = LEAST_RATIO);
        finer.or((self.ladder.rungs.len() == 1 && coarser >= LEAST_RATIO * finest).then_some(coarser))
    }

    fn at(&self, spacing: f64) -> Request {
        // A grid that is only measured keeps its layers, so its reference needs the better ones.
        let is_reference =
            self.allowed.is_none() && spacing != self.first.spacing && self.plan.fine.dimension < 3;
        let thick_layers =
            self.thick_layers || is_reference && self.layer_error.is_none() || self.thickens(spacing);
        self.of(Mesh { spacing, thick_layers }, self.trial.frequencies.clone())
    }

    /// Multigrid's finer grids get the thick layers. They then measure those of the first too, which spares a solve.
    fn thickens(&self, spacing: f64) -> bool {
        self.plan.multigrid.is_some() && spacing < self.first.spacing
    }

    fn of(&self, mesh: Mesh, frequencies: Vec<C>) -> Request {
        let accuracy = SOLVE_SHARE * self.plan.total_tolerance().map_or(USUAL_BOUND, total_bound);
        Request { plan: self.plan.for_trial(mesh, accuracy), frequencies, mesh, tests_layers: false }
    }

    /// That of the trial's highest frequency.
    fn cost(&self, plan: &Plan) -> cost::Cost {
        plan.evaluation_cost(self.trial.frequencies[self.trial.frequencies.len() - 1])
    }
}
