//! The `[survey]` table: sources and receivers.

use pprks_formats::GeometryFile;
use pprks_grid::{Grid, Point};
use pprks_problem::{AXIS_NAMES, MOST_PAIRS, Survey, equally_spaced, refuse};
use pprks_run::Error;
use serde_json::Value;

use crate::remarks::Remarks;
use crate::table::Entry;

/// Points that one line, list or table gives.
#[derive(Default)]
struct Part {
    points: Vec<Point>,
    /// Whether x and y count from each source.
    is_relative: bool,
    /// Of a table with a column of shots: each point's, counted from 0.
    shots: Option<Vec<usize>>,
}

pub(crate) fn read(table: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Survey, Error> {
    let [sources, receivers, geometry] = ["sources", "receivers", "geometry"].map(|key| table.get(key));
    if geometry.is_given() {
        if let Some(other) = [&sources, &receivers].into_iter().find(|entry| entry.is_given()) {
            refuse!("`survey.geometry` gives both sources and receivers; leave out `{}`", other.key);
        }
        let read = pprks_formats::read_geometry(&GeometryFile::new(geometry.path()?), grid.dimension)?;
        remarks.add(&geometry.key, &read.understood, read.warnings);
        return Ok(Survey::by_shot(read.sources.into_iter().zip(read.spreads)));
    }
    let sources = points(&sources, grid, remarks)?;
    let Some(parts) = receivers.optional(|entry| parts(entry, grid, remarks))? else {
        return Ok(Survey::new(sources.clone(), sources));
    };
    if let [Part { points, shots: Some(shots), is_relative }] = &parts[..] {
        return by_column(sources, points, shots, *is_relative);
    }
    if !parts.iter().any(|part| part.is_relative) {
        return Ok(Survey::new(sources, parts.into_iter().flat_map(|part| part.points).collect()));
    }
    if sources.len() * parts.iter().map(|part| part.points.len()).sum::<usize>() > MOST_PAIRS {
        refuse!("the survey has over {MOST_PAIRS} source-receiver pairs; split it into several cases");
    }
    let spread = |source: Point| {
        parts.iter().flat_map(move |part| {
            part.points.iter().map(move |&point| placed(point, part.is_relative, source))
        })
    };
    Ok(Survey::by_shot(sources.iter().map(|&source| (source, spread(source)))))
}

/// The survey whose receivers each name the source that they record.
fn by_column(
    sources: Vec<Point>,
    points: &[Point],
    shots: &[usize],
    is_relative: bool,
) -> Result<Survey, Error> {
    let count = shots.iter().max().map_or(0, |last| last + 1);
    if count != sources.len() {
        refuse!(
            "the column of shots in `survey.receivers` names {count} shot(s), but `survey.sources` has {} point(s); give \
             each source its receivers, in the same order",
            sources.len()
        );
    }
    let mut spreads = vec![Vec::new(); count];
    points
        .iter()
        .zip(shots)
        .for_each(|(&point, &shot)| spreads[shot].push(placed(point, is_relative, sources[shot])));
    Ok(Survey::by_shot(sources.into_iter().zip(spreads)))
}

fn placed([x, y, z]: Point, is_relative: bool, source: Point) -> Point {
    if is_relative { [source[0] + x, source[1] + y, z] } else { [x, y, z] }
}

/// Points that each stand for themselves, in any of the survey's forms.
pub(crate) fn points(entry: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Vec<Point>, Error> {
    let parts = parts(entry, grid, remarks)?;
    // Shots count in order of first appearance, so they are all different if the last has the last number.
    if parts.iter().flat_map(|part| &part.shots).any(|shots| shots.last() != Some(&(shots.len() - 1))) {
        remarks.warnings.push(format!(
            "the column of shots in `{}` is not used: rows with one value do not fire together, and each is a source of its own",
            entry.key
        ));
    }
    Ok(parts.into_iter().flat_map(|part| part.points).collect())
}

fn parts(entry: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Vec<Part>, Error> {
    let form = format!("[{}]", grid.axes().iter().map(|&a| AXIS_NAMES[a]).collect::<Vec<_>>().join(", "));
    let point = |entry: &Entry| -> Result<Point, Error> {
        let what = format!("a point {form}, as the model has {} dimension(s)", grid.dimension);
        let coordinates = entry.list(&what, Entry::number)?;
        if coordinates.len() != grid.dimension {
            return entry.expected(&what);
        }
        let mut point = [0.0; 3];
        grid.axes().iter().zip(coordinates).for_each(|(&a, x)| point[a] = x);
        Ok(point)
    };
    let is_relative =
        |entry: &Entry| Ok::<_, Error>(entry.get("relative").optional(Entry::flag)? == Some(true));
    let line = |entry: &Entry| -> Result<Part, Error> {
        let (from, to, count) =
            (point(&entry.get("from"))?, point(&entry.get("to"))?, entry.get("count").count()?);
        let axes = [0, 1, 2].map(|a| equally_spaced(from[a], to[a], count));
        let points = (0..count).map(|k| [0, 1, 2].map(|a| axes[a][k])).collect();
        Ok(Part { points, is_relative: is_relative(entry)?, shots: None })
    };
    let file = if entry.value.is_string() { entry.clone() } else { entry.get("file") };
    if file.is_given() {
        let table = pprks_formats::read_point_table(&file.path()?, grid.dimension)?;
        remarks.add(&entry.key, &table.understood, table.warnings);
        return Ok(vec![Part { points: table.points, is_relative: is_relative(entry)?, shots: table.shots }]);
    }
    if let Value::Object(_) = entry.value {
        return Ok(vec![line(entry)?]);
    }
    let what = format!("a list of points {form}, a line {{ from, to, count }}, or a file name");
    entry.list(&what, |item| {
        if item.value.is_object() {
            line(item)
        } else {
            Ok(Part { points: vec![point(item)?], ..Part::default() })
        }
    })
}
