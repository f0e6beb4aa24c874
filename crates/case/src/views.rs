//! `output.wavefields` and `output.snapshots`: the fields themselves, on a grid.

use pprks_grid::Grid;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::table::Entry;
use crate::{Error, Plan, Product, Run, Stage};

/// Fields are written with at least this many points per wavelength, where the fine grid has them.
const POINTS: f64 = 8.0;

/// The wavefields that are written beside the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Views {
    /// Every few nodes of the fine grid, within the model.
    pub grid: Grid,
    /// The frequencies of `wavefields.h5`, in Hz.
    pub frequencies: Vec<f64>,
    /// The times of `snapshots.h5`, in seconds.
    pub times: Vec<f64>,
}

impl Views {
    /// Reads the `[output]` table for a plan that has its grid.
    pub(crate) fn read(table: &Entry, plan: &Plan) -> Result<Option<Self>, Error> {
        let frequencies = table.get("wavefields").optional(Entry::frequencies)?.unwrap_or_default();
        let times = table.get("snapshots").optional(|times| {
            let Some(record) = &plan.record else {
                refuse!("`output.snapshots` needs a wavelet; add a [time] table")
            };
            let end = record.dt * record.samples as f64;
            times.list("a list of times in seconds", |time| {
                time.number_where("a time within the record", |t| (0.0..end).contains(&t))
            })
        })?;
        let (fine, [low, high], h) = (plan.fine, plan.bounds, plan.fine.spacing[2]);
        let stride =
            (plan.waves().strong / (POINTS * h)).min(plan.smallest_extent() / (100.0 * h)).floor().max(1.0);
        let mut grid = Grid { spacing: [stride * h; 3], ..fine };
        for &a in fine.axes() {
            let first = fine.locate(a, low[a]).ceil();
            grid.origin[a] = fine.origin[a] + first * h;
            grid.shape[a] = ((fine.locate(a, high[a]) - first) / stride) as usize + 1;
        }
        let wanted = !frequencies.is_empty() || times.is_some();
        Ok(wanted.then(|| Self { grid, frequencies, times: times.unwrap_or_default() }))
    }

    /// The size of both files, for so many sources.
    pub(crate) fn bytes(&self, sources: usize) -> f64 {
        self.grid.count() as f64
            * sources as f64
            * (48 * self.frequencies.len() + 8 * self.times.len()) as f64
    }
}

impl Run {
    /// `wavefields.h5` and `snapshots.h5`, and whether the plan asks for each. The synthesis writes them.
    pub fn view_files(&self) -> [(Product, bool); 2] {
        let wanted = self
            .plan()
            .views
            .as_ref()
            .map_or([false; 2], |views| [&views.frequencies, &views.times].map(|list| !list.is_empty()));
        let key = self.file(Stage::Synthesize, 0).key;
        let file = |kind| Product { path: self.folder().join(format!("{kind}.h5")), kind, key };
        [(file("wavefields"), wanted[0]), (file("snapshots"), wanted[1])]
    }
}
