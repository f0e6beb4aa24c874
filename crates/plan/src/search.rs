//! The search for the coarsest grid that meets a tolerance.
//!
//! The finest grid solved so far is the reference. A grid `r` times coarser whose response differs from it by
//! `d` has the error `d / (1 - r^-p)`, where `p` is the order of convergence that the grids show. The search
//! says which grid to solve next; the engine solves it.

use num_complex::Complex64 as C;

use crate::choose::{first_spacing, widest_spacing};
use crate::cost;
use crate::numbers::short;
use crate::plan::Plan;
use crate::target::{Choice, GRID_SHARE, LAYER_SHARE, Mesh, Trial, total_bound};
use crate::weighing::Weighing;

/// A reference is this much finer than what it measures: as a rule, and in 3D.
const RATIO: f64 = 1.5;
const RATIO_IN_3D: f64 = 1.4;
/// Larger ratios, each for a reference that takes less than so many seconds. The finer it is, the less it
/// matters that the order is uncertain, and the rarer a chance agreement.
const CHEAP_RATIOS: [(f64, f64); 2] = [(3.7, 0.02), (2.2, 0.3)];
/// That of `check`, which should not repeat the search's own figures.
const CHECK_RATIO: f64 = 2.0;
/// A grid counts as measured by a reference that is this power of the ratio finer.
const NEARLY: f64 = 0.75;
/// Grids that differ by less than this factor say nothing of each other.
const LEAST_RATIO: f64 = 1.2;
/// The order where only two grids are known: structure near the points converges at second order, and the
/// rest at fourth.
const USUAL_ORDER: f64 = 3.0;
/// The orders that are believed. Beyond them three grids more likely show chance than a law.
const ORDERS: [f64; 2] = [1.5, 4.0];
/// Towards coarser grids dispersion takes over, and the error grows at about this order.
const COARSENING_ORDER: f64 = 5.0;
/// A predicted grid aims at this share of the allowed error, so that it usually passes.
const AIM: f64 = 0.88;
/// A grid that would be coarser by less than this factor is not worth a solve.
const WORTHWHILE: f64 = 1.08;
/// No prediction is trusted beyond this factor.
const LONGEST_STEP: f64 = 2.5;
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

/// A grid that has been solved, with its responses as `[frequency][pair]`.
struct Rung {
    spacing: f64,
    /// The ratio of a reference for it.
    ratio: f64,
    responses: Vec<C>,
}

/// The state of one trial.
pub struct Search<'a> {
    /// The plan for the sampled shots.
    plan: &'a Plan,
    trial: &'a Trial,
    weighing: Weighing,
    memory: f64,
    /// The grid's error that is allowed. Without it the first grid is only measured.
    allowed: Option<f64>,
    /// The least ratio of a reference.
    ratio: f64,
    first: Mesh,
    thick_layers: bool,
    layer_error: Option<f64>,
    /// From coarse to fine.
    rungs: Vec<Rung>,
    solves: usize,
    lacked: Option<f64>,
}

