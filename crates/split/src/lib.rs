//! The split stage: the outgoing and incoming amplitudes of each shift's wavefields.

use pprks_case::{Compressed, Error, Run, Stage, Worker};
use pprks_phase::TravelTimes;
use pprks_store::Layout;

struct Split<'a> {
    run: &'a Run,
    basis: &'a Compressed,
    times: TravelTimes,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let basis = run.compressed().ok_or_else(|| Error::Failed("this method has no shifts".into()))?;
    Ok(Box::new(Split { run, basis, times: run.travel_times()? }))
}

impl Worker for Split<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, grid) = (self.run, &self.basis.grid);
        let fields = run.input(Stage::Solve, task)?.complex("fields")?.values;
        let amplitudes = pprks_phase::split(grid, &self.times, self.basis.shifts[task], &fields);
        let more = [("point", self.times.count()), ("direction", 2)];
        let (mut file, shape, axes) = run.create_on_grid((Stage::Split, task), grid, &more)?;
        file.complex(
            "amplitudes",
            Layout { shape: &shape, axes: &axes, units: run.response_units() },
            &amplitudes,
        )?;
        Ok(file.commit()?)
    }
}
