//! The parts of the total error.

use pprks_plan::percent;
use pprks_run::Run;
use serde_json::Value;

use super::Drawn;
use crate::draw::{Axis, BLUE, Figure, GREY, INK, Mark, Panel, extent, plot_width};
use crate::results::Results;

/// The key of each part and its name. A transfer function has only the first three.
const PARTS: [(&str, &str); 5] =
    [("grid", "grid"), ("layers", "layers"), ("reduction", "solves"), ("band", "band"), ("wrap", "wrap")];

pub(super) fn draw(run: &Run, results: Option<&Results>) -> Drawn {
    let Some(accuracy) = results.map(|results| &results.accuracy) else { return Ok(None) };
    let (bound, mut panels) = (run.plan().total_bound(), Vec::new());
    let first =
        if run.plan().record.is_some() { ("Traces", &PARTS[..]) } else { ("Transfer function", &PARTS[..3]) };
    for (prefix, (title, parts)) in [("", first), ("transfer_", ("Transfer function", &PARTS[..3]))] {
        let total = accuracy[format!("{prefix}total_error_estimate")].as_f64();
        panels.extend(
            total.map(|total| panel(title, parts, &accuracy[format!("{prefix}error_parts")], total, bound)),
        );
    }
    let caption = "The estimated distance from the continuous model's answer, and its parts, which add in squares: the \
                   grid, its absorbing layers, the projection or the precision of the solves, and for traces the end of \
                   the band and wrap-around."
        .into();
    let legend = Vec::from_iter(bound.map(|_| (Mark::Dashes(INK), "Tolerance".into())));
    Ok((!panels.is_empty()).then_some(Figure { title: "Total error", caption, panels, legend }))
}

fn panel(title: &str, parts: &[(&str, &str)], values: &Value, total: f64, bound: Option<f64>) -> Panel {
    let mut bars: Vec<_> =
        parts.iter().map(|&(key, name)| (name, values[key].as_f64().unwrap_or(0.0), GREY)).collect();
    bars.push(("total", total, BLUE));
    let names = Axis::named(bars.iter().map(|bar| bar.0.into()).collect()).reversed();
    let across = Axis::linear("Trace error", "%", [0.0, 125.0 * extent(bound.into_iter().chain([total]))[1]]);
    let mut panel = Panel::new(title, [plot_width(2, 0), 10.0 + 26.0 * bars.len() as f64], across, names);
    panel.rules(Mark::Dashes(INK), 0, bound.map(|bound| 100.0 * bound));
    for (&(_, share, colour), row) in bars.iter().zip(0..) {
        let (end, y) = (100.0 * share, f64::from(row));
        panel.draw(Mark::Area(colour), [[0.0, y - 0.3], [end, y - 0.3], [end, y + 0.3], [0.0, y + 0.3]]);
        panel.label([end, y], &percent(share));
    }
    panel
}
