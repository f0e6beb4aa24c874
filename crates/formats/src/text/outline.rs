//! Telling a table's rows from the titles, comments, names and units above them.

use super::cells::{DELIMITERS, Delimiter};
use super::names::{Column, is_unit};
use crate::error::{Result, bail};

/// Lines, counted from the end, from which the delimiter and the width are found.
const PROBED: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1, as an editor counts.
    pub(super) number: usize,
    pub(super) text: &'a str,
    is_comment: bool,
}

pub(super) struct Outline<'a> {
    pub(super) delimiter: Delimiter,
    /// The usual number of cells in a row.
    pub(super) width: usize,
    /// Empty without a header.
    pub(super) columns: Vec<Column>,
    /// At least one.
    pub(super) rows: Vec<Line<'a>>,
    /// The first column counts the rows, as in a data frame.
    pub(super) is_numbered: bool,
}

impl<'a> Outline<'a> {
    pub(super) fn of(text: &'a str) -> Result<Outline<'a>> {
        let lines = lines(text);
        let Some(pattern) = Pattern::of(&lines) else { bail!("it holds no rows of numbers") };
        let Pattern { mut delimiter, width, .. } = pattern;
        let mut start = lines
            .iter()
            .position(|line| !line.is_comment && !pattern.is_title(line.text))
            .unwrap_or(lines.len());

        let names = |at: usize| header(lines[at], delimiter, width).map(|columns| (at, columns));
        let above = (0..start).rev().find_map(names);
        let is_plain = |(at, _): &(usize, _)| !lines[*at].is_comment;
        // A title with numbers in it may have stopped the search short of the header.
        let below = (start..lines.len().min(start + 20)).take_while(|&at| !pattern.is_row(lines[at].text));
        let below = below.filter_map(names).find(is_plain).filter(|_| !above.as_ref().is_some_and(is_plain));

        let (mut columns, mut header_text) = (Vec::new(), None);
        if let Some((at, found)) = below.or(above) {
            (start, columns, header_text) = (at + 1, found, Some(lines[at].text));
            if lines.get(start).is_some_and(|line| add_units(&mut columns, line.text, delimiter)) {
                start += 1;
            }
        } else if let Some(line) =
            lines[..start].last().filter(|line| !line.is_comment && delimiter != Delimiter::Blanks)
        {
            // Names that are all unknown must be reported, not passed over.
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
        let is_numbered = columns.is_empty() && counts_columns(&rows, delimiter);
        if is_numbered {
            rows.remove(0);
        }
        if rows.is_empty() {
            bail!("it holds no rows of numbers");
        }
        Ok(Outline { delimiter, width, columns, rows, is_numbered })
    }
}

/// What the rows at the end of a file look like.
#[derive(Clone, Copy)]
struct Pattern {
    delimiter: Delimiter,
    width: usize,
    starts_with_name: bool,
}

impl Pattern {
    fn of(lines: &[Line]) -> Option<Pattern> {
        let has_digit = |line: &&Line| !line.is_comment && line.text.contains(char::is_numeric);
        let probed: Vec<&str> =
            lines.iter().rev().filter(has_digit).take(PROBED).map(|line| line.text).collect();
        let delimiter = Delimiter::of(&probed);
        let rows = probed.iter().map(|line| delimiter.split(line));
        let mut rows: Vec<_> = rows.filter(|cells| delimiter.count_numbers(cells) > 0).collect();
        // Of two lines the first may be a title; of more, the median is a row.
        if rows.len() > 2 {
            rows.sort_by_key(Vec::len);
        }
        let usual = rows.get(rows.len().checked_sub(1)? / 2)?;
        Some(Pattern { delimiter, width: usual.len(), starts_with_name: !delimiter.is_number(usual[0]) })
    }

    /// A row with a slip in it must not pass for a title, or it would be dropped in silence.
    fn is_title(self, line: &str) -> bool {
        let cells = self.delimiter.split(line);
        let numbers = self.delimiter.count_numbers(&cells);
        let first = cells.first().copied().unwrap_or("");
        let has_words = line.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
        if cells.len() == self.width {
            numbers == 0 && !first.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
        } else if numbers == 0 {
            has_words
        } else {
            has_words
                && !self.starts_with_name
                && !self.delimiter.is_number(first)
                && 2 * numbers <= cells.len()
        }
    }

    fn is_row(self, line: &str) -> bool {
        let cells = self.delimiter.split(line);
        cells.len() == self.width
            && (self.delimiter.is_number(cells[0]) || 2 * self.delimiter.count_numbers(&cells) > cells.len())
    }
}

/// The lines that hold more than blanks, delimiters and rules.
fn lines(text: &str) -> Vec<Line<'_>> {
    let is_rule = |text: &str| text.chars().all(|c| c.is_whitespace() || ",;|\"=-+:_`".contains(c));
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

/// Takes the line as the units of the columns, if that is what it is.
fn add_units(columns: &mut [Column], line: &str, delimiter: Delimiter) -> bool {
    let cells = delimiter.split(line);
    let units: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']'])).collect();
    // Between blanks, a missing unit would hand the others to the wrong columns.
    let are_units = (units.len() == columns.len()
        || units.len() < columns.len() && delimiter != Delimiter::Blanks)
        && units.iter().any(|unit| is_unit(unit))
        && Delimiter::Blanks.count_numbers(&units) == 0;
    if are_units {
        for (column, unit) in columns.iter_mut().zip(units).filter(|(_, unit)| !["", "-"].contains(unit)) {
            column.unit = Some(unit.into());
        }
    }
    are_units
}

/// Whether the first row is 0, 1, 2 and so on, after an empty corner above the labels of the rows.
fn counts_columns(rows: &[Line], delimiter: Delimiter) -> bool {
    let [top, next, ..] = rows else { return false };
    let (top, next) = (delimiter.split(top.text), delimiter.split(next.text));
    top.first() == Some(&"")
        && next.first() != Some(&"")
        && top[1..].iter().enumerate().all(|(k, cell)| cell.parse() == Ok(k))
}
