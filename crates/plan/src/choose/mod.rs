//! The choices that are made before any work: the record, the grids, the method and its basis.

mod coarsening;
mod compressed;
mod grid;
mod method;
mod record;
mod views;

use pprks_grid::{Grid, distance, range};
use pprks_problem::{Model, Problem, Refusal, round_down};
use pprks_store::Key;

use crate::method::Method;
use crate::options::Options;
use crate::plan::{Attenuation, NUMERICS, Plan};
use crate::record::Record;
use crate::waves::{STRONG, Waves};

/// A record that asks for no response gets one at these shares of its band.
const UNASKED: [f64; 3] = [0.2, 0.4, 0.6];
/// A greater ratio of densities is not averaged well over a cell.
const STRONG_CONTRAST: f64 = 20.0;
/// Within this many steps of a source the lattice's field is not the true one.
const NEAR_STEPS: f64 = 2.0;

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
    let highest = problem.frequencies.iter().chain(&problem.wavefields).copied().fold(0.0, f64::max);
    let earlier_band = band_of.and_then(|old| old.record.as_ref()).map(|record| record.band);
    let speeds_up_to = |band: f64| model.speeds(highest.max(earlier_band.unwrap_or(band)));
    let latest = |band: f64| problem.survey.offsets().fold(0.0, f64::max) / speeds_up_to(band)[0];
    let settled =
        problem.recording.as_ref().map(|recording| record::settle(recording, latest, &mut warnings));
    let mut record = settled.transpose()?;
    let speeds = speeds_up_to(record.as_ref().map_or(0.0, |record| record.band));
    let mut waves = waves(problem, record.as_ref(), speeds[0], highest);
    if let (Some(record), Some(band), Some(old)) = (&mut record, earlier_band, band_of.map(Plan::waves)) {
        record.band = band;
        waves =
            Waves { shortest: waves.shortest.min(old.shortest), strong: waves.strong.min(old.strong), ..old };
    }
    let frequencies = match (&problem.frequencies[..], &record) {
        ([], Some(record)) => UNASKED.map(|share| round_down(share * record.band)).to_vec(),
        ([], None) => problem.wavefields.clone(),
        (listed, _) => listed.to_vec(),
    };
    let (fine, scheme) = grid::fine_grid(problem, &options.grid, waves, &mut warnings)?;
    warnings.extend(averaged_contrast(model, &fine));
    warnings.extend(near_pairs(problem, &fine));
    let mut plan = Plan {
        numerics: NUMERICS,
        model: key(model),
        samples: model.grid,
        understood: problem.provenance.clone(),
        bounds: problem.bounds,
        speeds,
        densities: model.density.as_ref().map(|density| range(density.iter().copied())),
        attenuation: model.q.as_ref().map(|q| Attenuation {
            inverse_q: range(q.iter().map(|q| q.recip())),
            reference_frequency: model.reference_frequency(),
            speeds: model.speeds(model.reference_frequency()),
        }),
        top: problem.top,
        fine,
        scheme,
        survey: problem.survey.clone(),
        method: Method::Direct,
        frequencies,
        requested: !problem.frequencies.is_empty() || record.is_none(),
        record,
        exports: options.exports.clone(),
        views: None,
        lengths: [waves.shortest, waves.strong, waves.path],
        warnings: Vec::new(),
    };
    plan.method = method::choose(problem, options, &plan)?;
    warnings.extend(plan.compressed().and_then(|basis| compressed::extrapolation(basis, &plan)));
    Ok(Plan { views: views::settle(problem, &plan)?, warnings, ..plan })
}

/// `highest` is the highest listed frequency, or zero.
fn waves(problem: &Problem, record: Option<&Record>, slowest: f64, highest: f64) -> Waves {
    let there_and_back = 2.0 * distance(problem.bounds[0], problem.bounds[1]);
    let Some(record) = record else {
        return Waves { shortest: slowest / highest, strong: slowest / highest, path: there_and_back };
    };
    Waves {
        shortest: slowest / highest.max(record.band),
        strong: slowest / highest.max(record.wavelet.band(STRONG).min(record.band)),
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
    key
}

/// Whether both plans evaluate the same sweep in the same way.
fn share_a_sweep(a: &Plan, b: &Plan) -> bool {
    let sweep = |plan: &Plan| plan.record.as_ref().map(|record| (record.period, record.damping, record.band));
    (a.numerics, a.model, a.top, a.fine, a.scheme, &a.survey, &a.method, sweep(a))
        == (b.numerics, b.model, b.top, b.fine, b.scheme, &b.survey, &b.method, sweep(b))
}

/// The warning for a strong density contrast that is averaged, within a sample or on the way to the fine grid.
fn averaged_contrast(model: &Model, fine: &Grid) -> Option<String> {
    let [low, high] = range(model.density.as_ref()?.iter().copied());
    let is_resampled =
        fine.axes().iter().any(|&a| (model.grid.spacing[a] / fine.spacing[2] - 1.0).abs() > 1e-9);
    (high > STRONG_CONTRAST * low && (model.has_mixed_samples() || is_resampled)).then(|| {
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
