//! Whether a line above a table's rows names its columns, numbers them, or gives their units.

use super::cells::{DELIMITERS, Delimiter};
use super::names::{Column, Role, is_unit};
use super::outline::Line;

/// Words that make a comment a sentence, even if it mentions `x` or `depth`.
const PROSE: [&str; 16] = [
    "a", "along", "and", "are", "at", "by", "for", "from", "in", "is", "of", "on", "the", "to", "versus",
    "with",
];
/// What pandas, R, MATLAB and spreadsheets put before the number of a column that has no name.
const COUNTERS: [&str; 7] = ["", "v", "x", "var", "col", "column", "field"];

/// What the rows of a table look like.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) delimiter: Delimiter,
    pub(super) width: usize,
    /// The first column may be missing from the header.
    pub(super) has_row_names: bool,
}

/// Whether the numbers go up in ones from 0 or 1.
pub(crate) fn is_count(numbers: &[f64]) -> bool {
    [0, 1].into_iter().any(|first| numbers.iter().zip(first..).all(|(&number, k)| number == f64::from(k)))
}

/// The line's cells as columns, unless one is a number.
fn columns(text: &str, delimiter: Delimiter, shape: Shape) -> Option<Vec<Column>> {
    let mut names: Vec<String> = Vec::new();
    for cell in delimiter.split(text) {
        let continues = |name: &str| {
            cell.starts_with(['(', '[']) || name.contains(['(', '[']) && !name.contains([')', ']'])
        };
        match names.last_mut() {
            Some(name) if delimiter == Delimiter::Blanks && continues(name) => {
                *name = format!("{name} {cell}")
            }
            _ if delimiter.is_number(cell) => return None,
            _ => names.push(cell.trim_end_matches([',', ';']).into()),
        }
    }
    if shape.has_row_names && names.len() + 1 == shape.width {
        names.insert(0, String::new());
    }
    Some(names.iter().map(|name| Column::new(name)).collect())
}

/// A header's delimiter may differ from the rows', as NumPy's does.
fn readings(line: Line<'_>, shape: Shape) -> impl Iterator<Item = (Delimiter, Vec<Column>)> {
    let delimiters = std::iter::once(shape.delimiter).chain(DELIMITERS);
    delimiters.filter_map(move |delimiter| Some((delimiter, columns(line.text, delimiter, shape)?)))
}

/// The columns, if the line names them and some of the names are known.
pub(super) fn known_names(line: Line, shape: Shape) -> Option<Vec<Column>> {
    let is_header = |(delimiter, columns): &(Delimiter, Vec<Column>)| {
        let known = columns.iter().filter(|column| column.role.is_some()).count();
        if line.is_comment {
            let is_place =
                |column: &Column| column.role.is_some_and(|role| ![Role::Value, Role::Shot].contains(&role));
            let is_prose = |column: &Column| {
                column.name.ends_with([':', '=']) || PROSE.contains(&column.name.to_lowercase().as_str())
            };
            let is_telling = known == columns.len() || columns.iter().any(is_place);
            return columns.len() == shape.width && is_telling && !columns.iter().any(is_prose);
        }
        let is_delimited =
            *delimiter == shape.delimiter && *delimiter != Delimiter::Blanks && columns.len() > 1;
        let has_decimal_commas = shape.width == 2 && shape.delimiter == Delimiter::Char(',');
        let is_all_known = known == columns.len() && (known > 1 || has_decimal_commas);
        known > 0 && (columns.len() == shape.width || is_delimited || is_all_known)
    };
    readings(line, shape).find(is_header).map(|(_, columns)| columns)
}

/// The columns, if the line has a word for each of several.
pub(super) fn any_names(line: Line, shape: Shape) -> Option<Vec<Column>> {
    readings(line, shape)
        .map(|(_, columns)| columns)
        .find(|columns| columns.len() == shape.width && shape.width > 1)
}

/// Whether a title or a comment is enough like a header to be worth a warning.
pub(super) fn may_be_names(line: Line, shape: Shape) -> bool {
    let is_axis =
        |column: &&Column| matches!(column.role, Some(Role::X | Role::Y | Role::Z | Role::Elevation));
    let is_like = |(_, columns): (_, Vec<Column>)| {
        let is_setting = columns.iter().any(|column| column.name.ends_with(':'));
        columns.len() == shape.width && !is_setting || columns.iter().filter(is_axis).count() > 1
    };
    readings(line, shape).any(is_like)
}

/// Whether the first of several columns has no name, as the index of a data frame has none.
pub(super) fn starts_with_index(columns: &[Column]) -> bool {
    matches!(columns, [first, second, ..] if first.is_unnamed() && !second.is_unnamed())
}

/// Whether the names merely count the columns, as `V1` and `V2` do.
pub(super) fn are_numbered(columns: &[Column]) -> bool {
    COUNTERS.iter().any(|counter| {
        let number = |column: &Column| {
            column.word.strip_prefix(counter)?.parse().ok().filter(|_| column.unit.is_none())
        };
        columns.iter().map(number).collect::<Option<Vec<f64>>>().is_some_and(|numbers| is_count(&numbers))
    })
}

fn units_of(line: &str, delimiter: Delimiter) -> Vec<&str> {
    delimiter.split(line).iter().map(|cell| cell.trim_matches(['(', ')', '[', ']'])).collect()
}

pub(super) fn is_only_units(line: &str, delimiter: Delimiter) -> bool {
    units_of(line, delimiter).iter().all(|unit| is_unit(unit) || ["", "-"].contains(unit))
}

/// Takes the line as the units of the columns, if that is what it is.
pub(super) fn add_units(columns: &mut [Column], line: &str, delimiter: Delimiter) -> bool {
    let units = units_of(line, delimiter);
    // Between blanks, a missing unit would hand the others to the wrong columns.
    let fits = units.len() == columns.len() || units.len() < columns.len() && delimiter != Delimiter::Blanks;
    if !fits || !units.iter().any(|unit| is_unit(unit)) || Delimiter::Blanks.count_numbers(&units) > 0 {
        return false;
    }
    for (column, unit) in columns.iter_mut().zip(units).filter(|(_, unit)| !["", "-"].contains(unit)) {
        column.unit = Some(unit.into());
    }
    true
}

/// The name of the rows' labels, from the corner of a matrix: `depth`, or `z\x` with the rows' name first.
pub(super) fn corner(cell: &str) -> Column {
    let rows = Column::new(cell.split('\\').next().unwrap_or(cell).trim());
    let before_slash = || Column::new(cell.split('/').next().unwrap_or(cell).trim());
    if rows.role.is_some() { rows } else { before_slash() }
}

/// Whether the first row holds numbers that label the columns, after a corner above the labels of the rows.
pub(super) fn labels_columns(rows: &[Line], delimiter: Delimiter) -> bool {
    let [top, next, ..] = rows else { return false };
    let (top, next) = (delimiter.split(top.text), delimiter.split(next.text));
    let (Some((first, labels)), Some(&row_label)) = (top.split_first(), next.first()) else { return false };
    if top.len() + 1 == next.len() {
        // Between blanks, an empty corner leaves no cell.
        return row_label == "0" && top.iter().enumerate().all(|(k, cell)| cell.parse() == Ok(k));
    }
    let name = corner(first);
    let is_corner = name.is_unnamed() && !row_label.is_empty()
        || (name.role.is_some() || name.word == "index") && delimiter.is_number(row_label);
    is_corner && top.len() == next.len() && delimiter.count_numbers(labels) == labels.len()
}