impl<'a> Search<'a> {
    /// The search of a task of the grid stage, within so many bytes. `plan` is that of the sampled shots.
    pub fn new(plan: &'a Plan, trial: &'a Trial, memory: f64) -> Self {
        let Some(bound) = plan.total_tolerance().map(total_bound) else {
            return Self::measuring(plan, trial, plan.mesh(), memory);
        };
        let thick_layers = bound < THICK_BELOW && !trial.tests_layers;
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
            weighing: Weighing::new(plan, trial.weights.clone()),
            memory,
            allowed: None,
            ratio: if plan.fine.dimension == 3 { RATIO_IN_3D } else { RATIO },
            first,
            thick_layers: first.thick_layers,
            layer_error: None,
            rungs: Vec::new(),
            solves: 0,
            lacked: None,
        }
    }

    /// The next solves, or none when the search is over.
    pub fn request(&mut self) -> Option<Request> {
        if self.solves == 0 || self.rungs.is_empty() {
            return Some(self.at(self.first.spacing));
        }
        if self.should_test_layers() {
            let mesh = Mesh { spacing: self.rungs[0].spacing, thick_layers: true };
            let request = self.of(mesh, vec![self.trial.frequencies[self.weighing.heaviest()]]);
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
            let place = self.rungs.partition_point(|rung| rung.spacing > request.mesh.spacing);
            let (spacing, ratio) = (request.mesh.spacing, self.ratio_for(request.mesh.spacing));
            return self.rungs.insert(place, Rung { spacing, ratio, responses });
        }
        let usual = &self.rungs[0].responses[self.weighing.heaviest() * responses.len()..][..responses.len()];
        let error = Weighing::new(self.plan, vec![1.0]).distance(usual, &responses);
        self.layer_error = Some(error);
        if self.allowed.is_some_and(|allowed| error > LAYER_SHARE / GRID_SHARE * allowed) {
            // What the usual layers gave is of no more use.
            (self.thick_layers, self.layer_error) = (true, Some(THICK_REFLECTION * error));
            self.rungs.clear();
        }
    }

    /// What the search has found.
    pub fn choice(&self) -> Choice {
        let reference = self.reference();
        let (mut spacing, mut errors) = (reference.spacing, Vec::new());
        let own = self.rungs.iter().find(|rung| self.allowed.is_none() && rung.spacing == self.first.spacing);
        let measured = self.passing().or(own).filter(|rung| rung.spacing > reference.spacing);
        if let Some(rung) = measured.or(self.candidates().last()) {
            // Where no grid that was measured will do, the reference itself is the best there is.
            spacing = measured.map_or(spacing, |rung| rung.spacing);
            let factor = self.correction(rung) * (spacing / rung.spacing).powf(self.order());
            errors = rung
                .responses
                .iter()
                .zip(&reference.responses)
                .map(|(a, b)| factor * (a - b).norm())
                .collect();
        }
        Choice {
            mesh: Mesh { spacing, thick_layers: self.thick_layers },
            errors,
            responses: reference.responses.iter().map(|value| value.norm()).collect(),
            layer_error: self.layer_error,
            lacked: self.lacked,
        }
    }

    /// Layers that reflect would keep the grids from agreeing, so they are tested at the first disagreement too.
    fn should_test_layers(&self) -> bool {
        let is_doubted =
            self.allowed.is_some() && self.candidates().next().is_some() && self.passing().is_none();
        !self.thick_layers && self.layer_error.is_none() && (self.trial.tests_layers || is_doubted)
    }

    fn next_spacing(&self) -> Option<f64> {
        let Some(finest) = self.candidates().last() else {
            return Some(self.reference_for(self.rungs[0].spacing));
        };
        let (allowed, reference) = (self.allowed?, self.reference().spacing);
        let predicted = |from: &Rung, order: f64| {
            from.spacing
                * (AIM * allowed / self.error(from))
                    .powf(order.recip())
                    .clamp(LONGEST_STEP.recip(), LONGEST_STEP)
        };
        let Some(best) = self.passing() else {
            let wanted = self
                .plan
                .snapped(predicted(finest, self.order().max(USUAL_ORDER)).min(finest.spacing / WORTHWHILE));
            let is_measurable = wanted >= reference * self.ratio_for(wanted).powf(NEARLY) && !self.has(wanted);
            // The reference itself is tried next if it is about what is wanted.
            let next = if wanted * WORTHWHILE > reference { reference } else { wanted };
            return Some(if is_measurable { wanted } else { self.reference_for(next) });
        };
        let failed = self.rungs.iter().rfind(|rung| rung.spacing > best.spacing);
        let slope = |failed: &Rung| {
            (self.error(failed) / self.error(best)).ln() / (failed.spacing / best.spacing).ln()
        };
        let limit =
            failed.map_or(widest_spacing(self.plan, self.trial), |failed| failed.spacing / WORTHWHILE.sqrt());
        let wanted =
            self.plan.snapped(predicted(best, failed.map_or(COARSENING_ORDER, slope).max(1.0)).min(limit));
        (wanted > WORTHWHILE * best.spacing).then_some(wanted)
    }

    /// The spacing of a reference for a grid.
    fn reference_for(&self, spacing: f64) -> f64 {
        short(spacing / self.ratio_for(spacing))
    }

    fn ratio_for(&self, spacing: f64) -> f64 {
        let is_cheap = |&(ratio, seconds): &(f64, f64)| {
            self.cost(&self.at(spacing / ratio).plan).seconds * (self.trial.frequencies.len() as f64) < seconds
        };
        let cheap = CHEAP_RATIOS.into_iter().find(is_cheap).filter(|_| self.lacked.is_none());
        cheap.map_or(self.ratio, |(ratio, _)| ratio.max(self.ratio))
    }

    /// The wanted spacing, or the nearest that fits the memory and still tells something.
    fn affordable(&mut self, wanted: f64) -> Option<f64> {
        let need = |spacing: f64| self.cost(&self.at(spacing).plan).memory;
        if need(wanted) <= self.memory {
            return Some(wanted);
        }
        let finest = self.reference().spacing;
        let steps = std::iter::successors(Some(wanted), |spacing| Some(short(spacing * WORTHWHILE)));
        let finer = steps
            .take_while(|spacing| spacing * LEAST_RATIO <= finest)
            .find(|&spacing| need(spacing) <= self.memory);
        // With no room for any finer grid, a coarser one still shows how far the first has converged.
        let coarser = short((finest * self.ratio).min(widest_spacing(self.plan, self.trial)));
        let lacked = need(wanted);
        (self.lacked, self.ratio) = (Some(lacked), LEAST_RATIO);
        self.rungs.iter_mut().for_each(|rung| rung.ratio = LEAST_RATIO);
        finer.or((self.rungs.len() == 1 && coarser >= LEAST_RATIO * finest).then_some(coarser))
    }

    fn at(&self, spacing: f64) -> Request {
        // A grid that is only measured keeps its layers, so its reference needs the better ones.
        let is_reference =
            self.allowed.is_none() && spacing != self.first.spacing && self.plan.fine.dimension < 3;
        let thick_layers = self.thick_layers || is_reference && self.layer_error.is_none();
        self.of(Mesh { spacing, thick_layers }, self.trial.frequencies.clone())
    }

    fn of(&self, mesh: Mesh, frequencies: Vec<C>) -> Request {
        let accuracy = SOLVE_SHARE * self.plan.total_tolerance().map_or(USUAL_BOUND, total_bound);
        Request { plan: self.plan.for_trial(mesh, accuracy), frequencies, mesh, tests_layers: false }
    }

    /// That of the trial's highest frequency.
    fn cost(&self, plan: &Plan) -> cost::Cost {
        plan.evaluation_cost(self.trial.frequencies[self.trial.frequencies.len() - 1])
    }

    fn has(&self, spacing: f64) -> bool {
        self.rungs.iter().any(|rung| rung.spacing == spacing)
    }

    fn reference(&self) -> &Rung {
        &self.rungs[self.rungs.len() - 1]
    }

    /// The grids that the reference measures, from coarse to fine.
    fn candidates(&self) -> impl DoubleEndedIterator<Item = &Rung> {
        let finest = self.reference().spacing;
        self.rungs.iter().filter(move |rung| rung.spacing >= finest * rung.ratio.powf(NEARLY))
    }

    /// The coarsest grid that meets the tolerance along with all finer ones, and so not by chance.
    fn passing(&self) -> Option<&Rung> {
        let allowed = self.allowed?;
        self.candidates().rev().take_while(|rung| self.error(rung) <= allowed).last()
    }

    fn error(&self, rung: &Rung) -> f64 {
        self.correction(rung) * self.distance(rung)
    }

    fn distance(&self, rung: &Rung) -> f64 {
        self.weighing.distance(&rung.responses, &self.reference().responses)
    }

    /// A grid's error over its distance from the reference.
    fn correction(&self, rung: &Rung) -> f64 {
        (1.0 - (self.reference().spacing / rung.spacing).powf(self.order())).recip()
    }

    /// The order that the finest candidate shows together with the next that is clearly coarser.
    fn order(&self) -> f64 {
        let mut candidates = self.candidates().rev();
        let Some(fine) = candidates.next() else { return USUAL_ORDER };
        let Some(coarse) = candidates.find(|rung| rung.spacing >= LEAST_RATIO * fine.spacing) else {
            return USUAL_ORDER;
        };
        let (shown, reference) = (self.distance(coarse) / self.distance(fine), self.reference().spacing);
        let expected = |order: f64| {
            let [coarse, fine] = [coarse, fine].map(|rung| (rung.spacing / reference).powf(order) - 1.0);
            coarse / fine
        };
        let orders = pprks_problem::equally_spaced(ORDERS[0], ORDERS[1], 26);
        orders.into_iter().rfind(|&order| expected(order) <= shown).unwrap_or(ORDERS[0])
    }
}
