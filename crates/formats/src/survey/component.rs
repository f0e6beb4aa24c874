//! What a source or a receiver sends or records, as tables and SEG-Y name it.

use crate::error::{Result, bail, quoted};
use crate::text::Table;

/// The axis of a force or a velocity, from 0 for x to 2 for z. A pressure has none.
pub(crate) type Axis = Option<usize>;

/// SEG-Y's codes along x, y and z, which are in-line, cross-line and vertical: of a geophone in bytes 29 and 30,
/// and of a vibrator in bytes 217 and 218.
pub(crate) const GEOPHONES: [i64; 3] = [14, 13, 12];
pub(crate) const VIBRATORS: [i64; 3] = [3, 2, 1];

/// The column with one of these names, if the table has it, and the component of each row.
pub(super) fn read(table: &Table, names: &[&str]) -> Result<Option<(usize, Vec<Axis>)>> {
    let Some(column) = table.column_that(|column| names.contains(&column.word.as_str()))? else {
        return Ok(None);
    };
    let axes = table.rows().map(|row| {
        let cell = row.cell(column)?;
        Ok(match cell.trim().to_lowercase().replace('_', "").as_str() {
            "p" | "pressure" => None,
            "vx" | "fx" | "x" => Some(0),
            "vy" | "fy" | "y" => Some(1),
            "vz" | "fz" | "z" => Some(2),
            _ => bail!("line {} has the component {}; give p, vx, vy or vz", row.line, quoted(cell)),
        })
    });
    Ok(Some((column, axes.collect::<Result<_>>()?)))
}
