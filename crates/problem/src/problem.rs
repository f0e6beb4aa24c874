//! A model, a survey and the results that are wanted, and whether they fit together.

use pprks_grid::Point;
use pprks_helmholtz::Top;

use crate::model::{AXIS_NAMES, Model};
use crate::recording::Recording;
use crate::refusal::Refusal;
use crate::refuse;
use crate::survey::Survey;

/// Source-receiver pairs that a survey may have.
const MOST_PAIRS: usize = 100_000_000;
/// A point within this share of a sample's step of an edge lies on it.
const SLACK: f64 = 1e-6;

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
            recording: None,
            wavefields: Vec::new(),
            snapshots: Vec::new(),
            provenance: "given as arrays".into(),
            warnings: Vec::new(),
        }
    }

    /// Refuses a problem that has no answer.
    pub fn check(&self) -> Result<(), Refusal> {
        self.model.check()?;
        self.check_points("survey.sources", &self.survey.sources)?;
        self.check_points("survey.receivers", &self.survey.receivers)?;
        if self.survey.sources.len().saturating_mul(self.survey.receivers.len()) > MOST_PAIRS {
            refuse!("the survey has over {MOST_PAIRS} source-receiver pairs; split it into several cases");
        }
        for (key, list) in
            [("output.frequencies", &self.frequencies), ("output.wavefields", &self.wavefields)]
        {
            Refusal::unless_positive(list.iter().map(|&hertz| (key, Some(hertz))))?;
            if !list.is_sorted_by(|a, b| a < b) {
                refuse!("`{key}` must ascend, without repeats; sort them");
            }
        }
        match &self.recording {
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

    /// Refuses a list of points, named by its key, unless all lie where a source may.
    pub fn check_points(&self, key: &str, points: &[Point]) -> Result<(), Refusal> {
        if points.is_empty() {
            refuse!("`{key}` has no points; give at least one");
        }
        points.iter().enumerate().try_for_each(|(k, &point)| {
            self.check_point(point).map_err(|Refusal(cause)| Refusal(format!("`{key}[{k}]` {cause}")))
        })
    }

    /// Refuses a point where no source may lie. The message goes on from the point's name.
    pub fn check_point(&self, point: Point) -> Result<(), Refusal> {
        let (grid, [low, high]) = (&self.model.grid, self.bounds);
        let listed = |describe: &dyn Fn(usize) -> String, joint: &str| {
            grid.axes().iter().map(|&a| describe(a)).collect::<Vec<_>>().join(joint)
        };
        let place = || listed(&|a| format!("{} = {}", AXIS_NAMES[a], point[a]), ", ");
        if let Some(a) = (0..3).find(|a| !grid.axes().contains(a) && point[*a] != 0.0) {
            refuse!("has {} = {}, but the model lacks that axis; set it to zero", AXIS_NAMES[a], point[a]);
        }
        let slack = |a: usize| SLACK * grid.spacing[a];
        if grid.axes().iter().any(|&a| !(low[a] - slack(a)..=high[a] + slack(a)).contains(&point[a])) {
            refuse!(
                "at {} lies outside the model, which spans {}; move the point, or set `model.origin` or `model.window`",
                place(),
                listed(&|a| format!("{} from {} to {} m", AXIS_NAMES[a], low[a], high[a]), " and ")
            );
        }
        if self.top == Top::PressureRelease && point[2] <= low[2] + slack(2) {
            refuse!(
                "at {} lies on the pressure-release surface, where the field is zero; put it deeper, or set \
                 `boundary.top` to \"rigid\" or \"absorbing\"",
                place()
            );
        }
        Ok(())
    }
}
