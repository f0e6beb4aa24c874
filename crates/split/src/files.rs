//! The stage's files.

use pprks_phase::TravelTimes;
use pprks_plan::{Compressed, Stage};
use pprks_run::{Error, Run, Worker};
use pprks_store::Layout;

use crate::amplitudes::amplitudes;

struct Split<'a> {
    run: &'a Run,
    basis: &'a Compressed,
    /// The anchors' times, for each family.
    times: Vec<TravelTimes>,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let basis = run.compressed().ok_or_else(|| Error::Failed("this method has no shifts".into()))?;
    let times = basis.families.iter().map(|&family| run.travel_times(&basis.anchors, &[family]));
    Ok(Box::new(Split { run, basis, times: times.collect::<Result<_, _>>()? }))
}

impl Worker for Split<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, basis) = (self.run, self.basis);
        let fields = run.input(Stage::Solve, task)?.complex("fields")?.values;
        let values = amplitudes(basis, &self.times, basis.shifts[task], fields);
        let more =
            [("phase", basis.anchors.len() * basis.families.len().max(1)), ("direction", basis.directions())];
        let (mut file, shape, axes) = run.create_on_grid((Stage::Split, task), &basis.grid, &more)?;
        file.complex(
            "amplitudes",
            Layout { shape: &shape, axes: &axes, units: run.response_units() },
            &values,
        )?;
        Ok(file.commit()?)
    }
}
