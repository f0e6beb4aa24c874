//! SPECFEM's tomography files: four lines that describe a grid, then a row for each node, with z pointing up.

use super::{Stored, nodes, product};
use crate::error::{Result, bail, by, coordinate};
use crate::text::Table;

const HEADER_LINES: usize = 4;
/// Not every file has the last two.
const PROPERTIES: [&str; 5] = ["vp (m/s)", "vs (m/s)", "rho (kg/m3)", "qp", "qs"];
/// In steps: how far the rounded numbers of the header may lie from those of the rows.
const SLACK: f64 = 0.1;

/// The first four lines, whose numbers are in the order x, y, z.
pub(super) struct Header {
    origin: Vec<f64>,
    end: Vec<f64>,
    counts: Vec<usize>,
    /// The lines that it takes, comments included.
    lines: usize,
}

impl Header {
    /// `None` unless the text starts as such a file does.
    pub(super) fn of(text: &str) -> Option<Header> {
        let is_filled =
            |(_, line): &(usize, &str)| !line.trim().is_empty() && !line.trim().starts_with(['#', '!']);
        let lines: Vec<(usize, &str)> =
            text.lines().enumerate().filter(is_filled).take(HEADER_LINES).collect();
        // Fortran reads as many numbers as it needs, so a remark may follow them.
        let numbers = |&(_, line): &(usize, &str)| -> Vec<f64> {
            let cells = line.split([' ', '\t', ',']).filter(|cell| !cell.is_empty());
            cells.map_while(|cell| cell.replace(['d', 'D'], "e").parse().ok()).collect()
        };
        let [corners, steps, counts, ranges] = &lines.iter().map(numbers).collect::<Vec<_>>()[..] else {
            return None;
        };
        let dimension = steps.len();
        let fits = (2..=3).contains(&dimension)
            && (corners.len(), counts.len()) == (2 * dimension, dimension)
            && ranges.len() >= 6
            && counts.iter().all(|&count| count >= 1.0 && count.fract() == 0.0);
        fits.then(|| Header {
            origin: corners[..dimension].to_vec(),
            end: corners[dimension..].to_vec(),
            counts: counts.iter().map(|&count| count as usize).collect(),
            lines: lines[HEADER_LINES - 1].0 + 1,
        })
    }

    pub(super) fn open(&self, text: &str, dataset: Option<&str>) -> Result<Stored> {
        // Blank lines in place of the header keep the numbers of the others for messages.
        let rows: String =
            "\n".repeat(self.lines) + text.splitn(self.lines + 1, '\n').nth(self.lines).unwrap_or("");
        let table = Table::parse(&rows)?;
        let axes: &[&str] =
            if self.counts.len() == 2 { &["x (m)", "height (m)"] } else { &["x (m)", "y (m)", "height (m)"] };
        let (names, width, found) = ([axes, &PROPERTIES].concat(), table.width(), table.rows().count());
        if width != names.len() && width + 2 != names.len() {
            bail!(
                "it starts as a SPECFEM tomography file, but its rows have {width} columns; give the coordinates, \
                 vp, vs and rho, and perhaps Qp and Qs"
            );
        }
        if product(&self.counts) != Some(found as u64) {
            bail!(
                "its SPECFEM header gives {} nodes, but {found} rows follow; complete the file, or correct the header",
                by(&self.counts)
            );
        }
        let table = table.with_names(&names[..width]);
        for (axis, name) in
            ["x", "y", "z"].into_iter().filter(|&name| name != "y" || axes.len() == 3).enumerate()
        {
            let column = table.finite(axis)?;
            let (stated, own) = ([self.origin[axis], self.end[axis]], [column[0], column[found - 1]]);
            let slack = SLACK * (stated[1] - stated[0]).abs() / self.counts[axis] as f64;
            if (0..2).any(|end| (stated[end] - own[end]).abs() > slack) {
                let ([a, b], [c, d]) = (stated.map(coordinate), own.map(coordinate));
                bail!(
                    "its SPECFEM header has {name} from {a} to {b} m, but its rows from {c} to {d} m; correct one of them"
                );
            }
        }
        let array = nodes::open(&table, dataset)?;
        Ok(Stored { format: array.format.replacen("text", "SPECFEM tomography", 1), ..array })
    }
}
