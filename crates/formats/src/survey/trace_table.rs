//! A geometry from a table with a row for each trace.

use super::shots::Shots;
use super::{Geometry, Point, component};
use crate::array::scaled;
use crate::error::{Result, bail, counted, quoted};
use crate::text::{Role, Side, Table};

/// What Seismic Unix and segyio call SEG-Y's scalars, which a dump of trace headers has not applied.
const COORDINATE_SCALARS: [&str; 2] = ["scalco", "sourcegroupscalar"];
const ELEVATION_SCALARS: [&str; 2] = ["scalel", "elevationscalar"];

struct Reader<'a> {
    table: &'a Table<'a>,
    dimension: usize,
    /// The columns that have been read.
    used: Vec<usize>,
}

pub(super) fn read(table: &Table, dimension: usize) -> Result<Geometry> {
    if !table.has_header() {
        bail!("its columns have no names; name them in a first row, such as `{}`", example(dimension));
    }
    let mut reader = Reader { table, dimension, used: Vec::new() };
    if dimension == 2
        && reader.find(Side::Source, Role::Y)?.is_some() != reader.find(Side::Receiver, Role::Y)?.is_some()
    {
        bail!("it has a y for only one of source and receiver; give both `sy` and `ry`, or neither");
    }
    let (sources, receivers) = (reader.points(Side::Source)?, reader.points(Side::Receiver)?);
    let shot = table.shot_column();
    let records = shot.map(|column| table.groups(column)).transpose()?;
    let of_sources = component::read(table, &["sourcecomponent"])?;
    let of_receivers = component::read(table, &["component", "comp", "receivercomponent"])?;
    let mut shots = Shots::default();
    let mut first_rows = Vec::new();
    for (k, row) in table.rows().enumerate() {
        let record = records.as_ref().map_or(0, |records| records[k]);
        if record == first_rows.len() {
            first_rows.push((k, row.line));
        }
        let (first, first_line) = first_rows[record];
        if shot.is_some() && sources[first] != sources[k] {
            bail!(
                "lines {first_line} and {} are of one shot, but their sources differ; give each source position a \
                 shot of its own",
                row.line
            );
        }
        shots.add(
            record as i64,
            sources[k],
            receivers[k],
            [&of_sources, &of_receivers].map(|found| found.as_ref()?.1[k]),
        );
    }
    let names: Vec<String> = reader.used.iter().map(|&column| quoted(table.name(column))).collect();
    let understood = format!(
        "a table of {}, with positions from {} and shots by {}",
        counted(sources.len(), "trace"),
        names.join(", "),
        shot.map_or("the source's position".into(), |column| quoted(table.name(column)))
    );
    reader.used.extend(shot.into_iter().chain(of_sources.iter().chain(&of_receivers).map(|found| found.0)));
    Ok(shots.into_geometry(understood, table.unused(&reader.used).into_iter().collect()))
}

fn example(dimension: usize) -> &'static str {
    match dimension {
        1 => "shot, sz, rz",
        2 => "shot, sx, sz, rx, rz",
        _ => "shot, sx, sy, sz, rx, ry, rz",
    }
}

impl Reader<'_> {
    fn find(&self, side: Side, role: Role) -> Result<Option<usize>> {
        self.table.column_that(|column| column.side == Some(side) && column.role == Some(role))
    }

    fn points(&mut self, side: Side) -> Result<Vec<Point>> {
        let (x, y, z) = (self.find(side, Role::X)?, self.find(side, Role::Y)?, self.find(side, Role::Z)?);
        // A depth counts from the surface, whose elevation may be given too. A z needs none.
        let is_absolute = z.is_some_and(|z| self.table.columns()[z].word != "depth");
        let elevation = self.find(side, Role::Elevation)?.filter(|_| !is_absolute);
        let needed =
            [("x", x, self.dimension > 1), ("y", y, self.dimension > 2), ("z", z.or(elevation), true)];
        if let Some((axis, ..)) = needed.iter().find(|(_, column, is_needed)| *is_needed && column.is_none())
        {
            bail!(
                "it has no column for the {}'s {axis}, only {}; for a {}D model name them `{}`, with z as depth, \
                 positive down",
                if side == Side::Source { "source" } else { "receiver" },
                self.table.names(),
                self.dimension,
                example(self.dimension)
            );
        }
        let (x, y) = (self.lengths(x, COORDINATE_SCALARS)?, self.lengths(y, COORDINATE_SCALARS)?);
        let (z, elevation) =
            (self.lengths(z, ELEVATION_SCALARS)?, self.lengths(elevation, ELEVATION_SCALARS)?);
        Ok((0..x.len()).map(|row| [x[row], y[row], z[row] - elevation[row]]).collect())
    }

    /// A column in metres, or zeros in place of one that the table lacks.
    fn lengths(&mut self, column: Option<usize>, scalars: [&str; 2]) -> Result<Vec<f64>> {
        let Some(column) = column else { return Ok(vec![0.0; self.table.rows().count()]) };
        self.used.push(column);
        let values = self.table.metres(column)?;
        let Some(scalar) = self.table.column_that(|column| scalars.contains(&column.word.as_str()))? else {
            return Ok(values);
        };
        if !self.used.contains(&scalar) {
            self.used.push(scalar);
        }
        Ok(values
            .into_iter()
            .zip(self.table.finite(scalar)?)
            .map(|(value, by)| scaled(value, by as i64))
            .collect())
    }
}
