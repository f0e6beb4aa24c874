//! Splitting a line into cells, and finding what it is split by.

use super::number::Readings;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    Char(char),
    /// Runs of spaces and tabs.
    Blanks,
}

/// The comma is last: where it ties with another, it is a decimal comma.
pub(super) const DELIMITERS: [Delimiter; 5] = [
    Delimiter::Char(';'),
    Delimiter::Char('\t'),
    Delimiter::Char('|'),
    Delimiter::Blanks,
    Delimiter::Char(','),
];

impl Delimiter {
    /// The cells without quotes and padding, and without empty ones or a `#` comment at the end.
    pub(super) fn split(self, line: &str) -> Vec<&str> {
        let mut inside = false;
        let pieces = line.split(|c: char| {
            inside ^= c == '"';
            !inside
                && if let Delimiter::Char(delimiter) = self { c == delimiter } else { c == ' ' || c == '\t' }
        });
        let mut cells = Vec::new();
        for piece in pieces.filter(|piece| self != Delimiter::Blanks || !piece.is_empty()) {
            // Only after a number, since `#` also occurs in names and in spreadsheets' `#N/A`.
            if let Some((before, _)) =
                piece.split_once("# ").filter(|(before, _)| self.is_number(before.trim()))
            {
                cells.push(before.trim());
                break;
            } else if piece == "#" && cells.last().is_some_and(|last| self.is_number(last)) {
                break;
            }
            let cell = piece.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}');
            let bare = ['"', '\'']
                .iter()
                .find_map(|&quote| cell.trim_start_matches('=').strip_prefix(quote)?.strip_suffix(quote));
            cells.push(bare.unwrap_or(cell).trim());
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }

    pub(super) fn is_number(self, cell: &str) -> bool {
        Readings::of(cell, self).is_number()
    }

    pub(super) fn count_numbers(self, cells: &[&str]) -> usize {
        cells.iter().filter(|cell| self.is_number(cell)).count()
    }

    /// The delimiter that yields the most numbers from these lines.
    pub(super) fn of(lines: &[&str]) -> Delimiter {
        let score = |delimiter: Delimiter| {
            let numbers = |line: &&str| match delimiter {
                Delimiter::Char(c) if !line.contains(c) => 0,
                _ => delimiter.count_numbers(&delimiter.split(line)),
            };
            lines.iter().map(numbers).sum::<usize>()
        };
        // Tabs that only align columns leave empty cells, unevenly.
        let aligned = || {
            let rows = lines.iter().map(|line| Delimiter::Char('\t').split(line));
            let rows: Vec<_> = rows.filter(|cells| Delimiter::Blanks.count_numbers(cells) > 0).collect();
            let filled = |cells: &Vec<&str>| cells.iter().filter(|cell| !cell.is_empty()).count();
            rows.iter().all(|cells| filled(cells) == filled(&rows[0]))
                && rows.iter().any(|cells| cells.len() != rows[0].len())
        };
        // Between tabs, a name such as `Line 1` is one cell and not a name and a number.
        let named = || {
            let is_one = |cell| Delimiter::Blanks.count_numbers(&Delimiter::Blanks.split(cell)) < 2;
            lines.first().is_some_and(|line| line.contains('\t') && line.split('\t').all(is_one))
        };
        // Of equal scores `max_by_key` returns the last.
        match DELIMITERS.into_iter().rev().max_by_key(|&delimiter| score(delimiter)) {
            Some(Delimiter::Char('\t')) if aligned() => Delimiter::Blanks,
            Some(Delimiter::Blanks) if named() && !aligned() => Delimiter::Char('\t'),
            best => best.unwrap_or(Delimiter::Blanks),
        }
    }
}
