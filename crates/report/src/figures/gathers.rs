//! Shot gathers: wiggles for a few receivers, a seismic section for many.

use pprks_grid::Point;
use pprks_plan::Plan;
use pprks_run::Run;

use super::{Drawn, spread};
use crate::draw::{Axis, Colours, Figure, INK, Mark, Panel, Raster, Scale, extent, joined_width, quantity};
use crate::results::Results;
use crate::space::{NAMES, RESOLUTION, component, envelope};

const MOST_WIGGLES: usize = 32;
const HEIGHT: f64 = 440.0;
/// A trace is not scaled up from below this share of its gather's peak: a quiet trace has to look quiet.
const QUIET: f64 = 1e-3;

/// A section's grey scale saturates at this many times the r.m.s. amplitude.
const CLIP: f64 = 3.0;

/// Where the traces of a gather are drawn.
struct Spread {
    axis: Axis,
    /// The position of the leftmost trace, and the distance between traces.
    first: f64,
    step: f64,
    /// The receivers from the left.
    order: Vec<usize>,
}

impl Spread {
    /// Along a coordinate in which a shot's receivers are evenly spaced, or else by their number. A spread that
    /// moves with its shot is drawn against the offset.
    fn new(plan: &Plan, shot: usize) -> Self {
        let (is_fixed, source) = (plan.survey.is_fixed(), plan.survey.sources[shot]);
        let place = |[x, y, z]: Point| if is_fixed { [x, y, z] } else { [x - source[0], y - source[1], z] };
        let receivers: Vec<Point> = plan.survey.spread(shot).map(place).collect();
        let count = receivers.len();
        let margin = if count > MOST_WIGGLES { 0.5 } else { 1.0 };
        let ends =
            |first: f64, step: f64| [first - margin * step, first + (count as f64 - 1.0 + margin) * step];
        let along = |&a: &usize| {
            let mut order: Vec<usize> = (0..count).collect();
            order.sort_by(|&i, &j| receivers[i][a].total_cmp(&receivers[j][a]));
            let first = receivers[order[0]][a];
            let step = (receivers[order[count - 1]][a] - first) / (count - 1) as f64;
            let even = order
                .iter()
                .zip(0..)
                .all(|(&r, k)| (receivers[r][a] - first - f64::from(k) * step).abs() < 0.1 * step);
            let name = format!("{} {}", if is_fixed || a == 2 { "Receiver" } else { "Offset in" }, NAMES[a]);
            even.then(|| Self { axis: Axis::linear(&name, "m", ends(first, step)), first, step, order })
        };
        plan.fine.axes().iter().find_map(along).unwrap_or_else(|| Self {
            axis: Axis::whole("Receiver index", [-0.99 * margin, count as f64 - 1.0 + 0.99 * margin]),
            first: 0.0,
            step: 1.0,
            order: (0..count).collect(),
        })
    }
}

