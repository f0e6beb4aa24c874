//! The singular values of the amplitudes.

use pprks_plan::Stage;
use pprks_run::Run;

use super::Drawn;
use crate::draw::{Axis, BLUE, Figure, GREY, Mark, Panel};
use crate::results::{Results, if_current};

pub(super) fn draw(run: &Run, _: Option<&Results>) -> Drawn {
    let Some(basis) = run.compressed() else { return Ok(None) };
    let Some(file) = if_current(run.file(Stage::Compress, 0).open())? else { return Ok(None) };
    let values = file.real("singular_values")?.values;
    let points: Vec<[f64; 2]> =
        values.iter().zip(1..).map(|(value, k)| [f64::from(k), value / values[0]]).collect();
    let (kept, cut) = points.split_at(basis.rank.min(points.len()));
    let up = Axis::logarithmic("Singular value / largest", "", points.iter().map(|point| point[1].min(0.9)));
    let mut panel =
        Panel::new("", [520.0, 260.0], Axis::whole("Index", [0.0, points.len() as f64 + 1.0]), up);
    panel.curve(GREY, cut);
    panel.curve(BLUE, kept);
    let what = if basis.families.is_empty() { "wavefields" } else { "amplitudes" };
    let which = if file.has("singular_values_1") { ", in the first of several decompositions" } else { "" };
    let mut caption =
        format!("The singular values of the {what} of all {} shifts{which}.", basis.shifts.len());
    let mut legend = vec![(Mark::Line(BLUE), format!("Kept: {}", kept.len()))];
    if let Some(first) = cut.first() {
        caption += &format!(" The first one that is left out is {:.1e} of the largest.", first[1]);
        legend.push((Mark::Line(GREY), "Left out".into()));
    }
    Ok(Some(Figure { title: "Singular values", caption, panels: vec![panel], legend }))
}
