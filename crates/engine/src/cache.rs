//! Where the engine finds what earlier work has computed.

use num_complex::Complex64 as C;
use pprks_grid::Point;
use pprks_phase::TravelTimes;
use pprks_plan::{Choice, Family, Response};
use pprks_run::Error;

/// Which response of a frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    /// That of the evaluate stage's task.
    Evaluated,
    /// The one that was iterated to this relative accuracy.
    Iterated(f64),
    /// That of the group of shots of this number alone.
    Group(usize),
}

/// The results of the stages, in memory or in a run folder.
pub trait Cache: Sync {
    /// The eikonal stage's times of these points, one family after the other.
    fn times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error>;

    /// The compress stage's amplitudes.
    fn basis(&self) -> Result<Vec<C>, Error>;

    /// What the grid stage's task of this number has found, if that has been kept.
    fn choice(&self, trial: usize) -> Result<Choice, Error>;

    /// Keeps such a finding.
    fn keep_choice(&self, trial: usize, choice: &Choice) -> Result<(), Error>;

    /// A response of the evaluate stage's task of this number, which has been kept.
    fn response(&self, task: usize, version: Version) -> Result<Response, Error>;

    /// Keeps such a response.
    fn keep(&self, task: usize, version: Version, response: &Response) -> Result<(), Error>;
}
