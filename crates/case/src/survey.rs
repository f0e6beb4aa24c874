//! The `[survey]` table: sources and receivers.

use pprks_grid::{Grid, Point};
use pprks_problem::{AXIS_NAMES, Survey, equally_spaced};
use pprks_run::Error;
use serde_json::Value;

use crate::remarks::Remarks;
use crate::table::Entry;

pub(crate) fn read(table: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Survey, Error> {
    let sources = points(&table.get("sources"), grid, remarks)?;
    let receivers = table.get("receivers").optional(|entry| points(entry, grid, remarks))?;
    Ok(Survey::new(sources.clone(), receivers.unwrap_or(sources)))
}

/// Points in any of the survey's forms.
pub(crate) fn points(entry: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Vec<Point>, Error> {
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
    let line = |entry: &Entry| -> Result<Vec<Point>, Error> {
        let (from, to, count) =
            (point(&entry.get("from"))?, point(&entry.get("to"))?, entry.get("count").count()?);
        let axes = [0, 1, 2].map(|a| equally_spaced(from[a], to[a], count));
        Ok((0..count).map(|k| [0, 1, 2].map(|a| axes[a][k])).collect())
    };
    match entry.value {
        Value::String(_) => {
            let table = pprks_formats::read_point_table(&entry.path()?, grid.dimension)?;
            remarks.add(&entry.key, &table.understood, table.warnings);
            if table.shots.is_some() {
                remarks.warnings.push(format!("the column of shots in `{}` is not used", entry.key));
            }
            Ok(table.points)
        }
        Value::Object(_) => line(entry),
        _ => {
            let what = format!("a list of points {form}, a line {{ from, to, count }}, or a file name");
            Ok(entry
                .list(&what, |item| if item.value.is_object() { line(item) } else { Ok(vec![point(item)?]) })?
                .concat())
        }
    }
}
