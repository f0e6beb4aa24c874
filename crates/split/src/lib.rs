//! The split stage: the outgoing and incoming amplitudes of each shift's wavefields.

use pprks_case::{Compressed, Error, Run, Stage, Worker};
use pprks_phase::TravelTimes;
use pprks_store::Layout;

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
        let (run, grid) = (self.run, &self.basis.grid);
        let fields = run.input(Stage::Solve, task)?.complex("fields")?.values;
        let (points, families) = (self.basis.anchors.len(), self.times.len());
        let split = |times| pprks_phase::split(grid, times, self.basis.shifts[task], &fields);
        let mut parts: Vec<_> = self.times.iter().map(split).collect();
        let amplitudes = match families {
            // Without a phase, a field is its own amplitude.
            0 => fields,
            1 => parts.remove(0),
            _ => (0..grid.count())
                .flat_map(|node| parts.iter().flat_map(move |c| &c[2 * points * node..][..2 * points]))
                .copied()
                .collect(),
        };
        let more = [("phase", points * families.max(1)), ("direction", if families == 0 { 1 } else { 2 })];
        let (mut file, shape, axes) = run.create_on_grid((Stage::Split, task), grid, &more)?;
        file.complex(
            "amplitudes",
            Layout { shape: &shape, axes: &axes, units: run.response_units() },
            &amplitudes,
        )?;
        Ok(file.commit()?)
    }
}
