//! The choices that are made before any work: the record, the grids, the method and its basis.

mod coarsening;
mod compressed;
mod derived;
mod grid;
mod method;
mod record;
mod trials;
mod views;
mod volume;

pub(crate) use grid::{first_spacing, widest_spacing};
use num_complex::Complex64 as C;
use pprks_grid::{Grid, distance, range};
use pprks_helmholtz::Scheme;
use pprks_problem::{Absorption, Model, Problem, Refusal, round_down};
use pprks_store::Key;
pub(crate) use trials::{SOLVES_A_TRIAL, trials};

use crate::cost::{self, Sizes, total_seconds};
use crate::method::Method;
use crate::options::{GridOptions, MethodKind, Options};
use crate::plan::{Attenuation, NUMERICS, Plan};
use crate::record::Record;
use crate::stage::Stage;
use crate::target::{Mesh, reduction_bound, total_bound};
use crate::waves::Waves;

/// A record that asks for no response gets one at these shares of its band.
const UNASKED: [f64; 3] = [0.2, 0.4, 0.6];
/// A greater ratio of densities is not averaged well over a cell.
const STRONG_CONTRAST: f64 = 20.0;
/// Within this many steps of a source the lattice's field is not the true one.
const NEAR_STEPS: f64 = 2.0;

/// Grids that were chosen for one wavelet serve another whose weighty band is at least this share of its own.
const KEPT_STRENGTH: f64 = 0.7;
/// Where no frequency is expected to need them, travel times are still computed for the report if they add no
/// more than this share to the cost.
const TIMES_FOR_THE_REPORT: f64 = 0.05;

/// A plan with its model, ready to be computed or to be stored in a run folder.
pub struct Prepared {
    /// The plan.
    pub plan: Plan,
    model: Model,
}

impl Prepared {
    /// Checks a problem and its options, and settles every default.
    ///
    /// If an earlier plan has computed a band that covers the new wavelet's, that band is kept.
    pub fn new(problem: Problem, options: &Options, earlier: Option<&Plan>) -> Result<Self, Refusal> {
        problem.check()?;
        options.check()?;
        let mut plan = settle(&problem, options, None)?;
        if problem.recording.as_ref().is_some_and(|recording| recording.max_frequency.is_none())
            && let Some(earlier) = earlier
            && let (Some(old), Some(new)) = (&earlier.record, &plan.record)
            && old.band >= new.band
            && (!plan.chooses_grids()
                || (KEPT_STRENGTH * old.strong()..=old.strong()).contains(&new.strong()))
            && let Ok(kept) = settle(&problem, options, Some(earlier))
            && share_a_sweep(&kept, earlier)
        {
            plan = kept;
        }
        Ok(Self { plan, model: problem.model })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }
}

