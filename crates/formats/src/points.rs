//! Lists of sources or receivers.

use std::path::Path;

use crate::FormatError;
use crate::array::read_npy;
use crate::error::{Result, bail, by};
use crate::text::{Role, Table, load};

const NAMES: [&str; 3] = ["x", "y", "z"];

/// Which of x, y and z a model of this dimension has.
pub(crate) fn used_axes(dimension: usize) -> &'static [usize] {
    match dimension {
        1 => &[2],
        2 => &[0, 2],
        _ => &[0, 1, 2],
    }
}

/// Reads points as `[x, y, z]` in metres, with 0 on the axes that the dimension lacks.
///
/// The file is a text table, whose columns are found by name or else are `z`, `x z` or `x y z`; or
/// a .npy file with a row for each point.
pub fn read_points(path: &Path, dimension: usize) -> Result<Vec<[f64; 3]>, FormatError> {
    let read = || match read_npy(path)? {
        Some((shape, values)) => from_array(&shape, &values, used_axes(dimension)),
        None => from_table(&Table::parse(&load(path)?)?, used_axes(dimension)),
    };
    read().map_err(|fault| fault.in_file(path))
}

fn listed(axes: &[usize]) -> String {
    axes.iter().map(|&axis| NAMES[axis]).collect::<Vec<_>>().join(", ")
}

fn from_array(shape: &[usize], values: &[f64], axes: &[usize]) -> Result<Vec<[f64; 3]>> {
    let dimension = axes.len();
    if !matches!(*shape, [n] | [_, n] if n == dimension) && (dimension, shape.len()) != (1, 1) {
        bail!(
            "its array is {}, but the model is {dimension}D; give one row of [{}] a point",
            by(shape),
            listed(axes)
        );
    }
    let point = |row: &[f64]| {
        let mut point = [0.0; 3];
        axes.iter().zip(row).for_each(|(&axis, &value)| point[axis] = value);
        point
    };
    Ok(values.chunks(dimension).map(point).collect())
}

fn from_table(table: &Table, axes: &[usize]) -> Result<Vec<[f64; 3]>> {
    let (dimension, wanted) = (axes.len(), listed(axes));
    let mut columns = [table.column(Role::X)?, table.column(Role::Y)?, table.column(Role::Z)?];
    if !table.has_header() {
        let found = table.width().saturating_sub(table.labels());
        if found != dimension {
            bail!(
                "it has no header, and the count of values on line {} is {found}, but the model is {dimension}D; \
                 give just the columns {wanted}, or name them in a first row",
                table.rows().next().map_or(1, |row| row.line)
            );
        }
        axes.iter().enumerate().for_each(|(k, &axis)| columns[axis] = Some(table.labels() + k));
    }
    if let Some(&axis) = axes.iter().find(|&&axis| columns[axis].is_none()) {
        bail!(
            "it has no column `{}`, only {}; a {dimension}D model needs {wanted}, with z as depth, positive down",
            NAMES[axis],
            table.names()
        );
    }
    let mut points = vec![[0.0; 3]; table.rows().count()];
    for (axis, column) in columns.into_iter().enumerate() {
        let Some(column) = column else { continue };
        let values = table.metres(column)?;
        if axes.contains(&axis) {
            points.iter_mut().zip(values).for_each(|(point, value)| point[axis] = value);
        } else if values.iter().any(|&value| value != values[0]) {
            let name = NAMES[axis];
            bail!(
                "its {name} varies, but the model is {dimension}D and has only {wanted}; remove the column {name}"
            );
        }
    }
    Ok(points)
}
