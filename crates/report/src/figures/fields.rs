//! Wavefields beside their amplitudes, and snapshots in time.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_plan::{Stage, hertz};
use pprks_problem::Side;
use pprks_run::{Error, Run};
use pprks_store::Artifact;

use super::{Drawn, response_unit, spread};
use crate::draw::{Figure, quantity};
use crate::results::{Results, if_current};
use crate::space::{field_panels, grid_of, place, shown_source};

/// The real parts of a wavefield and, if the method has phases, of its two amplitudes.
struct Parts {
    grid: Grid,
    source: Point,
    hertz: f64,
    origin: &'static str,
    values: Vec<Vec<f64>>,
    /// That of the field of an array or an aperture.
    modulus: Option<Vec<f64>>,
}

pub(super) fn wavefield(run: &Run, _: Option<&Results>) -> Drawn {
    let [(product, _), _] = run.view_files();
    let parts = match if_current(product.open())? {
        Some(file) => Some(requested(run, &file)?),
        None => of_a_shift(run)?,
    };
    let (Some(Parts { grid, source, hertz, origin, values, modulus }), plan) = (parts, run.plan()) else {
        return Ok(None);
    };

    let mut caption = format!(
        "The real part of the wavefield at {}{origin}, from the source at {}.",
        quantity(hertz, "Hz"),
        place(plan, source)
    );
    if values.len() > 1 {
        caption += " Without the phase of the first arrival, its amplitudes vary slowly, and a coarse grid can carry them.";
    }
    let titles = ["Wavefield", "Outgoing amplitude", "Incoming amplitude"].map(String::from);
    let mut fields: Vec<_> = titles.into_iter().zip(values).collect();
    if let Some(modulus) = modulus {
        fields.push(("Modulus".into(), modulus));
        caption += " Its modulus shows the beam.";
    }
    let panels = field_panels(plan, &grid, source, response_unit(run), &fields);
    Ok(Some(Figure { title: "Wavefield", caption: caption + scales(&grid), panels, legend: Vec::new() }))
}

fn scales(grid: &Grid) -> &'static str {
    match grid.dimension {
        1 => "",
        2 => " Each scale saturates at the largest 1 %.",
        _ => {
            " The slices pass through the source, with the receivers projected on each. Each row's scale saturates at the largest 1 %."
        }
    }
}

/// The part of a dataset `[frequency or time][source][grid]` that is one field.
fn one_field(grid: &Grid, first: usize, source: usize) -> Vec<std::ops::Range<usize>> {
    [first..first + 1, source..source + 1]
        .into_iter()
        .chain(grid.axes().iter().map(|&a| 0..grid.shape[a]))
        .collect()
}

/// The highest frequency of `wavefields.h5`.
fn requested(run: &Run, file: &Artifact) -> Result<Parts, Error> {
    let (plan, frequencies) = (run.plan(), file.real("frequency")?.values);
    let (grid, last) = (grid_of(file, plan)?, frequencies.len().saturating_sub(1));
    let shown = one_field(&grid, last, shown_source(plan).0);
    let part = |name, of: fn(C) -> f64| {
        Ok::<_, Error>(file.complex_part(name, &shown)?.values.into_iter().map(of).collect())
    };
    let is_beam = matches!(plan.survey.sides()[0], Side::Transducers(_));
    let names = ["wavefield", "outgoing", "incoming"].into_iter().filter(|name| file.has(name));
    Ok(Parts {
        grid,
        source: shown_source(plan).1,
        hertz: frequencies[last],
        origin: "",
        values: names.map(|name| part(name, |u| u.re)).collect::<Result<_, Error>>()?,
        modulus: is_beam.then(|| part("wavefield", C::norm)).transpose()?,
    })
}

/// The middle shift, as the solve and split stages left it.
fn of_a_shift(run: &Run) -> Result<Option<Parts>, Error> {
    let Some(basis) = run.compressed() else { return Ok(None) };
    let (task, points) = (basis.shifts.len() / 2, basis.anchors.len());
    let Some(file) = if_current(run.file(Stage::Solve, task).open())? else { return Ok(None) };
    let point = basis.anchors.iter().position(|&p| p == shown_source(run.plan()).1).unwrap_or(0);
    let mut values =
        vec![file.complex("fields")?.values[point..].iter().step_by(points).map(|u| u.re).collect()];
    if !basis.families.is_empty()
        && let Some(split) = if_current(run.file(Stage::Split, task).open())?
    {
        let (amplitudes, width) = (split.complex("amplitudes")?.values, 2 * points * basis.families.len());
        values.extend(
            [0, 1].map(|k| amplitudes[2 * point + k..].iter().step_by(width).map(|c| c.re).collect()),
        );
    }
    let (grid, hertz) = (grid_of(&file, run.plan())?, hertz(basis.shifts[task]));
    Ok(Some(Parts {
        grid,
        source: basis.anchors[point],
        hertz,
        origin: ", one of the shifts",
        values,
        modulus: None,
    }))
}

pub(super) fn snapshots(run: &Run, _: Option<&Results>) -> Drawn {
    let [_, (product, _)] = run.view_files();
    let (Some(file), plan) = (if_current(product.open())?, run.plan()) else { return Ok(None) };
    let (grid, times) = (grid_of(&file, plan)?, file.real("time")?.values);
    let (index, source) = shown_source(plan);
    let snapshot = |k: usize| {
        let values = file.real_part("snapshots", &one_field(&grid, k, index))?.values;
        Ok((format!("t = {}", quantity(times[k], "s")), values))
    };
    let fields: Vec<_> = spread(times.len(), 6).into_iter().map(snapshot).collect::<Result<_, Error>>()?;
    let kept = if fields.len() < times.len() {
        format!(", at {} of the {} kept times", fields.len(), times.len())
    } else {
        String::new()
    };
    let caption = format!("The wavefield of the source at {}{kept}.{}", place(plan, source), scales(&grid));
    let panels = field_panels(plan, &grid, source, response_unit(run), &fields);
    Ok(Some(Figure { title: "Snapshots", caption, panels, legend: Vec::new() }))
}