/// The plan, with the band and the grid of an earlier one if that is given.
fn settle(problem: &Problem, options: &Options, band_of: Option<&Plan>) -> Result<Plan, Refusal> {
    let (model, mut warnings) = (&problem.model, problem.warnings.clone());
    let highest = problem
        .frequencies
        .iter()
        .chain(&problem.wavefields)
        .map(|&hertz| problem.effective(hertz))
        .fold(0.0, f64::max);
    let earlier_band = band_of.and_then(|old| old.record.as_ref()).map(|record| record.band);
    let speeds_up_to = |band: f64| model.speeds(highest.max(earlier_band.unwrap_or(band)));
    let (kind, tolerance) = (method::kind(options), method::tolerance(options));
    let is_free = options.grid == GridOptions::default();
    let total = tolerance.filter(|_| is_free);
    let needs = record::Needs {
        problem,
        bound: total.map(total_bound),
        earlier: band_of.and_then(|old| old.record.as_ref()),
        slowest: &|band| speeds_up_to(band)[0],
    };
    let record = problem
        .recording
        .as_ref()
        .map(|recording| record::settle(recording, &needs, &mut warnings))
        .transpose()?;
    model.check_loss_at(highest.max(record.as_ref().map_or(0.0, |record| record.band)))?;
    let speeds = speeds_up_to(record.as_ref().map_or(0.0, |record| record.band));
    let mut waves = waves(problem, record.as_ref(), speeds[0], highest);
    if let Some(old) = band_of.map(Plan::waves) {
        waves =
            Waves { shortest: waves.shortest.min(old.shortest), strong: waves.strong.min(old.strong), ..old };
    }
    let frequencies = match (&problem.frequencies[..], &record) {
        ([], Some(record)) => UNASKED.map(|share| round_down(share * record.band)).to_vec(),
        ([], None) => problem.wavefields.clone(),
        (listed, _) => listed.to_vec(),
    };
    let (fine, scheme) = grid::fine_grid(problem, &options.grid, waves, &mut warnings)?;
    if !is_free {
        warnings.extend(averaged_contrast(model, &fine));
        warnings.extend(near_pairs(problem, &fine).filter(|_| scheme != Scheme::FourthOrder));
    }
    let fine_tolerance = total.map(reduction_bound).or(tolerance);
    let multigrid = volume::settings(kind, fine.dimension, tolerance, is_free)?;
    let is_by_cost = matches!(kind, MethodKind::Auto | MethodKind::Multigrid);
    let plan = Plan {
        numerics: NUMERICS,
        model: key(model),
        samples: model.grid,
        understood: problem.provenance.clone(),
        bounds: problem.bounds,
        speeds,
        densities: model.density.as_ref().map(|density| range(density.iter().copied())),
        attenuation: attenuation(model),
        top: problem.top,
        fine,
        scheme,
        survey: problem.survey.clone(),
        method: Method::Direct,
        frequencies,
        damping: problem.damping,
        requested: !problem.frequencies.is_empty() || record.is_none(),
        record,
        exports: options.exports.clone(),
        views: None,
        lengths: [waves.shortest, waves.strong, waves.path],
        warnings,
        is_continuous: options.grid.spacing.is_none() || is_resampled(model, &fine),
        layers: model.layers().to_vec(),
        target: None,
        round_off_bound: fine_tolerance.filter(|_| is_free || is_by_cost),
        multigrid: None,
        skips_eikonal: false,
        thick_layers: false,
        self_distance: None,
    };
    let with_method = |mut plan: Plan| {
        plan.views = views::settle(problem, &plan)?;
        plan.method = method::choose(problem, options, &plan, fine_tolerance)?;
        plan.warnings.extend(plan.compressed().and_then(|basis| compressed::extrapolation(basis, &plan)));
        if is_free && !options.method.skip_estimate {
            aim(&mut plan, total, band_of);
        }
        plan.skips_eikonal = is_by_cost && !needs_times(&plan);
        Ok::<_, Refusal>(plan)
    };
    if multigrid.is_none() {
        return with_method(plan);
    }
    let (iterating, memory) = (with_method(Plan { multigrid, ..plan.clone() })?, options.memory);
    Ok(volume::cheapest(
        iterating,
        with_method(plan)?,
        memory.unwrap_or(f64::INFINITY),
        options.method.shots_per_task,
    ))
}

/// Gives a plan its trials. A record keeps those of an earlier plan, and with them its grid.
fn aim(plan: &mut Plan, tolerance: Option<f64>, earlier: Option<&Plan>) {
    let may_crop = tolerance.is_some() && plan.views.is_none() && plan.compressed().is_none();
    let extent = if may_crop { trials::extent(plan) } else { plan.bounds };
    // First with few trials, to learn what more of them would cost.
    plan.target = Some(trials::target(plan, tolerance, extent, f64::INFINITY));
    let listed = plan.trials().iter().filter(|trial| trial.frequencies.len() == 1);
    let seconds = listed
        .map(|trial| trial.weights[0] * expected(plan, trial).evaluation_cost(trial.frequencies[0]).seconds);
    let mut target = trials::target(plan, tolerance, extent, seconds.sum());
    if let (Some(new), Some(old)) = (target.trials.last_mut(), earlier.and_then(|old| old.trials().last())) {
        *new = crate::target::Trial { tasks: new.tasks.clone(), ..old.clone() };
    }
    plan.target = Some(target);
}

/// The plan on the grid with which a trial begins.
fn expected<'a>(plan: &'a Plan, trial: &crate::target::Trial) -> std::borrow::Cow<'a, Plan> {
    let first = |bound: f64| Mesh { spacing: first_spacing(plan, trial, bound), thick_layers: false };
    plan.on(plan.total_bound().map_or(plan.mesh(), first))
}

