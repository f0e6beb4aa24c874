//! A table of numbers under optional titles, comments, column names and units.

use super::cells::{DELIMITERS, Delimiter};
use super::names::{Column, Role, is_unit};
use super::number::{Decimal, Readings};
use crate::error::{Result, bail, quoted};
use crate::units;

/// Lines, counted from the end, from which the delimiter is found.
const PROBED: usize = 40;

#[derive(Clone, Copy)]
struct Line<'a> {
    /// From 1, as an editor counts.
    number: usize,
    text: &'a str,
    is_comment: bool,
}

pub(crate) struct Table<'a> {
    delimiter: Delimiter,
    decimal: Decimal,
    /// Empty without a header.
    columns: Vec<Column>,
    labels: usize,
    rows: Vec<Line<'a>>,
}

pub(crate) struct Row<'a> {
    pub(crate) line: usize,
    cells: Vec<&'a str>,
    table: &'a Table<'a>,
}

/// Every number of a text, in order.
pub(crate) fn numbers(text: &str) -> Result<Vec<f64>> {
    let table = Table::parse(text)?;
    table.rows().flat_map(|row| (0..row.width()).map(move |column| row.number(column))).collect()
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let is_rule = |text: &str| text.chars().all(|c| c.is_whitespace() || ",;|\"=-+:_".contains(c));
    let line = |(index, text): (usize, _)| {
        let trimmed = str::trim_start(text);
        // Spreadsheets' errors, such as `#N/A` and `#REF!`, are bad values and not comments.
        let first = trimmed.split([',', ';', '\t', ' ']).next().unwrap_or("");
        let is_error = first == "#N/A" || first.starts_with('#') && first.ends_with(['!', '?']);
        let is_comment = (trimmed.starts_with(['#', '%', '!']) || trimmed.starts_with("//")) && !is_error;
        let text = if is_comment { trimmed.trim_start_matches(['#', '%', '!', '/', ' ']) } else { text };
        Line { number: index + 1, text, is_comment }
    };
    text.lines().enumerate().map(line).filter(|line| !is_rule(line.text)).collect()
}

