//! Shot gathers: wiggles for a few receivers, an image for many.

use pprks_plan::Plan;
use pprks_run::Run;

use super::{Drawn, response_unit, spread};
use crate::draw::{Axis, Figure, INK, Mark, Panel, Raster, Scale, extent, joined_width, quantity};
use crate::results::Results;
use crate::space::{NAMES, RESOLUTION, envelope};

const MOST_WIGGLES: usize = 32;
const HEIGHT: f64 = 440.0;
/// A wiggle is not scaled up from below this share of its gather's peak: a quiet trace has to look quiet.
const QUIET: f64 = 1e-3;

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
    /// Along a coordinate in which the receivers are evenly spaced, or else by their number.
    fn new(plan: &Plan) -> Self {
        let (receivers, count) = (&plan.survey.receivers, plan.survey.receivers.len());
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
            let name = format!("Receiver {}", NAMES[a]);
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
    let (traces, layout) = (run.traces_file().open()?.real("traces")?.values, Spread::new(plan));
    let (sources, count) = (spread(plan.survey.sources.len(), 3), layout.order.len());
    let gather = |source: usize| -> Vec<&[f64]> {
        let trace =
            |receiver: &usize| &traces[(source * count + receiver) * record.samples..][..record.samples];
        layout.order.iter().map(trace).collect()
    };
    let as_image = count > MOST_WIGGLES;
    let panel = |&source: &usize| {
        let point = plan.survey.sources[source];
        let place: Vec<_> = plan.fine.axes().iter().map(|&a| quantity(point[a], "m")).collect();
        let time = Axis::linear("Time", "s", [0.0, (record.samples - 1) as f64 * record.dt]).reversed();
        let width =
            joined_width(sources.len(), usize::from(as_image)).min(if count < 4 { 260.0 } else { 560.0 });
        Panel::new(format!("Source at {}", place.join(", ")), [width, HEIGHT], layout.axis.clone(), time)
    };
    let mut panels: Vec<Panel> = sources.iter().map(panel).collect();
    panels[1..].iter_mut().for_each(|panel| panel.joined = true);
    let mut caption = match plan.survey.sources.len() {
        1 => "The traces of the source. ".to_string(),
        2 | 3 => "The traces of each source. ".to_string(),
        all => format!("The traces of the first, the middle and the last of the {all} sources. "),
    };
    if as_image {
        let rasters: Vec<Raster> = sources.iter().map(|&s| raster(&gather(s), &layout, record.dt)).collect();
        let scale = Scale::signed("Amplitude", response_unit(run), rasters.iter().flat_map(|r| &r.values));
        panels.iter_mut().zip(&rasters).for_each(|(panel, raster)| panel.image(raster, &scale));
        let last = panels.pop().map(|panel| panel.with_bar(scale));
        panels.extend(last);
        caption += "Amplitudes are true, on one scale that saturates at the largest 1 %.";
    } else {
        panels
            .iter_mut()
            .zip(&sources)
            .for_each(|(panel, &s)| wiggles(panel, &gather(s), &layout, record.dt));
        caption += "Each is scaled to its own peak, and filled where it is positive.";
    }
    Ok(Some(Figure { title: "Shot gathers", caption, panels, legend: Vec::new() }))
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
