//! The model with the survey and the travel times of one source.

use std::borrow::Cow;

use pprks_grid::{Grid, Point, distance};
use pprks_phase::TravelTimes;
use pprks_plan::{Plan, Stage};
use pprks_problem::Model;
use pprks_run::Run;

use super::Drawn;
use crate::draw::{Axis, Colours, Figure, Mark, Panel, Scale, extent, quantity, round_step};
use crate::results::{Results, if_current};
use crate::space::{
    Plane, RECEIVER, RESOLUTION, SOURCE, columns, draw_elements, grid_of, place, plane_panels, profile,
    shown_source,
};

/// Contours are traced on this many cells a side.
const CONTOUR_CELLS: usize = 120;

/// A grid, and the travel time over the distance at its nodes.
type Slowness = (Grid, Vec<f64>);

/// A property of the model at its samples.
struct Property<'a> {
    title: &'static str,
    /// The name and the unit of its axis.
    axis: (&'static str, String),
    values: Cow<'a, [f64]>,
}

/// The speed, and then the density and the loss if the model has them.
fn properties(model: &Model) -> Vec<Property<'_>> {
    let mut shown =
        vec![Property { title: "Wave speed", axis: ("Speed", "m/s".into()), values: (&model.speed).into() }];
    shown.extend(model.density.as_ref().map(|density| Property {
        title: "Density",
        axis: ("Density", "kg/m³".into()),
        values: density.into(),
    }));
    shown.extend(model.q.as_ref().map(|q| {
        // A huge Q, as of water, would leave one colour for all that attenuates.
        let least = extent(q.iter().copied())[0];
        match q.iter().all(|&q| q <= 20.0 * least) {
            true => Property { title: "Quality factor", axis: ("Q", String::new()), values: q.into() },
            false => Property {
                title: "Attenuation",
                axis: ("1/Q", String::new()),
                values: q.iter().map(|q| q.recip()).collect(),
            },
        }
    }));
    shown.extend(model.absorption.as_ref().map(|own| Property {
        title: "Absorption",
        axis: ("Absorption", own.law.unit()),
        values: (&own.values).into(),
    }));
    shown
}

/// The start of the caption.
fn subject(model: &Model) -> &'static str {
    match (&model.density, &model.q) {
        (None, _) if model.absorption.is_some() => {
            "The wave speed at the reference frequency, and the absorption"
        }
        _ if model.absorption.is_some() => {
            "The wave speed at the reference frequency, the density and the absorption"
        }
        (None, None) => "The wave speed",
        (Some(_), None) => "The wave speed and the density",
        (None, Some(_)) => "The wave speed at the reference frequency, and Q",
        (Some(_), Some(_)) => "The wave speed at the reference frequency, the density and Q",
    }
}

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
    let [sources, receivers] = plan.survey.sides();
    draw_elements(panel, plan, RECEIVER, receivers.all_elements(), &project);
    draw_elements(panel, plan, SOURCE, sources.all_elements(), &project);
}

fn profiles(plan: &Plan, model: &Model, source: Point, slowness: Option<&Slowness>) -> (Vec<Panel>, String) {
    let panel = |shown: &Property| {
        profile(plan, shown.title, [shown.axis.0, &shown.axis.1], &model.grid, &shown.values)
    };
    let mut panels: Vec<_> = properties(model).iter().map(panel).collect();
    let node = |point: Point| (model.grid.locate(2, point[2]).round() as usize).min(model.speed.len() - 1);
    survey(&mut panels[0], plan, |point| [point[2], model.speed[node(point)]]);
    if let Some((grid, tau)) = slowness {
        let times = grid.block().nodes().zip(tau).map(|(node, tau)| tau * distance(grid.point(node), source));
        let title = format!("Travel time from {}", place(plan, source));
        panels.push(profile(plan, &title, ["Time", "s"], grid, &times.collect::<Vec<_>>()));
    }
    (panels, format!("{} against depth, with the survey.", subject(model)))
}

fn planes(plan: &Plan, model: &Model, source: Point, slowness: Option<&Slowness>) -> (Vec<Panel>, String) {
    let planes = Plane::through(plan, source);
    let mut caption = match planes.len() {
        1 => format!("{}, with the survey.", subject(model)),
        _ => format!(
            "{} in three slices through the first source, with the whole survey projected on each.",
            subject(model)
        ),
    };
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
    let shown = properties(model);
    let panels = |(row, Property { title, axis: (name, unit), values }): (usize, &Property)| {
        let cut =
            |plane: &Plane| plane.cut(&model.grid, RESOLUTION, |node| values[model.grid.block().index(node)]);
        let rasters: Vec<_> = planes.iter().map(cut).collect();
        let axis = Axis::linear(name, unit, extent(values.iter().copied()));
        // Of three sections, the speed has a row of its own.
        let columns = if row == 0 && shown.len() == 3 { 1 } else { columns(plan, shown.len()) };
        let title = if shown.len() * planes.len() == 1 { "" } else { title };
        plane_panels(
            &planes,
            &rasters,
            (title, columns),
            Scale { colours: Colours::Sequential, axis },
            |k, panel| {
                if let Some(times) = times.as_ref().filter(|_| row == 0) {
                    panel.draw_each(Mark::Hairline("#fff"), times[k].contours(interval));
                }
                survey(panel, plan, |point| planes[k].project(point));
            },
        )
    };
    (shown.iter().enumerate().flat_map(panels).collect(), caption)
}
