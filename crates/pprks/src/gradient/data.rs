//! The observed data of a gradient, matched with the run's frequencies and survey.

use std::ops::Range;
use std::path::{Path, PathBuf};

use pprks_engine::{Observed, Spectrum};
use pprks_formats::DataFile;
use pprks_grid::Point;
use pprks_plan::Plan;
use pprks_problem::refuse;
use pprks_run::Error;
use pprks_store::Key;

use super::Estimate;

/// Frequencies and coordinates that were stored in single precision still match.
const SAME_FREQUENCY: f64 = 1e-6;
const SAME_COORDINATE: f64 = 2e-7;
/// So do coordinates that were rounded to centimetres, unless that is more than this share of a grid's step.
const SAME_PLACE_METRES: f64 = 0.01;
const SAME_PLACE_STEPS: f64 = 0.01;

pub(super) struct Data {
    path: PathBuf,
    file: DataFile,
    /// For each of the run's frequencies, its number in the file.
    rows: Vec<usize>,
    estimate: Option<Estimate>,
}

impl Data {
    pub(super) fn open(path: &Path, plan: &Plan, estimate: Option<Estimate>) -> Result<Self, Error> {
        let path = if path.is_dir() { path.join("transfer.h5") } else { path.into() };
        let (file, name) = (DataFile::open(&path)?, path.display());
        let pairs = [plan.survey.sources.len(), plan.survey.most_channels()];
        if file.pairs() != pairs {
            let [sources, receivers] = file.pairs();
            refuse!(
                "{name}: `response` has {sources} source(s) with {receivers} receiver(s), but the run has {} with {}; \
                 give the data of the run's [survey]",
                pairs[0],
                pairs[1]
            );
        }
        let damping = file.coordinates("damping", 1)?.map_or(0.0, |values| values[0]);
        if (damping - plan.damping).abs() > SAME_FREQUENCY * plan.damping {
            refuse!(
                "{name}: its data are damped by {damping} 1/s, and the run by {}; give the file a dataset `damping` \
                 with that one value, or change `output.damping`",
                plan.damping
            );
        }
        let row = |&hertz: &f64| {
            let found =
                file.frequencies().iter().position(|other| (other - hertz).abs() <= SAME_FREQUENCY * hertz);
            found.ok_or_else(|| {
                Error::Input(format!(
                    "{name}: `frequency` lacks {hertz} Hz; add it, or change `output.frequencies`"
                ))
            })
        };
        let rows = plan.frequencies.iter().map(row).collect::<Result<_, _>>()?;
        let data = Self { path, file, rows, estimate };
        data.check_places(plan).map(|()| data)
    }

    /// Positions are optional. Where the file has them as `transfer.h5` would, they must be the run's.
    fn check_places(&self, plan: &Plan) -> Result<(), Error> {
        let (survey, axes) = (&plan.survey, plan.fine.axes());
        let flat =
            |points: &[Point]| Vec::from_iter(points.iter().flat_map(|point| axes.iter().map(|&a| point[a])));
        let receivers = match survey.is_fixed() {
            true => flat(&survey.receivers),
            false => survey.padded(flat(&Vec::from_iter(survey.pairs().map(|pair| pair[1]))), axes.len()),
        };
        let rounding = SAME_PLACE_METRES.min(SAME_PLACE_STEPS * plan.fine.spacing[2]);
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= rounding + SAME_COORDINATE * b.abs();
        for (name, own) in [("sources", flat(&survey.sources)), ("receivers", receivers)] {
            let given = self.file.coordinates(name, own.len())?.unwrap_or_default();
            if let Some(at) = given.iter().zip(&own).position(|pair| !is_same(pair)) {
                let point = at / axes.len();
                let [given, own] = [&given, &own].map(|all| &all[point * axes.len()..][..axes.len()]);
                refuse!(
                    "{}: point {point} of `{name}` is {given:?}, but the run's is {own:?}; give the data of the run's \
                     [survey], in its order",
                    self.path.display()
                );
            }
        }
        Ok(())
    }

    /// What some shots have recorded at the run's frequency of this number.
    pub(super) fn read(&self, frequency: usize, shots: &Range<usize>) -> Result<Observed, Error> {
        let recorded = self.file.read(self.rows[frequency], shots.clone())?;
        let mut observed = Observed::new(recorded.data);
        observed.weights = recorded.weights;
        observed.source = match self.estimate {
            Some(Estimate::ByShot) => Spectrum::ByShot,
            Some(Estimate::Shared) => Spectrum::Shared,
            None => recorded.spectrum.map_or(Spectrum::Unit, Spectrum::Given),
        };
        let hertz = self.file.frequencies()[self.rows[frequency]];
        observed
            .check([1, shots.len(), self.file.pairs()[1]])
            .map_err(|refusal| Error::Input(format!("{}, at {hertz} Hz: {refusal}", self.path.display())))?;
        Ok(observed)
    }
}

/// The hash of everything in some data.
pub(super) fn key(observed: &Observed) -> Key {
    let parts = |values: &[num_complex::Complex64]| Vec::from_iter(values.iter().flat_map(|z| [z.re, z.im]));
    let key = Key::new("observed").with_reals(&parts(&observed.data));
    let key = key.with_reals(observed.weights.as_deref().unwrap_or_default());
    match &observed.source {
        Spectrum::Given(values) => key.with_reals(&parts(values)),
        other => key.with(&[Spectrum::ByShot, Spectrum::Shared].map(|estimate| estimate == *other)),
    }
}

/// What a misfit takes from these data, in words.
pub(super) fn described(observed: &Observed) -> String {
    let weights = if observed.weights.is_some() { "the file's `weights`" } else { "no weights" };
    let spectrum = match observed.source {
        Spectrum::Unit => "a spectrum of 1",
        Spectrum::Given(_) => "the file's `spectrum`",
        _ => "an estimated spectrum",
    };
    format!("the misfit has {weights}, and {spectrum}")
}