impl<'a> Table<'a> {
    pub(crate) fn parse(text: &'a str) -> Result<Table<'a>> {
        let lines = lines(text);
        let has_digit = |line: &&Line| !line.is_comment && line.text.contains(|c: char| c.is_ascii_digit());
        let probed: Vec<&str> =
            lines.iter().rev().filter(has_digit).take(PROBED).map(|line| line.text).collect();
        let mut delimiter = Delimiter::of(&probed);
        let rows = probed.iter().map(|line| delimiter.split(line));
        let mut widths: Vec<usize> =
            rows.filter(|cells| delimiter.count_numbers(cells) > 0).map(|cells| cells.len()).collect();
        let Some(&last) = widths.first() else { bail!("it holds no rows of numbers") };
        widths.sort_unstable();
        let width = if widths.len() > 2 { widths[widths.len() / 2] } else { last };

        // A row with a slip in it must not pass for a title, or it would be dropped in silence.
        let is_title = |line: &Line| {
            let cells = delimiter.split(line.text);
            let numbers = delimiter.count_numbers(&cells);
            let first = cells.first().copied().unwrap_or("");
            let starts_as_number = first.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
            match cells.len() == width {
                true => numbers == 0 && !starts_as_number,
                false => !first.is_empty() && !delimiter.is_number(first) && 2 * numbers <= cells.len(),
            }
        };
        let mut start =
            lines.iter().position(|line| !line.is_comment && !is_title(line)).unwrap_or(lines.len());
        // A title with numbers in it may stand above the header, so look a little further.
        let names = |at: usize| header(lines[at], delimiter, width).map(|columns| (at, columns));
        let is_sure =
            |(at, columns): &(usize, Vec<Column>)| !lines[*at].is_comment && columns.len() >= width.min(2);
        let is_row = |line: &Line| {
            !line.is_comment
                && delimiter.split(line.text).first().is_some_and(|cell| delimiter.is_number(cell))
                && delimiter.split(line.text).len() == width
        };
        let further = (start..lines.len().min(start + 20))
            .take_while(|&at| !is_row(&lines[at]))
            .filter_map(names)
            .find(is_sure);
        let further = further.filter(|&(at, _)| {
            (0..start).filter_map(names).all(|(above, _)| lines[above].text != lines[at].text)
        });
        let mut columns = Vec::new();
        let mut header_text = None;
        if let Some((at, found)) = further.or_else(|| (0..start).rev().find_map(names)) {
            (start, columns, header_text) = (at + 1, found, Some(lines[at].text));
            if lines.get(start).is_some_and(|line| add_units(&mut columns, &delimiter.split(line.text))) {
                start += 1;
            }
        } else if let Some(line) =
            lines[..start].last().filter(|line| !line.is_comment && delimiter != Delimiter::Blanks)
        {
            let cells = delimiter.split(line.text);
            if cells.len() == width {
                columns = cells.into_iter().map(Column::new).collect();
            }
        }
        // Under a single name, a comma cannot part two columns.
        if columns.len() == 1 && width == 2 && delimiter == Delimiter::Char(',') {
            delimiter = Delimiter::Blanks;
        }
        // Files that were joined repeat their header.
        let is_data = |line: &Line| !line.is_comment && Some(line.text) != header_text;
        let mut rows: Vec<Line> = lines[start..].iter().copied().filter(is_data).collect();
        // Data frames number their columns in a first row, and their rows under an empty corner.
        let numbered =
            rows.first().filter(|_| columns.is_empty()).and_then(|row| numbering(&delimiter.split(row.text)));
        if numbered.is_some() {
            rows.remove(0);
        }
        if rows.is_empty() {
            bail!("it holds no rows of numbers");
        }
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
        let labels = numbered.unwrap_or_else(|| (0..width.min(4)).take_while(is_label).count());
        Ok(Table { delimiter, decimal, columns, labels, rows })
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
        let mut found = (0..self.columns.len()).filter(|&k| self.columns[k].role == Some(role));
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
        let stem = |column: &Column| {
            column.name.split(['(', '[']).next().unwrap_or("").trim().eq_ignore_ascii_case(name)
        };
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name) || stem(column))
    }

    /// The only column of numbers whose name is not a known one.
    pub(crate) fn only_unknown(&self) -> Option<usize> {
        let is_unknown = |&k: &usize| self.columns[k].role.is_none() && !self.columns[k].name.is_empty();
        let mut found = (self.labels..self.columns.len()).filter(is_unknown);
        found.next().filter(|_| found.next().is_none())
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        &self.columns[column].name
    }

    /// The names of the columns, for a message.
    pub(crate) fn names(&self) -> String {
        self.columns.iter().take(20).map(|column| quoted(&column.name)).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn unit(&self, column: usize) -> Option<&str> {
        self.columns.get(column)?.unit.as_deref()
    }

    /// A column of finite numbers.
    pub(crate) fn finite(&self, column: usize) -> Result<Vec<f64>> {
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
            if !value.is_finite() {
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
            bail!("the unit of the column {} is not known; use {known}", quoted(self.name(column)));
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

    pub(crate) fn number(&self, column: usize) -> Result<f64> {
        let (line, place) = (self.line, column + 1);
        let Some(cell) = self.cells.get(column).filter(|cell| !cell.is_empty()) else {
            bail!(
                "line {line} has no value in column {place}; fill it in, or start the line with # if it is a note"
            );
        };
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

/// The columns, if the line names them. Its delimiter may differ from the rows', as NumPy's does.
fn header(line: Line, rows: Delimiter, width: usize) -> Option<Vec<Column>> {
    let attempt = |delimiter: Delimiter| {
        let mut names: Vec<String> = Vec::new();
        for cell in delimiter.split(line.text) {
            match names.last_mut() {
                Some(name) if delimiter == Delimiter::Blanks && cell.starts_with(['(', '[']) => *name += cell,
                _ if delimiter.is_number(cell) => return None,
                _ => names.push(cell.into()),
            }
        }
        let columns: Vec<Column> = names.iter().map(|name| Column::new(name)).collect();
        let known = columns.iter().filter(|column| column.role.is_some()).count();
        let is_delimited =
            delimiter == rows && rows != Delimiter::Blanks && !line.is_comment && columns.len() > 1;
        let is_all_known = known == columns.len()
            && (known > 1 || width == 2 && rows == Delimiter::Char(',') && !line.is_comment);
        (known > 0 && (columns.len() == width || is_delimited || is_all_known)).then_some(columns)
    };
    attempt(rows).or_else(|| DELIMITERS.into_iter().find_map(attempt))
}

/// Takes the cells as the units of the columns, if that is what they are.
fn add_units(columns: &mut [Column], cells: &[&str]) -> bool {
    let units: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']'])).collect();
    let are_units = units.len() <= columns.len()
        && units.iter().any(|unit| is_unit(unit))
        && Delimiter::Blanks.count_numbers(&units) == 0;
    if are_units {
        for (column, unit) in columns.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty()) {
            column.unit = Some(unit.into());
        }
    }
    are_units
}

/// The number of label columns, if the cells are an empty corner and then 0, 1, 2 and so on.
fn numbering(cells: &[&str]) -> Option<usize> {
    let (corner, numbers) = cells.split_first()?;
    (corner.is_empty() && numbers.iter().enumerate().all(|(k, cell)| cell.parse() == Ok(k))).then_some(1)
}
