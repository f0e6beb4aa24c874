//! A table of numbers under optional titles, comments, column names and units.

use std::collections::HashMap;

use super::cells::Delimiter;
use super::header::corner;
use super::names::{Column, Role};
use super::number::{Decimal, Readings};
use super::outline::{Line, Outline};
use crate::error::{Result, bail, listed, not_used, quoted};
use crate::units;

pub(crate) struct Table<'a> {
    delimiter: Delimiter,
    decimal: Decimal,
    /// Empty without a header.
    columns: Vec<Column>,
    labels: usize,
    top_labels: Option<Line<'a>>,
    passed_over: Option<Line<'a>>,
    rows: Vec<Line<'a>>,
}

pub(crate) struct Row<'a> {
    pub(crate) line: usize,
    cells: Vec<&'a str>,
    table: &'a Table<'a>,
}

/// Whether Octave's `save` wrote the text, with the name and the type of each variable in comments.
pub(crate) fn is_octave(text: &str) -> bool {
    let mut head = text.lines().take(10);
    head.any(|line| line.starts_with("# name: "))
        && head.next().is_some_and(|line| line.starts_with("# type: "))
}

/// Every number of a text, in order.
pub(crate) fn numbers(text: &str) -> Result<Vec<f64>> {
    let table = Table::parse(text)?;
    table.rows().flat_map(|row| (0..row.width()).map(move |column| row.number(column))).collect()
}

