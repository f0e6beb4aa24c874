//! A model as text without named coordinates: a matrix, perhaps with labels, or a plain list of values.

use std::collections::HashSet;

use super::source::Source;
use super::stated::is_monotonic;
use super::{Sampling, Stated, Stored, nodes, product};
use crate::ModelFile;
use crate::error::{Result, bail, by, quoted, short};
use crate::text::{Role, Table, is_count};

/// Evenly spaced labels differ from their neighbours at least this many times more than those do from theirs.
const EVEN_JUMP: f64 = 10.0;
/// The same for uneven ones, which must also differ from their neighbours by half.
const UNEVEN_JUMP: f64 = 3.0;

/// The numbers of a table, row by row, and the labels that were taken off it.
#[derive(Default)]
struct Matrix {
    values: Vec<f64>,
    width: usize,
    /// Of the rows, and of the columns.
    labels: [Option<Vec<f64>>; 2],
}

pub(super) fn open(mut table: Table, file: &ModelFile) -> Result<Stored> {
    if table.starts_with_count() && table.width() > 1 {
        table.drop_first_row();
    }
    let value = value_column(&table, file)?;
    let mut matrix = match value {
        Some(column) => Matrix { values: table.numbers(column)?, width: 1, ..Matrix::default() },
        None => Matrix::read(&table, file)?,
    };
    let corner = matrix.take_marked_labels(&table)?;
    if value.is_none() && matrix.labels == [None, None] {
        matrix.find_labels(file)?;
    }
    let shape = matrix.shape(file)?;
    let sampling = if shape == matrix.own_shape() { matrix.sampling(&corner)? } else { Vec::new() };
    let mut warnings = Vec::new();
    if value.is_none() && table.has_header() {
        warnings.push(format!("the names of its columns ({}) are not used", table.names()));
    }
    if corner.letter.is_none() && table.labels() > 0 && sampling.iter().any(|axis| axis.uneven.is_some()) {
        warnings.push(
            "the labels of its rows or columns have no name, and are taken as uneven positions; name the rows' \
             labels, such as `depth (m)`, or remove labels that only count"
                .into(),
        );
    }
    let array = match value {
        Some(column) => nodes::stored(&table, column, &[], shape, matrix.values),
        None => Stored::new("text".into(), shape, Source::Parsed(matrix.values)),
    };
    Ok(Stored { stated: Stated { sampling, warnings, grounds: "from the labels", ..array.stated }, ..array })
}

/// The column that holds the model, if the table is no matrix.
fn value_column(table: &Table, file: &ModelFile) -> Result<Option<usize>> {
    let is_single = table.has_header() && table.width() == table.labels() + 1;
    // R calls the column of a plain vector `x`.
    if is_single && table.name(table.labels()) == "x" {
        return Ok(Some(table.labels()));
    }
    if let Some(time) = table.column(Role::Time)? {
        bail!(
            "its column {} holds times, but a model is in depth; convert the times to depths, and name that column `z`",
            quoted(table.name(time))
        );
    }
    let is_position = |k: &usize| Sampling::named(table.name(*k)).letter.is_some();
    if (0..table.columns().len()).any(|k| is_position(&k)) {
        bail!(
            "its columns are {}, and none is the depth; name that one `z` or `depth`, or `elevation` if it points up, \
             with all positions as lengths and not as degrees",
            table.names()
        );
    }
    let has_value = table.columns().iter().any(|column| column.role == Some(Role::Value));
    let is_column = has_value || is_single || table.has_header() && file.dataset.is_some();
    is_column.then(|| nodes::value_column(table, file.dataset.as_deref())).transpose()
}

/// Labels are positions, unless they merely count.
fn placed(axis: Sampling, labels: Option<&[f64]>) -> Result<Sampling> {
    let Some(labels) = labels.filter(|labels| labels.len() > 1) else { return Ok(axis) };
    let is_named = axis.letter.is_some() || axis.unit.is_some();
    if !is_named && labels.windows(2).all(|pair| pair[1] - pair[0] == 1.0) {
        return Ok(axis);
    }
    if !is_monotonic(labels) && !nodes::has_interfaces(labels) {
        bail!(
            "the labels of its rows or columns neither rise nor fall throughout; sort them, or remove them"
        );
    }
    Ok(axis.at(labels, 0.0))
}

impl Matrix {
    fn read(table: &Table, file: &ModelFile) -> Result<Matrix> {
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
        match ragged {
            None => Ok(Matrix { values, width: width.unwrap_or(1).max(1), ..Matrix::default() }),
            // A list that wraps every so many values.
            Some(_) if file.shape.as_deref().and_then(product) == Some(values.len() as u64) => {
                Ok(Matrix { values, width: 1, ..Matrix::default() })
            }
            Some((line, found, expected)) => bail!(
                "line {line} has {found} values, but the first row has {expected}; complete it, or give a model.shape \
                 that fits the file's {} values",
                values.len()
            ),
        }
    }

    /// Takes the labels that the table marks as such, and returns what their corner says about the rows.
    fn take_marked_labels(&mut self, table: &Table) -> Result<Sampling> {
        if table.labels() > 0 && table.rows().all(|row| row.number(0).is_ok()) {
            self.labels[0] = Some(table.finite(0)?);
        }
        let Some((corner, labels)) = table.top_labels()? else { return Ok(Sampling::default()) };
        let corner = Sampling::named(&corner.name);
        if corner.letter.is_none()
            && !is_count(&labels)
            && !are_labels([Some(labels.clone()), self.row(0), self.row(1)])
        {
            bail!(
                "its first cell is empty, but the rest of that row does not look like positions; fill the cell in, \
                 or if it is the corner of a labelled matrix, write the name of the rows' axis there, such as `depth`"
            );
        }
        self.labels[1] = Some(labels);
        Ok(corner)
    }

