//! The model with the survey and the travel times of one source.

use pprks_case::{Model, Plan, Run, Stage};
use pprks_grid::{Grid, Point, distance};
use pprks_phase::TravelTimes;

use super::Drawn;
use crate::draw::{Axis, Colours, Figure, Mark, Panel, Scale, extent, plot_width, quantity, round_step};
use crate::results::{Results, if_current};
use crate::space::{NAMES, Plane, RESOLUTION, SOURCE, grid_of, place, profile, shown_source};

const RECEIVER: Mark = Mark::Triangle("#fff");
/// Contours are traced on this many cells a side.
const CONTOUR_CELLS: usize = 120;

/// A grid, and the travel time over the distance at its nodes.
type Slowness = (Grid, Vec<f64>);

pub(super) fn draw(run: &Run, _: Option<&Results>) -> Drawn {
    let (plan, model) = (run.plan(), run.model()?);
    let source = shown_source(plan).1;
    // The first of a point's phases is its first arrival.
    let slowness = match run.phases().iter().position(|phase| phase.0 == source) {
        Some(task) => match if_current(run.file(Stage::Eikonal, task).open())? {
            Some(file) => Some((grid_of(&file, plan)?, file.real("mean_slowness")?.values)),
            None => None,
        },
        None => None,
    };
    let (panels, caption) = match model.grid.dimension {
        1 => profiles(plan, &model, source, slowness.as_ref()),
        _ => planes(plan, &model, source, slowness.as_ref()),
    };
    let counted = |count: usize, name: &str| format!("{count} {name}{}", if count == 1 { "" } else { "s" });
    let legend = vec![
        (SOURCE, counted(plan.survey.sources.len(), "source")),
        (RECEIVER, counted(plan.survey.receivers.len(), "receiver")),
    ];
    Ok(Some(Figure { title: "Model and survey", caption, panels, legend }))
}

fn survey(panel: &mut Panel, plan: &Plan, project: impl Fn(Point) -> [f64; 2]) {
    panel.draw(RECEIVER, plan.survey.receivers.iter().copied().map(&project));
    panel.draw(SOURCE, plan.survey.sources.iter().copied().map(&project));
}

fn profiles(plan: &Plan, model: &Model, source: Point, slowness: Option<&Slowness>) -> (Vec<Panel>, String) {
    let mut panels = vec![profile(plan, "Wave speed", ["Speed", "m/s"], &model.grid, &model.speed)];
    let node = |point: Point| (model.grid.locate(2, point[2]).round() as usize).min(model.speed.len() - 1);
    survey(&mut panels[0], plan, |point| [point[2], model.speed[node(point)]]);
    if let Some((grid, tau)) = slowness {
        let times = grid.block().nodes().zip(tau).map(|(node, tau)| tau * distance(grid.point(node), source));
        let title = format!("Travel time from {}", place(plan, source));
        panels.push(profile(plan, &title, ["Time", "s"], grid, &times.collect::<Vec<_>>()));
    }
    (panels, "The wave speed against depth, with the survey.".into())
}

fn planes(plan: &Plan, model: &Model, source: Point, slowness: Option<&Slowness>) -> (Vec<Panel>, String) {
    let mut planes = vec![Plane::vertical(plan, source)];
    let mut caption = "The wave speed, with the survey.".to_string();
    if model.grid.dimension == 3 {
        let middle = [source[0], source[1], plan.bounds[0][2].midpoint(plan.bounds[1][2])];
        planes.extend([
            Plane { axes: [1, 2], ..planes[0] },
            Plane { axes: [0, 1], through: middle, ..planes[0] },
        ]);
        caption = "The wave speed in three slices, with the whole survey projected on each.".into();
    }
    let times = slowness.map(|(grid, tau)| {
        // The eikonal grid may be so coarse that its own contours would be polygons.
        let (times, mut dense) = (TravelTimes::new(*grid, [(source, tau.clone())]), *grid);
        for &a in grid.axes() {
            let [low, high] = plan.bounds.map(|corner| corner[a]);
            (dense.shape[a], dense.origin[a], dense.spacing[a]) =
                (CONTOUR_CELLS + 1, low, (high - low) / CONTOUR_CELLS as f64);
        }
        let sampler = times.on(&dense);
        let time = |node| {
            let mut time = [0.0];
            sampler.at(node, &mut time);
            time[0]
        };
        planes.iter().map(|plane| plane.cut(&dense, RESOLUTION, time)).collect::<Vec<_>>()
    });
    let latest = extent(times.iter().flatten().flat_map(|raster| raster.values.iter().copied()))[1];
    let interval = round_step(latest / 20.0);
    if times.is_some() {
        caption += &format!(
            " White lines are the first-arrival times in the smoothed model, every {}, from the source at {}.",
            quantity(interval, "s"),
            place(plan, source)
        );
    }
    let scale = Scale { colours: Colours::Sequential, axis: Axis::linear("Speed", "m/s", plan.speeds) };
    let columns = planes.len().min(2);
    let panel = |(k, plane): (usize, &Plane)| {
        let normal = 3 - plane.axes[0] - plane.axes[1];
        let slice = format!("{} = {}", NAMES[normal], quantity(plane.through[normal], "m"));
        let mut panel = plane.panel(if columns == 1 { "" } else { &slice }, plot_width(columns, columns));
        panel.image(
            &plane.cut(&model.grid, RESOLUTION, |node| model.speed[model.grid.block().index(node)]),
            &scale,
        );
        if let Some(times) = &times {
            panel.draw_each(Mark::Hairline("#fff"), times[k].contours(interval));
        }
        survey(&mut panel, plan, |point| plane.project(point));
        panel.with_bar(scale.clone())
    };
    (planes.iter().enumerate().map(panel).collect(), caption)
}
