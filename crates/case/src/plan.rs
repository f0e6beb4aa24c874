//! The plan: a checked case with every default settled. It holds no path and no time.

use std::f64::consts::TAU;
use std::path::Path;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point, distance};
use pprks_helmholtz::{Scheme, Top};
use pprks_store::Key;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::model::range;
use crate::sampling::{self, Loaded};
use crate::spacing::{self, Waves};
use crate::table::Entry;
use crate::{Error, Export, Family, Method, Model, Record, Reduction, Survey, Views, document, method};

/// A wavelet carries weight where its spectrum is above this share of its peak.
pub(crate) const STRONG: f64 = 0.05;
/// Source-receiver pairs that a survey may have.
const MOST_PAIRS: usize = 100_000_000;

/// Everything that the stages need to know, but the model's samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The hash of the model's samples.
    pub(crate) model: Key,
    /// Where those samples lie.
    pub(crate) samples: Grid,
    /// How the model's file was read.
    pub(crate) understood: String,
    /// The lowest and the highest corner of the model.
    pub bounds: [Point; 2],
    /// The lowest and the highest speed, in m/s. With Q, these are phase speeds at the highest frequency.
    pub speeds: [f64; 2],
    /// The lowest and the highest density, in kg/m^3, if the model has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) densities: Option<[f64; 2]>,
    /// The model's loss, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attenuation: Option<Attenuation>,
    /// The condition at the top.
    pub top: Top,
    /// The fine grid, without its absorbing layers.
    pub fine: Grid,
    /// The fine stencil.
    pub scheme: Scheme,
    /// Sources and receivers.
    pub survey: Survey,
    /// How the response is computed.
    pub method: Method,
    /// The frequencies of the transfer function, in Hz, ascending.
    pub frequencies: Vec<f64>,
    /// Whether the case asked for those frequencies. If not, they are a few from the record's band.
    pub requested: bool,
    /// The traces, if any.
    pub record: Option<Record>,
    /// The other formats in which the traces are written.
    pub exports: Vec<Export>,
    /// The wavefields that are written too.
    pub views: Option<Views>,
    /// The shortest wavelength, the shortest that carries weight, and the longest path, in metres.
    pub(crate) lengths: [f64; 3],
    /// What the user should know before trusting the result.
    pub warnings: Vec<String>,
}

/// What a plan tells of a model's Q.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attenuation {
    /// The lowest and the highest 1/Q.
    pub(crate) inverse_q: [f64; 2],
    /// In Hz.
    pub(crate) reference_frequency: f64,
    /// The lowest and the highest phase speed at that frequency, in m/s.
    pub(crate) speeds: [f64; 2],
}

/// A plan with its model, ready to be stored in a run folder.
pub struct Prepared {
    /// The plan.
    pub plan: Plan,
    pub(crate) model: Model,
}

/// Checks a case file, with overrides `key=value`, and plans it.
///
/// If an earlier plan has computed a band that covers the new wavelet's, that band is kept.
pub fn prepare(case: &Path, overrides: &[String], earlier: Option<&Plan>) -> Result<Prepared, Error> {
    let named = |error: Error| match error {
        Error::Input(cause) if !cause.contains(&*case.to_string_lossy()) => {
            Error::Input(format!("{}: {cause}", case.display()))
        }
        other => other,
    };
    let document = document::load(case, overrides).map_err(named)?;
    let root = Entry::root(&document, case.parent().unwrap_or(Path::new("")));
    let loaded = root.table("model").and_then(|table| sampling::load(&table)).map_err(named)?;
    let mut plan = Plan::new(&root, &loaded, None).map_err(named)?;
    if let Some(earlier) = earlier.filter(|_| !root.get("time").get("max_frequency").is_given())
        && let (Some(old), Some(new)) = (&earlier.record, &plan.record)
        && old.band >= new.band
        && let Ok(kept) = Plan::new(&root, &loaded, Some(earlier))
        && kept.has_sweep_of(earlier)
    {
        plan = kept;
    }
    Ok(Prepared { plan, model: loaded.model })
}

/// The frequency of `s` in Hz, without the round-off of `2 pi`.
pub fn hertz(s: C) -> f64 {
    format!("{:.13e}", s.im / TAU).parse().unwrap_or(s.im / TAU)
}

