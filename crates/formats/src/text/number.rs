//! Numbers with a decimal point or a decimal comma, and with or without grouped digits.

use super::cells::Delimiter;

/// What a cell can mean.
#[derive(Clone, Copy)]
pub(super) struct Readings {
    /// With a decimal point, and commas between groups of digits.
    pub(super) point: Option<f64>,
    /// With a decimal comma, and points between groups of digits.
    pub(super) comma: Option<f64>,
}

impl Readings {
    pub(super) fn of(cell: &str, delimiter: Delimiter) -> Readings {
        if let Ok(value) = cell.parse::<f64>() {
            return Readings {
                point: Some(value),
                comma: if cell.contains('.') { read(cell, ',', '.') } else { Some(value) },
            };
        }
        // Typographic minus signs, Fortran's exponent, and the Swiss and French groupings.
        let spaced = matches!(delimiter, Delimiter::Char(';' | '\t'));
        let tidy = |c| match c {
            '−' | '–' => '-',
            'd' | 'D' => 'e',
            '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{2009}' => '_',
            ' ' if spaced => '_',
            // The full-width forms of East Asian keyboards.
            '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8),
            other => other,
        };
        // A leading apostrophe is how spreadsheets mark a number as text.
        let cell: String = cell.trim_start_matches('\'').chars().map(tidy).collect();
        Readings { point: read(&cell, '.', ','), comma: read(&cell, ',', '.') }
    }

    pub(super) fn is_number(self) -> bool {
        self.point.or(self.comma).is_some()
    }
}

fn read(cell: &str, decimal: char, group: char) -> Option<f64> {
    let (whole, rest) = cell.split_at(cell.find([decimal, 'e', 'E']).unwrap_or(cell.len()));
    if rest.contains(group) || rest == "," {
        return None;
    }
    if whole.contains([group, '_']) {
        let mut groups = whole.trim_start_matches(['+', '-']).split([group, '_']);
        let leads =
            groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        // Nobody groups the digits before an exponent.
        if !leads || !groups.all(|digits| digits.len() == 3) || rest.contains(['e', 'E']) {
            return None;
        }
    }
    (whole.replace([group, '_'], "") + &rest.replace(decimal, ".")).parse().ok()
}

/// The decimal mark of a table, which settles cells such as `1,500`.
#[derive(Clone, Copy)]
pub(super) enum Decimal {
    Point,
    Comma,
    Unknown,
}

impl Decimal {
    /// From the cells that have one reading only; failing those, from the custom of the delimiter.
    pub(super) fn of(
        cells: impl Iterator<Item = Readings>,
        delimiter: Delimiter,
        any_comma: bool,
    ) -> Decimal {
        let (mut point, mut comma) = (false, false);
        for cell in cells {
            point |= cell.point.is_some() && cell.comma.is_none();
            comma |= cell.comma.is_some() && cell.point.is_none();
        }
        match (point, comma, delimiter == Delimiter::Char(';'), any_comma) {
            (true, false, ..) | (false, false, false, false) => Decimal::Point,
            (false, true, ..) | (false, false, true, true) => Decimal::Comma,
            _ => Decimal::Unknown,
        }
    }
}
