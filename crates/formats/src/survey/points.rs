//! Lists of sources or receivers.

use std::path::Path;

use super::{NAMES, Point, component, used_axes};
use crate::FormatError;
use crate::array::read_npy;
use crate::error::{Result, about, bail, by, counted, file_name, quoted};
use crate::text::{Column, Role, Row, Table, is_count, load};

/// The rows of a file of sources or receivers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PointTable {
    /// As `[x, y, z]` in metres, with 0 on the axes that the dimension lacks.
    pub points: Vec<[f64; 3]>,
    /// With a `shot` column, each point's shot. Shots count from 0 in order of first appearance.
    pub shots: Option<Vec<usize>>,
    /// With an `aperture` column, each point's aperture, counted likewise.
    pub apertures: Option<Vec<usize>>,
    /// With an `amplitude` column, each point's factor.
    pub amplitudes: Option<Vec<f64>>,
    /// With a `delay` column, each point's delay in seconds.
    pub delays: Option<Vec<f64>>,
    /// With a `component` column, the axis of each point's velocity, from 0 for x. A pressure has none.
    pub axes: Option<Vec<Option<usize>>>,
    /// A line for the user: how the file was read.
    pub understood: String,
    /// What the file holds that was not used, or that is in doubt. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads the points of [`read_point_table`] alone.
pub fn read_points(path: &Path, dimension: usize) -> Result<Vec<[f64; 3]>, FormatError> {
    read_point_table(path, dimension).map(|table| table.points)
}

/// Reads sources or receivers for a model of this dimension.
///
/// The file is a text table, whose columns are found by name or else are `z`, `x z` or `x y z`; or
/// a .npy file with a row for each point.
pub fn read_point_table(path: &Path, dimension: usize) -> Result<PointTable, FormatError> {
    let read = || match read_npy(path)? {
        Some((shape, values)) => from_array(&shape, &values, used_axes(dimension)),
        None => from_table(Table::parse(&load(path)?)?, used_axes(dimension)),
    };
    let table = read().map_err(|fault| fault.in_file(path))?;
    let understood =
        format!("{}: {}, {}", file_name(path), counted(table.points.len(), "point"), table.understood);
    Ok(PointTable { understood, warnings: about(path, table.warnings), ..table })
}

fn in_order(axes: &[usize]) -> String {
    format!("taking the columns as {} in metres", listed(axes))
}

fn listed(axes: &[usize]) -> String {
    axes.iter().map(|&axis| NAMES[axis]).collect::<Vec<_>>().join(", ")
}

fn from_array(shape: &[usize], values: &[f64], axes: &[usize]) -> Result<PointTable> {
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
    let points: Vec<Point> = values.chunks(dimension).map(point).collect();
    Ok(PointTable { points, understood: in_order(axes), ..PointTable::default() })
}

/// A first row of `0`, `1` and so on is how pandas names columns, but it may be a point too.
fn settle_first_row(table: &mut Table) -> Result<()> {
    if let Some((corner, labels)) = table.top_labels()?
        && (corner.role.is_some() || !is_count(&labels))
    {
        bail!(
            "its first row holds neither a point nor names of columns; name the columns, such as `x` and `z`"
        );
    }
    let names_axis = |row: Row| {
        row.cell(0).is_ok_and(|cell| matches!(Column::new(cell).role, Some(Role::X | Role::Y | Role::Z)))
    };
    if table.rows().all(names_axis) {
        bail!("it has a row for each coordinate; transpose it, so that it has a row for each point");
    }
    if !table.starts_with_count() {
        return Ok(());
    }
    if table.has_floats_below() {
        table.drop_first_row();
        return Ok(());
    }
    let columns = (0..table.width()).map(|column| table.finite(column)).collect::<Result<Vec<_>>>()?;
    let is_level = |column: &Vec<f64>| column[1] == column[0];
    let is_regular = |c: &Vec<f64>| c.len() > 2 && (c[2] - c[1] - (c[1] - c[0])).abs() <= 1e-9 * c[2].abs();
    // A point at the head of a line of points.
    if columns.len() == 1 || columns.last().is_some_and(is_level) || columns.iter().all(is_regular) {
        return Ok(());
    }
    bail!(
        "line {} may be a point, or the numbers that pandas writes above unnamed columns; name the columns in a \
         first row, such as `x` and `z`, in place of those numbers or above that point",
        table.rows().next().map_or(1, |row| row.line)
    )
}

fn from_table(mut table: Table, axes: &[usize]) -> Result<PointTable> {
    settle_first_row(&mut table)?;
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
    let shot = table.shot_column();
    let named = |words: &[&str]| table.column_that(|column| words.contains(&column.word.as_str()));
    let (aperture, amplitude, delay) =
        (named(&["aperture"])?, named(&["amplitude", "amp"])?, named(&["delay"])?);
    let (component, components) = component::read(&table, &["component", "comp"])?.unzip();
    let others = [
        ("shot", shot),
        ("aperture", aperture),
        ("amplitude", amplitude),
        ("delay", delay),
        ("component", component),
    ];
    let used: Vec<usize> = columns.into_iter().chain(others.map(|other| other.1)).flatten().collect();
    let mut understood = in_order(axes);
    if table.has_header() {
        let named = NAMES.into_iter().zip(columns).filter(|(name, _)| wanted.contains(name)).chain(others);
        let origins =
            named.filter_map(|(name, column)| Some(format!("{name} from {}", quoted(table.name(column?)))));
        understood = origins.collect::<Vec<_>>().join(", ");
    }
    if let Some(unit) = amplitude.and_then(|column| table.unit(column)).filter(|unit| unit.contains("db")) {
        bail!("its amplitudes are in {}; give them as plain factors", quoted(unit));
    }
    Ok(PointTable {
        points,
        shots: shot.map(|column| table.groups(column)).transpose()?,
        apertures: aperture.map(|column| table.groups(column)).transpose()?,
        amplitudes: amplitude.map(|column| table.finite(column)).transpose()?,
        delays: delay.map(|column| table.seconds(column)).transpose()?,
        axes: components,
        understood,
        warnings: table.unused(&used).into_iter().chain(table.doubt(&wanted)).collect(),
    })
}