/// Whether the method `auto` is expected to use travel times, or gets them for next to nothing.
fn needs_times(plan: &Plan) -> bool {
    let Some(reduction) = plan.reduction().filter(|_| plan.beyond_projection().is_none()) else {
        return false;
    };
    if plan.multigrid.is_some() {
        return plan.views.is_some();
    }
    let expected =
        plan.trials().last().map_or(std::borrow::Cow::Borrowed(plan), |trial| expected(plan, trial));
    let projects = |s: &C| expected.reduction().is_some_and(|r| r.coarsening.pays(r.coarsening.at(*s)));
    let points = plan.survey.points(reduction.joined);
    let marching =
        points.len() as f64 * cost::of_task(&Sizes::new(plan, &points), Stage::Eikonal, C::ZERO).seconds;
    plan.views.is_some()
        || plan.evaluations().iter().any(projects)
        || marching < TIMES_FOR_THE_REPORT * total_seconds(&expected)
}

fn attenuation(model: &Model) -> Option<Attenuation> {
    let inverse_q = match (&model.q, &model.absorption) {
        (Some(q), _) => range(q.iter().map(|q| q.recip())),
        (None, Some(_)) => range(model.losses().map(|loss| 2.0 * loss)),
        (None, None) => return None,
    };
    Some(Attenuation {
        inverse_q,
        reference_frequency: model.reference_frequency(),
        speeds: model.speeds(model.reference_frequency()),
        absorption: model.absorption.as_ref().map(|own| (own.law, range(own.values.iter().copied()))),
    })
}

fn is_resampled(model: &Model, fine: &Grid) -> bool {
    fine.axes().iter().any(|&a| (model.grid.spacing[a] / fine.spacing[2] - 1.0).abs() > 1e-9)
}

/// `highest` is the highest listed frequency, or zero.
fn waves(problem: &Problem, record: Option<&Record>, slowest: f64, highest: f64) -> Waves {
    let there_and_back = 2.0 * distance(problem.bounds[0], problem.bounds[1]);
    let Some(record) = record else {
        return Waves { shortest: slowest / highest, strong: slowest / highest, path: there_and_back };
    };
    Waves {
        shortest: slowest / highest.max(record.band),
        strong: slowest / highest.max(record.strong()),
        path: there_and_back.max(slowest * record.dt * record.samples as f64 / 2.0),
    }
}

/// The hash of the model's samples.
fn key(model: &Model) -> Key {
    let mut key = Key::new("model").with(&model.grid).with_reals(&model.speed);
    if let Some(density) = &model.density {
        key = key.with("density").with_reals(density);
    }
    if let Some(q) = &model.q {
        key = key.with(&("q", model.reference_frequency())).with_reals(q);
    }
    if let Some(Absorption { law, values }) = &model.absorption {
        key = key.with(&(law, model.reference_frequency())).with_reals(values);
    }
    if model.layers().is_empty() { key } else { key.with(&model.layers()) }
}

/// Whether both plans evaluate the same sweep in the same way.
fn share_a_sweep(a: &Plan, b: &Plan) -> bool {
    let sweep = |plan: &Plan| plan.record.as_ref().map(|record| (record.period, record.damping, record.band));
    let aim = |plan: &Plan| {
        (plan.tolerance(), plan.is_continuous, plan.target.as_ref().map(|target| target.extent))
    };
    a.multigrid.is_some() == b.multigrid.is_some()
        && (a.numerics, a.model, a.top, a.fine, a.scheme, &a.survey, &a.method, sweep(a), aim(a))
            == (b.numerics, b.model, b.top, b.fine, b.scheme, &b.survey, &b.method, sweep(b), aim(b))
}

/// The warning for a strong density contrast that is averaged, within a sample or on the way to the fine grid.
fn averaged_contrast(model: &Model, fine: &Grid) -> Option<String> {
    let [low, high] = range(model.density.as_ref()?.iter().copied());
    (high > STRONG_CONTRAST * low && (model.has_mixed_samples() || is_resampled(model, fine))).then(|| {
        format!(
            "the density varies {:.0}-fold, and a cell that averages such a contrast makes errors that the estimate \
             leaves out; if it is sharp, make `grid.spacing` equal to the model's, with interfaces half way between samples",
            high / low
        )
    })
}

fn near_pairs(problem: &Problem, fine: &Grid) -> Option<String> {
    let close = problem.survey.offsets().filter(|&r| r > 0.0 && r < NEAR_STEPS * fine.spacing[2]).count();
    (close > 0 && fine.dimension > 1).then(|| {
        format!(
            "{close} source-receiver pair(s) are less than two grid steps apart, where the response depends on the \
             grid; lower `grid.spacing` if they matter"
        )
    })
}