    /// The corner names the rows, and its unit serves the columns too.
    fn sampling(&self, corner: &Sampling) -> Result<Vec<Sampling>> {
        let axes = [corner.clone(), Sampling { unit: corner.unit, ..Sampling::default() }];
        let labelled = axes.into_iter().zip(&self.labels).zip(self.own_shape());
        labelled
            .map(|((axis, labels), length)| {
                placed(axis, labels.as_deref().filter(|labels| labels.len() == length))
            })
            .collect()
    }

    fn height(&self) -> usize {
        self.values.len() / self.width
    }

    fn own_shape(&self) -> Vec<usize> {
        if self.width == 1 { vec![self.height()] } else { vec![self.height(), self.width] }
    }

    fn shape(&self, file: &ModelFile) -> Result<Vec<usize>> {
        let (own, count) = (self.own_shape(), file.shape.as_deref().and_then(product));
        Ok(match &file.shape {
            // A transposed shape is a slip in the case, not a list that wraps every so many values.
            Some(shape) if shape.iter().rev().eq(&own) || self.labels[1].is_some() && self.width > 1 => own,
            Some(shape) if count == Some(self.values.len() as u64) => shape.clone(),
            Some(_) if self.width == 2 && count == Some(self.height() as u64) => bail!(
                "each line holds two values, where model.shape leaves room for one; if they are decimal commas, use points"
            ),
            _ => own,
        })
    }

    fn row(&self, k: usize) -> Option<Vec<f64>> {
        self.values.chunks(self.width).nth(k).map(Into::into)
    }

    fn column(&self, k: usize) -> Option<Vec<f64>> {
        (k < self.width).then(|| self.values.iter().skip(k).step_by(self.width).copied().collect())
    }

    /// Takes off a first column or row that holds positions, if the case confirms that it does.
    fn find_labels(&mut self, file: &ModelFile) -> Result<()> {
        if self.width == 1 || file.shape.as_deref().and_then(product) == Some(self.values.len() as u64) {
            return Ok(());
        }
        if self.is_list_of_nodes() {
            bail!(
                "it has no header, and its first columns look like the coordinates of a grid; name the columns in a \
                 first row, such as `x z vp`"
            );
        }
        let first_column = self.column(0).unwrap_or_default();
        let is_profile =
            self.width == 2 && file.axes.as_deref().is_some_and(|axes| axes.trim().eq_ignore_ascii_case("z"));
        let left = is_profile || are_labels([0, 1, 2].map(|k| self.column(k)));
        let top = !is_profile && are_labels([0, 1, 2].map(|k| self.row(k)));
        let inner = [self.height() - usize::from(top), self.width - usize::from(left)];
        let is_index = !top && first_column[0] == 0.0 && is_count(&first_column);
        if !(left || top) {
            return Ok(());
        }
        if !(is_profile || is_index || file.shape.as_deref() == Some(&inner)) {
            let (which, edge) =
                if left { ("column", first_column) } else { ("row", self.row(0).unwrap_or_default()) };
            bail!(
                "its first {which} ({}, {}, ...) looks like positions and not like a part of the model; if it is, set {}. \
                 If all of its {} numbers are the model, set model.shape = {:?}",
                short(edge[0]),
                short(edge[1]),
                if inner[1] == 1 { "model.axes = \"z\"".into() } else { format!("model.shape = {inner:?}") },
                by(&self.own_shape()),
                self.own_shape()
            );
        }
        let (skipped_rows, skipped_columns) = (usize::from(top), usize::from(left));
        self.labels = [
            left.then(|| first_column[skipped_rows..].to_vec()),
            self.row(0).filter(|_| top).map(|row| row[skipped_columns..].to_vec()),
        ];
        let rows = self.values.chunks(self.width).skip(skipped_rows);
        (self.values, self.width) =
            (rows.flat_map(|row| row[skipped_columns..].to_vec()).collect(), inner[1]);
        Ok(())
    }

    /// Whether the first two or three columns hold each combination of their values once.
    fn is_list_of_nodes(&self) -> bool {
        let distinct = |columns: std::ops::Range<usize>| {
            let keys = self
                .values
                .chunks(self.width)
                .map(|row| row[columns.clone()].iter().map(|x| x.to_bits()).collect());
            keys.collect::<HashSet<Vec<u64>>>().len()
        };
        (2..self.width.min(4)).any(|count| {
            let levels: Vec<usize> = (0..count).map(|k| distinct(k..k + 1)).collect();
            levels.iter().filter(|&&n| n > 1).count() > 1
                && product(&levels) == Some(self.height() as u64)
                && distinct(0..count) == self.height()
        })
    }
}

/// Whether the first of three neighbouring rows or columns rises or falls, and does not belong with the others.
fn are_labels(lines: [Option<Vec<f64>>; 3]) -> bool {
    let [Some(edge), Some(next), beyond] = lines else { return false };
    // The first value may be a corner.
    let skipped = usize::from(edge.len() > 3);
    let distance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).skip(skipped).map(|(a, b)| (a - b).abs()).sum::<f64>();
    let (jump, usual) = (distance(&edge, &next), beyond.map(|beyond| distance(&next, &beyond)));
    let is_far = 2.0 * jump > distance(&next, &vec![0.0; next.len()]);
    let is_even = Sampling::default().at(&edge[skipped..], 0.0).uneven.is_none();
    edge.len() > 2
        && is_monotonic(&edge[skipped..])
        && (is_even && usual.is_some_and(|usual| jump > EVEN_JUMP * usual)
            || is_far && usual.is_none_or(|usual| jump > UNEVEN_JUMP * usual))
}