impl<'a> Table<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Table<'a>> {
        if text.lines().filter(|line| line.starts_with("# name: ")).nth(1).is_some() && is_octave(text) {
            bail!("Octave saved several variables in it; save the one table on its own");
        }
        let Outline { delimiter, width, columns, rows, has_index, top_labels, passed_over } =
            Outline::of(text)?;
        let cells = || rows.iter().flat_map(|row| delimiter.split(row.text));
        let any_comma = cells().any(|cell| cell.contains(',') && delimiter.is_number(cell));
        let decimal = match any_comma || delimiter == Delimiter::Char(';') {
            true => Decimal::of(cells().map(|cell| Readings::of(cell, delimiter)), delimiter, any_comma),
            false => Decimal::Point,
        };
        let is_label = |&column: &usize| {
            rows.iter().all(|row| {
                delimiter.split(row.text).get(column).is_some_and(|cell| !delimiter.is_number(cell))
            })
        };
        let labels = usize::from(has_index);
        let labels = labels + (labels..width.min(4)).take_while(is_label).count();
        let is_summary = |row: &&Line| {
            let words = ["total", "totals", "sum", "mean", "average"];
            delimiter
                .split(row.text)
                .first()
                .is_some_and(|cell| words.contains(&cell.to_lowercase().trim_end_matches(':')))
        };
        if let Some(row) = rows.last().filter(is_summary) {
            bail!("line {} looks like a total and not like data; remove it", row.number);
        }
        Ok(Table { delimiter, decimal, columns, labels, top_labels, passed_over, rows })
    }

    /// The same rows under these names.
    pub(crate) fn with_names(self, names: &[&str]) -> Table<'a> {
        Table { columns: names.iter().map(|name| Column::new(name)).collect(), passed_over: None, ..self }
    }

    /// Whether there is no header, and the first of several rows is `0`, `1`, and so on, as pandas names columns.
    pub(crate) fn starts_with_count(&self) -> bool {
        let is_count = |row: Row| row.cells.iter().enumerate().all(|(k, cell)| *cell == k.to_string());
        let is_bare = !self.has_header() && self.top_labels.is_none();
        is_bare && self.rows.len() > 1 && self.rows().next().is_some_and(is_count)
    }

    /// Whether every cell below the first row has a decimal mark or an exponent, as floats are written.
    pub(crate) fn has_floats_below(&self) -> bool {
        self.rows().skip(1).all(|row| row.cells.iter().all(|cell| cell.contains(['.', ',', 'e', 'E'])))
    }

    pub(crate) fn drop_first_row(&mut self) {
        self.rows.remove(0);
    }

    /// The corner above the labels of the rows, and the numbers that label the columns.
    pub(crate) fn top_labels(&self) -> Result<Option<(Column, Vec<f64>)>> {
        let Some(line) = self.top_labels else { return Ok(None) };
        let row = Row { line: line.number, cells: self.delimiter.split(line.text), table: self };
        let has_corner = !self.delimiter.is_number(row.cells[0]);
        let labels = (usize::from(has_corner)..row.width()).map(|column| row.number(column));
        Ok(Some((corner(if has_corner { row.cells[0] } else { "" }), labels.collect::<Result<_>>()?)))
    }

    /// A warning of a line that may have been meant as the header that the table lacks.
    pub(crate) fn doubt(&self, taken_as: &str) -> Option<String> {
        let line = self.passed_over?;
        Some(format!(
            "line {} ({}) is not understood as names of the columns, which are taken as {taken_as}; to say otherwise, \
             name them in a first row",
            line.number,
            quoted(line.text.trim())
        ))
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|line| Row {
            line: line.number,
            cells: self.delimiter.split(line.text),
            table: self,
        })
    }

    /// The number of leading columns that hold names or row numbers.
    pub(crate) fn labels(&self) -> usize {
        self.labels
    }

    /// The number of columns, by the header or else by the first row.
    pub(crate) fn width(&self) -> usize {
        if self.has_header() { self.columns.len() } else { self.rows().next().map_or(0, |row| row.width()) }
    }

    pub(crate) fn has_header(&self) -> bool {
        !self.columns.is_empty()
    }

    pub(crate) fn column(&self, role: Role) -> Result<Option<usize>> {
        self.column_that(|column| column.role == Some(role))
    }

    /// The column that fits, of which there must not be two.
    pub(crate) fn column_that(&self, fits: impl Fn(&Column) -> bool) -> Result<Option<usize>> {
        let mut found = (0..self.columns.len()).filter(|&k| fits(&self.columns[k]));
        match (found.next(), found.next()) {
            (Some(a), Some(b)) => {
                bail!(
                    "the columns {} and {} mean the same; keep one of them",
                    quoted(self.name(a)),
                    quoted(self.name(b))
                )
            }
            (first, _) => Ok(first),
        }
    }

    /// The column of this name, with or without its unit.
    pub(crate) fn named(&self, name: &str) -> Option<usize> {
        let by_name = self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name));
        let word = Column::new(name).word;
        by_name.or_else(|| self.column_that(|column| column.word == word).ok()?)
    }

    /// Empty without a header.
    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column that tells the shots apart. One that is called `shot` comes before a record number.
    pub(crate) fn shot_column(&self) -> Option<usize> {
        let shots = (0..self.columns.len()).filter(|&k| self.columns[k].role == Some(Role::Shot));
        shots.min_by_key(|&k| !self.columns[k].word.starts_with("shot"))
    }

    /// For each row, the number of its value among the column's distinct ones, in order of first appearance.
    pub(crate) fn groups(&self, column: usize) -> Result<Vec<usize>> {
        let mut seen = HashMap::new();
        let group = |row: Row| {
            let cell = row.cell(column)?;
            // `7` and `7.0` are one shot.
            let label = row.number(column).map_or_else(|_| cell.into(), |number| (number + 0.0).to_string());
            if ["NaN", "NA", "#N/A"].contains(&label.as_str()) {
                bail!("line {} has no value for {}; fill it in", row.line, quoted(self.name(column)));
            }
            let next = seen.len();
            Ok(*seen.entry(label).or_insert(next))
        };
        self.rows().map(group).collect()
    }

    /// A warning that names the columns other than these, if there are any.
    pub(crate) fn unused(&self, used: &[usize]) -> Option<String> {
        let unused = (0..self.columns.len()).filter(|k| !used.contains(k) && !self.columns[*k].is_unnamed());
        not_used("column", &unused.map(|k| self.name(k)).collect::<Vec<_>>())
    }

    /// The only column of numbers whose name is not a known one.
    pub(crate) fn only_unknown(&self) -> Option<usize> {
        let is_unknown = |&k: &usize| self.columns[k].role.is_none() && !self.columns[k].is_unnamed();
        let mut found = (self.labels..self.columns.len()).filter(is_unknown);
        found.next().filter(|_| found.next().is_none())
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        &self.columns[column].name
    }

    /// The names of the columns, for a message.
    pub(crate) fn names(&self) -> String {
        listed(self.columns.iter().map(|column| column.name.as_str()))
    }

    pub(crate) fn unit(&self, column: usize) -> Option<&str> {
        self.columns.get(column)?.unit.as_deref()
    }

    /// A column of finite numbers.
    pub(crate) fn finite(&self, column: usize) -> Result<Vec<f64>> {
        self.column_where(column, f64::is_finite)
    }

    /// A column of numbers that may be infinite, as Q may.
    pub(crate) fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.column_where(column, |value| !value.is_nan())
    }

    fn column_where(&self, column: usize, is_usable: fn(f64) -> bool) -> Result<Vec<f64>> {
        let width = self.width();
        // A missing cell shifts the others, unless a header and delimiters hold them in place.
        let may_be_short = self.has_header() && self.delimiter != Delimiter::Blanks;
        let value = |row: Row| {
            let value = row.number(column)?;
            if row.width() > width || row.width() < width && !may_be_short {
                let hint = if self.delimiter == Delimiter::Char(',') && row.width() > width {
                    "if it has decimal commas, part the columns with semicolons"
                } else {
                    "give every row the same columns"
                };
                bail!(
                    "line {} has {} cells, but the table has {width} columns; {hint}",
                    row.line,
                    row.width()
                );
            }
            if !is_usable(value) {
                bail!("line {} holds {value}; every value must be finite", row.line);
            }
            Ok(value)
        };
        self.rows().map(value).collect()
    }

    /// A column of lengths, in metres.
    pub(crate) fn metres(&self, column: usize) -> Result<Vec<f64>> {
        self.scaled(column, units::metres, "m, km, cm, mm, um or ft")
    }

    /// A column of times, in seconds.
    pub(crate) fn seconds(&self, column: usize) -> Result<Vec<f64>> {
        self.scaled(column, units::seconds, "s, ms, us or ns")
    }

    fn scaled(&self, column: usize, size: fn(&str) -> Option<f64>, known: &str) -> Result<Vec<f64>> {
        let Some(scale) = self.unit(column).map_or(Some(1.0), size) else {
            let (name, unit) = (quoted(self.name(column)), quoted(self.unit(column).unwrap_or_default()));
            bail!("the column {name} has the unit {unit}; use {known}");
        };
        let values: Vec<f64> = self.finite(column)?.into_iter().map(|value| value * scale).collect();
        if values.iter().any(|value| value.abs() > 1e100) {
            bail!("column {} holds a value beyond 1e100; remove the rows that mark missing data", column + 1);
        }
        Ok(values)
    }
}

