//! The total error: the distance from the continuous model's answer.

use pprks_plan::{Choice, Response, Trial, bytes, percent};
use pprks_synthesize::Measure;

use crate::accuracy::Parts;
use crate::engine::Engine;

impl Engine<'_> {
    /// The parts of a result's total error, given that against the fine operator and what some trials found.
    /// There are none if its grids could not be measured, or no pair has a true answer.
    pub(crate) fn parts(
        &self,
        measure: &Measure,
        responses: &[Response],
        reduction: f64,
        found: &[(&Trial, &Choice)],
    ) -> Option<Parts> {
        let own: Vec<_> = found
            .iter()
            .filter(|found| measure.tasks().contains(&(found.0.tasks.end - 1)))
            .copied()
            .collect();
        let grids = self.sample.grid_error(&own)?;
        let [band, wrap] = measure.synthesis_errors(responses, &self.sample.pairs_with_an_answer());
        Some(Parts { grid: grids.grid, layers: grids.layers, reduction, band, wrap })
    }

    /// Why a result with these parts does not meet the bound on its total error, if it does not.
    pub(crate) fn total_shortfall(
        &self,
        parts: Option<&Parts>,
        found: &[(&Trial, &Choice)],
    ) -> Option<String> {
        let bound = self.plan().total_bound()?;
        let lacked = found.iter().filter_map(|found| found.1.lacked).reduce(f64::max);
        let more_memory = |needed: f64| {
            format!(
                "a finer grid needs about {} of memory. Use a machine that has it, raise `method.tolerance`, or \
                 narrow `model.window`",
                bytes(needed)
            )
        };
        let Some(parts) = parts else {
            let unmeasured = lacked.filter(|_| found.iter().any(|found| found.1.errors.is_empty()));
            return unmeasured
                .map(|needed| format!("the grid's error could not be measured, as {}", more_memory(needed)));
        };
        let grid_remedy = lacked.map_or(
            "the grids converge too slowly. Raise `method.tolerance`, or move points off sharp density contrasts".into(),
            more_memory,
        );
        let causes = [
            (parts.grid, "the grid", grid_remedy.as_str()),
            (parts.layers, "the absorbing layers", "waves graze them. Widen `model.window`"),
            (parts.reduction, "the solves", "they stall. Raise `method.tolerance` or `time.wrap`"),
            (
                parts.band,
                "the band's end",
                "it cuts off too much. Raise `time.max_frequency`, or use a smoother wavelet",
            ),
            (parts.wrap, "wrap-around", "late arrivals come back. Lower `time.wrap`, or raise `time.period`"),
        ];
        let (error, name, remedy) = causes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (parts.total() > bound).then(|| {
            format!(
                "the total error is {}, of which {} is due to {name}: {remedy}",
                percent(parts.total()),
                percent(error)
            )
        })
    }
}
