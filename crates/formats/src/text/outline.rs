//! Telling a table's rows from the titles, comments, names and units above them.

use super::cells::Delimiter;
use super::header::{self, Shape, add_units};
use super::names::Column;
use crate::error::{Result, bail};

/// Lines, counted from the end, from which the delimiter and the width are found.
const PROBED: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1, as an editor counts.
    pub(super) number: usize,
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
}

pub(super) struct Outline<'a> {
    pub(super) delimiter: Delimiter,
    /// The usual number of cells in a row.
    pub(super) width: usize,
    /// Empty without a header.
    pub(super) columns: Vec<Column>,
    /// At least one.
    pub(super) rows: Vec<Line<'a>>,
    /// The first column holds the index of a data frame, or other labels of the rows.
    pub(super) has_index: bool,
    /// A row of numbers that label the columns, as a pivot table has.
    pub(super) top_labels: Option<Line<'a>>,
    /// In a table without a header, a line above the rows that may have been meant as one.
    pub(super) passed_over: Option<Line<'a>>,
}

impl<'a> Outline<'a> {
    pub(super) fn of(text: &'a str) -> Result<Outline<'a>> {
        let lines = lines(text);
        let Some(pattern) = Pattern::of(&lines) else { bail!("it holds no rows of numbers") };
        let Pattern { mut delimiter, width, .. } = pattern;
        let shape = Shape { delimiter, width, has_row_names: pattern.has_row_names(&lines) };
        let mut start = lines
            .iter()
            .position(|line| !line.is_comment && !pattern.is_title(line.text))
            .unwrap_or(lines.len());

        // Under a header, a first row without its first cell lacks a value, and labels nothing.
        let is_labelled = header::labels_columns(&lines[start..], delimiter);
        let is_plain_above = |(at, _): &(usize, _)| *at < start && !lines[*at].is_comment;
        let found =
            pattern.header(&lines, start, shape).filter(|found| !is_labelled || is_plain_above(found));

        let (mut columns, mut header_text, mut passed_over) = (Vec::new(), None, None);
        if let Some((at, found)) = found {
            (start, columns, header_text) = (at + 1, found, Some(lines[at].text));
            if lines.get(start).is_some_and(|line| add_units(&mut columns, line.text, delimiter)) {
                start += 1;
            }
        } else {
            passed_over = lines[..start].last().copied().filter(|&line| header::may_be_names(line, shape));
        }
        // Under a single name, a comma cannot part two columns.
        if columns.len() == 1 && width == 2 && delimiter == Delimiter::Char(',') {
            delimiter = Delimiter::Blanks;
        }
        // Files that were joined repeat their header.
        let is_data = |line: &Line| !line.is_comment && Some(line.text) != header_text;
        let mut rows: Vec<Line> = lines[start..].iter().copied().filter(is_data).collect();
        let top_labels =
            (columns.is_empty() && header::labels_columns(&rows, delimiter)).then(|| rows.remove(0));
        if rows.is_empty() {
            bail!("it holds no rows of numbers");
        }
        let has_index = top_labels.is_some() || header::starts_with_index(&columns);
        if header::are_numbered(&columns[usize::from(has_index).min(columns.len())..]) {
            columns.clear();
        }
        Ok(Outline { delimiter, width, columns, rows, has_index, top_labels, passed_over })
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

    /// The line that names the columns, near `start`, where the rows seem to begin.
    fn header(self, lines: &[Line], start: usize, shape: Shape) -> Option<(usize, Vec<Column>)> {
        let known = |at: usize| header::known_names(lines[at], shape).map(|columns| (at, columns));
        let is_plain = |(at, _): &(usize, _)| !lines[*at].is_comment;
        let above = (0..start).rev().find_map(known);
        if above.as_ref().is_some_and(is_plain) {
            return above;
        }
        // A title with numbers in it may have stopped the search short of the header.
        let below = (start..lines.len().min(start + 20)).take_while(|&at| !self.is_row(lines[at].text));
        // Names that are all unknown must be reported, not passed over.
        let unknown = || {
            let is_title =
                |&at: &usize| !lines[at].is_comment && !header::is_only_units(lines[at].text, self.delimiter);
            let at = (0..start).rev().find(is_title)?;
            Some((at, header::any_names(lines[at], shape)?))
        };
        below.filter_map(known).find(is_plain).or_else(unknown).or(above)
    }

    /// Whether the rows start with what R writes as their names, and leaves out of the header.
    fn has_row_names(self, lines: &[Line]) -> bool {
        let rows = lines.iter().filter(|line| !line.is_comment && self.is_row(line.text));
        let rows: Vec<&str> = rows.take(PROBED).map(|line| line.text.trim()).collect();
        let is_quoted = |row: &&str| row.starts_with('"') && !row.ends_with('"');
        let firsts: Option<Vec<f64>> =
            rows.iter().map(|row| self.delimiter.split(row)[0].parse().ok()).collect();
        // Between commas, a number too many is more likely a decimal comma.
        let are_counted = self.delimiter != Delimiter::Char(',')
            && firsts.is_some_and(|firsts| firsts.len() > 1 && header::is_count(&firsts));
        self.starts_with_name || are_counted || !rows.is_empty() && rows.iter().all(is_quoted)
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
