//! A model as a table with a row for each node of a grid, in any order.

use super::source::Source;
use super::{Sampling, Stated, Stored, product};
use crate::error::{Result, bail, by, quoted};
use crate::text::{Role, Table};

/// A column of coordinates that vary.
struct Coordinate {
    axis: Sampling,
    /// For each row, in the column's own unit.
    positions: Vec<f64>,
}

/// The column of depths, or else that of elevations.
pub(super) fn vertical_column(table: &Table) -> Result<Option<usize>> {
    table.column(Role::Z)?.map_or_else(|| table.column(Role::Elevation), |depth| Ok(Some(depth)))
}

/// The column that the case names, or else the one that can only be the model.
pub(super) fn value_column(table: &Table, dataset: Option<&str>) -> Result<usize> {
    let found = match dataset {
        Some(name) => table.named(name),
        None => table
            .column(Role::Value)
            .ok()
            .flatten()
            .or(table.only_unknown().filter(|_| table.column(Role::Value).is_ok())),
    };
    match found {
        Some(column) => Ok(column),
        None => {
            bail!("set model.dataset to the column that holds the model; the columns are {}", table.names())
        }
    }
}

/// A column's values in this shape. The columns that are neither it nor `used` are noted.
pub(super) fn stored(
    table: &Table,
    value: usize,
    used: &[usize],
    shape: Vec<usize>,
    values: Vec<f64>,
) -> Stored {
    let others = table
        .columns()
        .iter()
        .enumerate()
        .filter(|(k, column)| *k != value && !used.contains(k) && !column.is_unnamed());
    let stated = Stated {
        grounds: "from the columns",
        units: table.unit(value).map(Into::into),
        other_columns: others.map(|(_, column)| column.name.clone()).collect(),
        ..Stated::default()
    };
    let format = format!("text, column {}", quoted(table.name(value)));
    Stored {
        stated,
        name: Some(table.name(value).into()),
        ..Stored::new(format, shape, Source::Parsed(values))
    }
}

pub(super) fn open(table: &Table, dataset: Option<&str>) -> Result<Stored> {
    let value = value_column(table, dataset)?;
    let columns: Vec<usize> = [table.column(Role::X)?, table.column(Role::Y)?, vertical_column(table)?]
        .into_iter()
        .flatten()
        .collect();
    let mut coordinates = Vec::new();
    for &column in &columns {
        // This checks the unit and the size of the values too.
        let in_metres = table.metres(column)?;
        if in_metres.iter().any(|&position| position != in_metres[0]) {
            let axis = Sampling::named(table.name(column)).with_unit(table.unit(column));
            coordinates.push(Coordinate { axis, positions: table.finite(column)? });
        }
    }
    let values = table.numbers(value)?;
    let (sampling, shape, values) = match &coordinates[..] {
        [only] if has_interfaces(&only.positions) => {
            (vec![only.axis.clone().at(&only.positions, 0.0)], vec![values.len()], values)
        }
        _ => on_grid(table, coordinates, values)?,
    };
    let mut array = stored(table, value, &columns, shape, values);
    array.stated = Stated { is_built: sampling.len() > 1, sampling, ..array.stated };
    Ok(array)
}

/// Whether a profile is in order, and gives a depth twice for the two sides of an interface.
pub(super) fn has_interfaces(depths: &[f64]) -> bool {
    let is_ordered = depths.is_sorted() || depths.iter().rev().is_sorted();
    let repeats = depths.windows(2).filter(|pair| pair[0] == pair[1]).count();
    // If every depth is there twice, the rows more likely differ in a column that was not understood.
    is_ordered
        && repeats > 0
        && 2 * repeats < depths.len()
        && depths.windows(3).all(|three| three[0] != three[2])
}

fn on_grid(
    table: &Table,
    coordinates: Vec<Coordinate>,
    values: Vec<f64>,
) -> Result<(Vec<Sampling>, Vec<usize>, Vec<f64>)> {
    let (mut shape, mut sampling) = (Vec::new(), Vec::new());
    let mut nodes = vec![0usize; values.len()];
    for Coordinate { axis, positions } in coordinates {
        let mut levels = positions.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        shape.push(levels.len());
        if product(&shape).is_none_or(|count| count > values.len() as u64) {
            bail!(
                "its coordinates span a grid of {} nodes, but it has {} rows; give one row a node",
                by(&shape),
                values.len()
            );
        }
        for (node, position) in nodes.iter_mut().zip(&positions) {
            *node = *node * levels.len() + levels.partition_point(|level| level < position);
        }
        sampling.push(Sampling { is_sorted: positions[0] != levels[0], ..axis.at(&levels, 0.0) });
    }
    // With at least as many rows as nodes, and none twice, every node is filled.
    let mut grid = vec![f64::NAN; shape.iter().product()];
    for ((node, value), row) in nodes.into_iter().zip(values).zip(table.rows()) {
        if !std::mem::replace(&mut grid[node], value).is_nan() {
            bail!(
                "line {} repeats the position of an earlier row; give one row a node, and name its coordinates `x`, `y` and `z`",
                row.line
            );
        }
    }
    Ok((sampling, shape, grid))
}
