//! Models as text: a matrix, a plain list of values, or a table of coordinates and values.

use super::source::Source;
use super::{Sampling, Stated, Stored, product};
use crate::ModelFile;
use crate::error::{Result, bail, by, coordinate, quoted};
use crate::text::{Role, Table, load};

pub(super) fn open(file: &ModelFile) -> Result<Stored> {
    let text = load(&file.path)?;
    let table = Table::parse(&text)?;
    if table.column(Role::Z)?.is_some() {
        return from_coordinates(&table, file.dataset.as_deref());
    }
    let mut values = Vec::new();
    let (mut width, mut ragged) = (None, None);
    for row in table.rows() {
        let cells = table.labels()..row.width();
        let expected = *width.get_or_insert(cells.len());
        if cells.len() != expected {
            ragged.get_or_insert((row.line, cells.len(), expected));
        }
        for column in cells {
            values.push(row.number(column)?);
        }
    }
    let width = width.unwrap_or(1).max(1);
    let matrix = vec![values.len() / width, width];
    let shape = match (&file.shape, ragged) {
        // A transposed shape is a slip in the case, not a list that wraps every so many values.
        (Some(shape), None) if shape.iter().rev().eq(&matrix) => matrix,
        (Some(shape), _) if product(shape) == Some(values.len() as u64) => shape.clone(),
        (Some(shape), None) if width == 2 && product(shape) == Some(matrix[0] as u64) => {
            bail!(
                "each line holds two values, where model.shape leaves room for one; if they are decimal commas, use points"
            )
        }
        (_, Some((line, found, expected))) => bail!(
            "line {line} has {found} values, but the first row has {expected}; complete it, or give a model.shape \
             that fits the file's {} values",
            values.len()
        ),
        _ if width == 1 => vec![values.len()],
        _ => matrix,
    };
    let units = table.column(Role::Value)?.and_then(|column| table.unit(column)).map(Into::into);
    Ok(Stored {
        stated: Stated { units, ..Stated::default() },
        ..Stored::new("text".into(), shape, Source::Parsed(values))
    })
}

/// A row for each node of a regular grid, in any order.
fn from_coordinates(table: &Table, dataset: Option<&str>) -> Result<Stored> {
    let value = match dataset {
        Some(name) => table.named(name),
        None => table.column(Role::Value)?.or(table.only_unknown()),
    };
    let Some(value) = value else {
        bail!("set model.dataset to the column that holds the model; the columns are {}", table.names());
    };
    let values = table.numbers(value)?;
    let (mut axes, mut shape, mut sampling) = (String::new(), Vec::new(), Vec::new());
    let mut nodes = vec![0usize; values.len()];
    for (letter, role) in [('x', Role::X), ('y', Role::Y), ('z', Role::Z)] {
        let Some(column) = table.column(role)? else { continue };
        let positions = table.metres(column)?;
        let mut levels = positions.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        if levels.len() == 1 {
            continue;
        }
        let (origin, spacing) =
            (levels[0], (levels[levels.len() - 1] - levels[0]) / (levels.len() - 1) as f64);
        let is_even = |k: usize| (levels[k] - origin - k as f64 * spacing).abs() <= 0.01 * spacing;
        if let Some(odd) = (0..levels.len()).find(|&k| !is_even(k)) {
            let at = coordinate(levels[odd]);
            bail!(
                "its {letter} values are not evenly spaced (see {letter} = {at} m); resample the model to a regular grid"
            );
        }
        shape.push(levels.len());
        if product(&shape).is_none_or(|count| count > values.len() as u64) {
            bail!(
                "its coordinates span a grid of {} nodes, but it has {} rows; give one row a node",
                by(&shape),
                values.len()
            );
        }
        for (node, position) in nodes.iter_mut().zip(positions) {
            *node = *node * levels.len() + levels.partition_point(|&level| level < position);
        }
        axes.push(letter);
        sampling.push(Sampling {
            spacing: Some(spacing),
            origin: Some(origin),
            unitless: table.unit(column).is_none(),
        });
    }
    // With at least as many rows as nodes, and none twice, every node is filled.
    let mut grid = vec![f64::NAN; shape.iter().product()];
    for ((node, value), row) in nodes.into_iter().zip(values).zip(table.rows()) {
        if !std::mem::replace(&mut grid[node], value).is_nan() {
            bail!("line {} repeats the position of an earlier row; give one row a node", row.line);
        }
    }
    let stated =
        Stated { axes: Some((axes, "from the columns")), sampling, units: table.unit(value).map(Into::into) };
    let format = format!("text, column {}", quoted(table.name(value)));
    Ok(Stored {
        stated,
        name: Some(table.name(value).into()),
        ..Stored::new(format, shape, Source::Parsed(grid))
    })
}