impl Plan {
    fn new(root: &Entry, loaded: &Loaded, band_of: Option<&Plan>) -> Result<Self, Error> {
        let Loaded { model, bounds, understood, .. } = loaded;
        let mut warnings = loaded.warnings.clone();
        let choices = ["pressure-release", "rigid", "absorbing"];
        let top = match root.table("boundary")?.get("top").optional(|top| top.choice(&choices))? {
            Some("rigid") => Top::Rigid,
            Some("absorbing") => Top::Absorbing,
            _ => Top::PressureRelease,
        };
        let survey = Survey::read(&root.table("survey")?, &model.grid, *bounds, top)?;
        if survey.sources.len() * survey.receivers.len() > MOST_PAIRS {
            refuse!("the survey has over {MOST_PAIRS} source-receiver pairs; split it into several cases");
        }
        let requested = root.table("output")?.get("frequencies").optional(Entry::frequencies)?;
        let viewed = root.get("output").get("wavefields").optional(Entry::frequencies)?;
        let highest = requested.iter().chain(&viewed).flatten().copied().fold(0.0, f64::max);
        let earlier_band = band_of.and_then(|old| old.record.as_ref()).map(|record| record.band);
        let speeds_up_to = |band: f64| loaded.speeds(highest.max(earlier_band.unwrap_or(band)));
        let latest = |band: f64| survey.offsets().fold(0.0, f64::max) / speeds_up_to(band)[0];
        let mut record = root.table("time")?.optional(|time| Record::read(time, latest, &mut warnings))?;
        let speeds = speeds_up_to(record.as_ref().map_or(0.0, |record| record.band));
        let mut lengths = [speeds[0] / highest, speeds[0] / highest, 2.0 * distance(bounds[0], bounds[1])];
        if let Some(record) = &mut record {
            let strong = record.wavelet.band(STRONG).min(record.band);
            lengths[..2]
                .iter_mut()
                .zip([record.band, strong])
                .for_each(|(length, f)| *length = length.min(speeds[0] / f));
            lengths[2] = lengths[2].max(speeds[0] * record.dt * record.samples as f64 / 2.0);
            if let Some((old, old_record)) = band_of.and_then(|old| Some((old, old.record.as_ref()?))) {
                record.band = old_record.band;
                lengths = [lengths[0].min(old.lengths[0]), lengths[1].min(old.lengths[1]), old.lengths[2]];
            }
        }
        let frequencies = match (&requested, &record) {
            (Some(list), _) => list.clone(),
            (None, Some(record)) => {
                [0.2, 0.4, 0.6].map(|share| spacing::round_down(share * record.band)).to_vec()
            }
            (None, None) => match viewed {
                Some(list) => list,
                None => {
                    refuse!("the case asks for nothing; give `output.frequencies`, a [time] table, or both")
                }
            },
        };
        let waves = Waves { shortest: lengths[0], strong: lengths[1], path: lengths[2] };
        let (fine, scheme) =
            spacing::fine_grid(&root.table("grid")?, model, *bounds, top, waves, &mut warnings)?;
        warnings.extend(loaded.averaged_contrast(&fine));
        let close = survey.offsets().filter(|&r| r > 0.0 && r < 2.0 * fine.spacing[2]).count();
        if close > 0 && fine.dimension > 1 {
            warnings.push(format!(
                "{close} source-receiver pair(s) are less than two grid steps apart, where the response depends on the \
                 grid; lower `grid.spacing` if they matter"
            ));
        }
        let exports =
            Export::read(&root.get("output").get("export"), record.as_ref(), &survey, fine.dimension)?;
        let mut plan = Self {
            model: model.key(),
            samples: model.grid,
            understood: understood.clone(),
            bounds: *bounds,
            speeds,
            densities: model.density.as_ref().map(|density| range(density.iter().copied())),
            attenuation: model.q.as_ref().map(|q| Attenuation {
                inverse_q: range(q.iter().map(|q| q.recip())),
                reference_frequency: model.reference_frequency,
                speeds: loaded.speeds(model.reference_frequency),
            }),
            top,
            fine,
            scheme,
            survey,
            method: Method::Direct,
            frequencies,
            requested: requested.is_some() || record.is_none(),
            record,
            exports,
            views: None,
            lengths,
            warnings: Vec::new(),
        };
        plan.method =
            method::read(&root.table("method")?, &root.get("grid").get("coarsening"), &plan, &mut warnings)?;
        Ok(Self { views: Views::read(&root.get("output"), &plan)?, warnings, ..plan })
    }

    /// Whether both plans evaluate the same sweep in the same way.
    fn has_sweep_of(&self, other: &Self) -> bool {
        let sweep =
            |plan: &Self| plan.record.as_ref().map(|record| (record.period, record.damping, record.band));
        (self.model, self.top, self.fine, self.scheme, &self.survey, &self.method, sweep(self))
            == (other.model, other.top, other.fine, other.scheme, &other.survey, &other.method, sweep(other))
    }

    /// Whether the model has a finite Q anywhere.
    pub(crate) fn is_lossy(&self) -> bool {
        self.attenuation.is_some()
    }

    /// Whether the model has a density of its own.
    pub(crate) fn has_density(&self) -> bool {
        self.densities.is_some()
    }

    pub(crate) fn waves(&self) -> Waves {
        Waves { shortest: self.lengths[0], strong: self.lengths[1], path: self.lengths[2] }
    }

    pub(crate) fn smallest_extent(&self) -> f64 {
        self.fine.axes().iter().map(|&a| self.bounds[1][a] - self.bounds[0][a]).fold(f64::INFINITY, f64::min)
    }

    /// The settings of the projection, if the method has one.
    pub fn reduction(&self) -> Option<&Reduction> {
        match &self.method {
            Method::Pprks(reduction) => Some(reduction),
            Method::Direct => None,
        }
    }

    /// The points that have a wavefield of their own.
    pub fn points(&self) -> Vec<Point> {
        self.survey.points(self.reduction().is_some_and(|reduction| reduction.joined))
    }

    /// The travel times that are needed, each once: first the first arrivals of [`points`](Self::points).
    pub(crate) fn phases(&self) -> Vec<(Point, Family)> {
        let Some(reduction) = self.reduction() else { return Vec::new() };
        let mut points = self.points();
        let mut families = vec![reduction.first_arrival()];
        if let Some(basis) = &reduction.compressed {
            points = crate::survey::distinct(points.iter().chain(&basis.anchors));
            families.extend(basis.families.iter().skip(1));
        }
        families.iter().flat_map(|&family| points.iter().map(move |&point| (point, family))).collect()
    }

    /// The Laplace frequency of each evaluation: those of the transfer function, then the record's sweep.
    pub fn evaluations(&self) -> Vec<C> {
        let sweep = self.record.iter().flat_map(Record::sweep);
        self.frequencies.iter().map(|f| C::new(0.0, TAU * f)).chain(sweep).collect()
    }
}