impl Row<'_> {
    pub(crate) fn width(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn cell(&self, column: usize) -> Result<&str> {
        match self.cells.get(column) {
            Some(cell) if !cell.is_empty() => Ok(cell),
            _ => bail!(
                "line {} has no value in column {}; fill it in, or start the line with # if it is a note",
                self.line,
                column + 1
            ),
        }
    }

    pub(crate) fn number(&self, column: usize) -> Result<f64> {
        let (line, place, cell) = (self.line, column + 1, self.cell(column)?);
        if let (Decimal::Point, Ok(value)) = (self.table.decimal, cell.parse()) {
            return Ok(value);
        }
        let Readings { point, comma } = Readings::of(cell, self.table.delimiter);
        match (point, comma, self.table.decimal) {
            (Some(point), Some(comma), Decimal::Unknown) if point != comma && !point.is_nan() => bail!(
                "line {line}: {} may be {point} or {comma}; write decimal points and no separators of thousands, \
                 with commas or spaces between the columns",
                quoted(cell)
            ),
            (_, Some(value), Decimal::Comma) | (Some(value), ..) | (_, Some(value), _) => Ok(value),
            _ => bail!(
                "line {line}, column {place}: {} is not a number; correct it, or start the line with # if it is a note",
                quoted(cell)
            ),
        }
    }
}
