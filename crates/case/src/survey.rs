//! The `[survey]` table: sources and receivers.

use std::collections::HashMap;

use pprks_grid::{Grid, Point, distance};
use pprks_helmholtz::Top;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Error;
use crate::error::refuse;
use crate::model::AXIS_NAMES;
use crate::table::{Entry, equally_spaced};

/// Where waves start, and where they are recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// The sources.
    pub sources: Vec<Point>,
    /// The receivers.
    pub receivers: Vec<Point>,
}

impl Survey {
    pub(crate) fn read(table: &Entry, grid: &Grid, bounds: [Point; 2], top: Top) -> Result<Self, Error> {
        let read = |entry: &Entry| checked_points(entry, grid, bounds, top);
        let sources = read(&table.get("sources"))?;
        Ok(Self {
            receivers: table.get("receivers").optional(read)?.unwrap_or_else(|| sources.clone()),
            sources,
        })
    }

    /// The distinct sources, and then, if asked, the distinct receivers that are not sources.
    pub fn points(&self, with_receivers: bool) -> Vec<Point> {
        distinct(self.sources.iter().chain(self.receivers.iter().filter(|_| with_receivers)))
    }

    /// Picks `[source][receiver]` from a matrix whose rows and columns belong to these points.
    pub fn select<T: Copy>(&self, matrix: &[T], rows: &[Point], columns: &[Point]) -> Vec<T> {
        let [row, column] =
            [rows, columns].map(|points| points.iter().map(identity).zip(0..).collect::<HashMap<_, usize>>());
        let places: Vec<usize> = self.receivers.iter().map(|receiver| column[&identity(receiver)]).collect();
        let rows = self.sources.iter().map(|source| &matrix[row[&identity(source)] * columns.len()..]);
        rows.flat_map(|row| places.iter().map(|&place| row[place])).collect()
    }

    /// The distance of every pair.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = f64> {
        self.sources
            .iter()
            .flat_map(|&source| self.receivers.iter().map(move |&receiver| distance(source, receiver)))
    }
}

/// The points without repeats, in their order.
pub(crate) fn distinct<'a>(points: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let mut seen = std::collections::HashSet::new();
    points.copied().filter(|point| seen.insert(identity(point))).collect()
}

/// Points in any of the survey's forms, all of which lie where a source may.
pub(crate) fn checked_points(
    entry: &Entry,
    grid: &Grid,
    bounds: [Point; 2],
    top: Top,
) -> Result<Vec<Point>, Error> {
    let points = points(entry, grid)?;
    points.iter().enumerate().try_for_each(|(k, point)| check(&entry.key, k, *point, grid, bounds, top))?;
    Ok(points)
}

fn identity(point: &Point) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits())
}

fn points(entry: &Entry, grid: &Grid) -> Result<Vec<Point>, Error> {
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
        Value::String(_) => Ok(pprks_formats::read_points(&entry.path()?, grid.dimension)?),
        Value::Object(_) => line(entry),
        _ => {
            let what = format!("a list of points {form}, a line {{ from, to, count }}, or a file name");
            Ok(entry
                .list(&what, |item| if item.value.is_object() { line(item) } else { Ok(vec![point(item)?]) })?
                .concat())
        }
    }
}

fn check(
    key: &str,
    k: usize,
    point: Point,
    grid: &Grid,
    [low, high]: [Point; 2],
    top: Top,
) -> Result<(), Error> {
    let slack = |a: usize| 1e-6 * grid.spacing[a];
    let shown = || {
        grid.axes()
            .iter()
            .map(|&a| format!("{} = {}", AXIS_NAMES[a], point[a]))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if grid.axes().iter().any(|&a| point[a] < low[a] - slack(a) || point[a] > high[a] + slack(a)) {
        let spans: Vec<_> = grid
            .axes()
            .iter()
            .map(|&a| format!("{} from {} to {} m", AXIS_NAMES[a], low[a], high[a]))
            .collect();
        refuse!(
            "`{key}[{k}]` at {} lies outside the model, which spans {}; move the point, or set `model.origin` or `model.window`",
            shown(),
            spans.join(" and ")
        );
    }
    if top == Top::PressureRelease && point[2] <= low[2] + slack(2) {
        refuse!(
            "`{key}[{k}]` at {} lies on the pressure-release surface, where the field is zero; \
             put it deeper, or set `boundary.top` to \"rigid\" or \"absorbing\"",
            shown()
        );
    }
    Ok(())
}
