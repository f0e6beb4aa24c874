//! Time and memory by stage, as measured and as predicted.

use pprks_plan::{Stage, bytes, seconds};
use pprks_run::Run;
use serde_json::Value;

use super::Drawn;
use crate::draw::{Axis, BLUE, Figure, GREY, Mark, Panel, extent, plot_width};
use crate::results::Results;

/// A stage's measured and predicted value.
type Bars = (Option<f64>, f64);

pub(super) fn draw(run: &Run, results: Option<&Results>) -> Drawn {
    let stages: Vec<Stage> = Stage::ALL.iter().copied().filter(|&stage| run.tasks(stage) > 0).collect();
    let summary = results.and_then(|_| summary(run)).unwrap_or_default();
    let entry = |stage: Stage, key: &str| summary["stages"][stage.name()][key].as_f64();
    // A stage that was only reused has cost nothing this time, which says nothing of its cost.
    let measured = |stage: Stage, key| entry(stage, key).filter(|_| entry(stage, "computed") > Some(0.0));
    let (mut time, mut memory) = (Vec::new(), Vec::new());
    for &stage in &stages {
        let costs: Vec<_> = (0..run.tasks(stage)).map(|task| run.cost(stage, task)).collect();
        time.push((measured(stage, "cpu_seconds"), costs.iter().map(|cost| cost.seconds).sum()));
        memory.push((measured(stage, "peak_memory"), extent(costs.iter().map(|cost| cost.memory))[1]));
    }
    let mut legend = vec![(Mark::Area(GREY), "Predicted by the plan".to_string())];
    let mut caption =
        "Predictions are for all tasks of a stage, and for the memory of its largest task.".to_string();
    if time.iter().any(|bars| bars.0.is_some()) {
        legend.insert(0, (Mark::Area(BLUE), "Measured".into()));
        caption += " Measurements are of the command that wrote the results, with all its threads.";
        let reused: f64 = stages.iter().filter_map(|&stage| entry(stage, "reused")).sum();
        if reused > 0.0 {
            caption += &format!(" It found {reused} task(s) done, which are not counted.");
        }
    } else {
        caption += " Nothing was measured, since the last command computed no results.";
    }
    let panels = vec![
        panel("CPU time", &stages, &time, ("Time", "s", 1.0), seconds),
        panel("Peak memory", &stages, &memory, ("Memory", "MiB", 1024.0 * 1024.0), bytes),
    ];
    Ok(Some(Figure { title: "Time and memory", caption, panels, legend }))
}

/// `summary.json`, unless it is older than the results, and so belongs to others.
fn summary(run: &Run) -> Option<Value> {
    let path = run.folder().join("summary.json");
    let modified = |path: &std::path::Path| path.metadata().and_then(|file| file.modified()).ok();
    if modified(&path)? < modified(&run.file(Stage::Synthesize, 0).path)? {
        return None;
    }
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

fn panel(
    title: &str,
    stages: &[Stage],
    bars: &[Bars],
    (name, unit, size): (&str, &str, f64),
    words: fn(f64) -> String,
) -> Panel {
    let longest = extent(bars.iter().flat_map(|bars| bars.0.into_iter().chain([bars.1])))[1];
    let names = Axis::named(stages.iter().map(|stage| stage.name().into()).collect()).reversed();
    let across = Axis::linear(name, unit, [0.0, 1.22 * longest / size]);
    let mut panel = Panel::new(title, [plot_width(2, 0), 10.0 + 36.0 * stages.len() as f64], across, names);
    for (row, &(measured, predicted)) in bars.iter().enumerate() {
        let shift = if measured.is_some() { 0.19 } else { 0.0 };
        for (value, y, colour) in
            [(measured, row as f64 - shift, BLUE), (Some(predicted), row as f64 + shift, GREY)]
        {
            let Some(value) = value else { continue };
            let (end, top, bottom) = (value / size, y - 0.17, y + 0.17);
            panel.draw(Mark::Area(colour), [[0.0, top], [end, top], [end, bottom], [0.0, bottom]]);
            panel.label([end, y], &words(value));
        }
    }
    panel
}
