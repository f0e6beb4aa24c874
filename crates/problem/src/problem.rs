//! A model, a survey and the results that are wanted, and whether they fit together.

use pprks_grid::Point;
use pprks_helmholtz::Top;

use crate::model::Model;
use crate::recording::Recording;
use crate::refusal::{Refusal, require};
use crate::refuse;
use crate::survey::Survey;
use crate::wavelet::Wavelet;

/// Source-receiver pairs that a survey may have.
pub const MOST_PAIRS: usize = 100_000_000;

/// Everything that defines the answer. How it is computed is a matter of the options.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The ground.
    pub model: Model,
    /// The lowest and the highest corner of the region in which points may lie.
    pub bounds: [Point; 2],
    /// The condition on the model's first row. The other sides absorb.
    pub top: Top,
    /// Sources and receivers.
    pub survey: Survey,
    /// The frequencies at which the response is wanted, in Hz and ascending.
    pub frequencies: Vec<f64>,
    /// `Re s` of those frequencies and of the wavefields', in 1/s. With it, a frequency may be zero.
    pub damping: f64,
    /// The traces that are wanted.
    pub recording: Option<Recording>,
    /// The frequencies at which a run folder is to hold the fields themselves, in Hz and ascending.
    pub wavefields: Vec<f64>,
    /// The times at which it is to hold them, in seconds.
    pub snapshots: Vec<f64>,
    /// Where the model came from, in words for the user.
    pub provenance: String,
    /// What the user should know of how the problem was understood.
    pub warnings: Vec<String>,
}

impl Problem {
    /// A survey over a model with a pressure-release top. It asks for nothing yet.
    pub fn new(model: Model, survey: Survey) -> Self {
        Self {
            bounds: model.bounds(),
            model,
            top: Top::PressureRelease,
            survey,
            frequencies: Vec::new(),
            damping: 0.0,
            recording: None,
            wavefields: Vec::new(),
            snapshots: Vec::new(),
            provenance: "given as arrays".into(),
            warnings: Vec::new(),
        }
    }

    /// `|s| / (2 pi)` at a listed frequency: the frequency whose waves need as fine a grid.
    pub fn effective(&self, hertz: f64) -> f64 {
        hertz.hypot(self.damping / std::f64::consts::TAU)
    }

    /// Refuses a problem that has no answer.
    pub fn check(&self) -> Result<(), Refusal> {
        self.model.check()?;
        self.survey.check()?;
        self.check_survey()?;
        if self.survey.sources.len().saturating_mul(self.survey.most_channels()) > MOST_PAIRS {
            refuse!("the survey has over {MOST_PAIRS} source-receiver pairs; split it into several cases");
        }
        require("output.damping", self.damping, "zero or more, in 1/s", |damping| damping >= 0.0)?;
        if self.damping > 0.0 && self.frequencies.is_empty() && self.wavefields.is_empty() {
            refuse!(
                "`output.damping` belongs to listed frequencies; give `output.frequencies`, or leave it out"
            );
        }
        for (key, list) in
            [("output.frequencies", &self.frequencies), ("output.wavefields", &self.wavefields)]
        {
            let undamped = list.iter().filter(|&&hertz| hertz != 0.0 || self.damping == 0.0);
            Refusal::unless_positive(undamped.map(|&hertz| (key, Some(hertz))))?;
            if !list.is_sorted_by(|a, b| a < b) {
                refuse!("`{key}` must ascend, without repeats; sort them");
            }
        }
        match &self.recording {
            Some(Recording { wavelet: Wavelet::ByShot(all), .. })
                if all.len() != self.survey.sources.len() =>
            {
                refuse!(
                    "`time.wavelet` lists {} wavelet(s), but the survey has {} shot(s); give one for each, or one for all",
                    all.len(),
                    self.survey.sources.len()
                )
            }
            Some(recording) => recording.check(),
            None if !self.snapshots.is_empty() => {
                refuse!("`output.snapshots` needs a wavelet; add a [time] table")
            }
            None if self.frequencies.is_empty() && self.wavefields.is_empty() => {
                refuse!("the case asks for nothing; give `output.frequencies`, a [time] table, or both")
            }
            None => Ok(()),
        }
    }
}