pub(super) fn draw(run: &Run, results: Option<&Results>) -> Drawn {
    let plan = run.plan();
    let (Some(record), Some(_)) = (&plan.record, results) else { return Ok(None) };
    let (file, shots) = (run.traces_file().open()?, spread(plan.survey.sources.len(), 3));
    let as_section = plan.survey.most_channels() > MOST_WIGGLES;
    let mut panels = Vec::new();
    for &shot in &shots {
        let layout = Spread::new(plan, shot);
        let count = layout.order.len();
        let traces = file.real_part("traces", &[shot..shot + 1, 0..count, 0..record.samples])?.values;
        let gather: Vec<&[f64]> =
            layout.order.iter().map(|k| &traces[k * record.samples..][..record.samples]).collect();
        let place: Vec<_> =
            plan.fine.axes().iter().map(|&a| quantity(plan.survey.sources[shot][a], "m")).collect();
        let time = Axis::linear("Time", "s", [0.0, (record.samples - 1) as f64 * record.dt]).reversed();
        let width = joined_width(shots.len(), 0).min(if count < 4 { 260.0 } else { 560.0 });
        let title = format!("Source{} at {}", component(plan.survey.sides()[0], shot), place.join(", "));
        let mut panel = Panel::new(title, [width, HEIGHT], layout.axis.clone(), time);
        panel.joined = !panels.is_empty();
        if as_section {
            let (gained, grey) = (
                gained(&gather),
                Scale { colours: Colours::Grey, axis: Axis::linear("", "", [-CLIP, CLIP]) },
            );
            panel
                .image(&raster(&Vec::from_iter(gained.iter().map(Vec::as_slice)), &layout, record.dt), &grey);
        } else {
            wiggles(&mut panel, &gather, &layout, record.dt);
        }
        panels.push(panel);
    }
    let mut caption = match plan.survey.sources.len() {
        1 => "The traces of the source. ".to_string(),
        2 | 3 => "The traces of each source. ".to_string(),
        all => format!("The traces of the first, the middle and the last of the {all} sources. "),
    };
    caption += match as_section {
        true => "Each is multiplied by time and scaled to its own r.m.s. amplitude. Black is positive.",
        false => "Each is scaled to its own peak, and filled where it is positive.",
    };
    Ok(Some(Figure { title: "Shot gathers", caption, panels, legend: Vec::new() }))
}

/// The traces times time, which makes up for spreading, each in units of its r.m.s. amplitude.
fn gained(gather: &[&[f64]]) -> Vec<Vec<f64>> {
    let mut traces: Vec<Vec<f64>> =
        gather.iter().map(|trace| trace.iter().zip(0..).map(|(u, n)| u * f64::from(n)).collect()).collect();
    let sizes: Vec<f64> = traces
        .iter()
        .map(|trace| (trace.iter().map(|u| u * u).sum::<f64>() / trace.len() as f64).sqrt())
        .collect();
    let floor = (QUIET * extent(sizes.iter().copied())[1]).max(f64::MIN_POSITIVE);
    traces
        .iter_mut()
        .zip(sizes)
        .for_each(|(trace, size)| trace.iter_mut().for_each(|u| *u /= size.max(floor)));
    traces
}

/// Where samples are merged the largest stands for them, so that no arrival is lost.
fn raster(gather: &[&[f64]], layout: &Spread, dt: f64) -> Raster {
    let (skip, merged) = (gather.len().div_ceil(RESOLUTION), gather[0].len().div_ceil(RESOLUTION));
    let largest = |i: usize, j: usize| {
        let samples = gather[i * skip][j * merged..].iter().take(merged);
        samples.copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    };
    let shape = [gather.len().div_ceil(skip), gather[0].len().div_ceil(merged)];
    let origin = [layout.first, (merged - 1) as f64 * dt / 2.0];
    Raster::new(shape, origin, [skip as f64 * layout.step, merged as f64 * dt], largest)
}

fn wiggles(panel: &mut Panel, gather: &[&[f64]], layout: &Spread, dt: f64) {
    let peaks: Vec<f64> = gather.iter().map(|trace| extent(trace.iter().map(|u| u.abs()))[1]).collect();
    let floor = (QUIET * extent(peaks.iter().copied())[1]).max(f64::MIN_POSITIVE);
    for (k, (trace, peak)) in gather.iter().zip(peaks).enumerate() {
        let (x, width) =
            (layout.first + k as f64 * layout.step, layout.step * if gather.len() > 8 { 0.9 } else { 0.6 });
        let line: Vec<[f64; 2]> = envelope(trace, HEIGHT as usize)
            .map(|(n, u)| [x + width * (u / peak.max(floor)), n as f64 * dt])
            .collect();
        let positive = line.iter().map(|&[u, t]| [u.max(x), t]);
        panel.draw(
            Mark::Area(INK),
            [[x, 0.0]].into_iter().chain(positive).chain([[x, trace.len() as f64 * dt]]),
        );
        panel.draw(Mark::Hairline(INK), line);
    }
}
