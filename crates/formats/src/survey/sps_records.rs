//! The records of one SPS file, whose fields lie in fixed columns.

use std::ops::RangeInclusive;

use crate::error::{Fault, Result, bail, quoted};
use crate::units::metres;

/// Counted from 1, as the standard counts them.
type Columns = RangeInclusive<usize>;

/// Where a revision keeps the line, the point number and the index of a station.
struct StationColumns(Columns, Columns, usize);

struct Revision {
    name: &'static str,
    station: StationColumns,
    /// Between the point number and the index.
    blank: Option<Columns>,
    depth: Columns,
    water_depth: Columns,
    /// The tape and the field record.
    record: Columns,
    source: StationColumns,
    /// The first, the last and the increment.
    channels: [Columns; 3],
    first_receiver: StationColumns,
    last_receiver: Columns,
}

const REVISIONS: [Revision; 2] = [
    Revision {
        name: "2.1",
        station: StationColumns(2..=11, 12..=21, 24),
        blank: Some(22..=23),
        depth: 31..=34,
        water_depth: 41..=46,
        record: 2..=15,
        source: StationColumns(18..=27, 28..=37, 38),
        channels: [39..=43, 44..=48, 49..=49],
        first_receiver: StationColumns(50..=59, 60..=69, 80),
        last_receiver: 70..=79,
    },
    Revision {
        name: "0",
        station: StationColumns(2..=17, 18..=25, 26),
        blank: None,
        depth: 33..=36,
        water_depth: 43..=46,
        record: 2..=11,
        source: StationColumns(14..=29, 30..=37, 38),
        channels: [39..=42, 43..=46, 47..=47],
        first_receiver: StationColumns(48..=63, 64..=71, 80),
        last_receiver: 72..=79,
    },
];
const EASTING: Columns = 47..=55;
const NORTHING: Columns = 56..=65;
const ELEVATION: Columns = 66..=71;
const HEADER_VALUE: Columns = 33..=80;
/// Point numbers have two decimals, and are kept as whole hundredths.
const HUNDREDTHS: f64 = 100.0;

/// Ordered so that the points of a line follow each other.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Station {
    line: String,
    index: i64,
    /// In hundredths.
    pub(super) point: i64,
}

/// An S or an R record, in the grid's unit of length.
pub(super) struct Position {
    pub(super) station: Station,
    /// Easting, northing, and depth below elevation 0.
    pub(super) at: [f64; 3],
    /// It has a water depth, and no depth of its own.
    pub(super) is_afloat: bool,
}

/// An X record: a run of a shot's channels, and the receivers that they are on.
pub(super) struct Relation {
    pub(super) line_number: usize,
    pub(super) record: String,
    pub(super) source: Station,
    pub(super) first_channel: i64,
    pub(super) channels: i64,
    pub(super) receivers: [Station; 2],
}

#[derive(Default)]
pub(super) struct Records {
    pub(super) revision: &'static str,
    /// The grid's unit of length in metres, if the header states it.
    pub(super) unit: Option<f64>,
    pub(super) sources: Vec<Position>,
    pub(super) receivers: Vec<Position>,
    pub(super) relations: Vec<Relation>,
}

impl Station {
    pub(super) fn at_point(&self, point: i64) -> Station {
        Station { point, ..self.clone() }
    }
}

impl std::fmt::Display for Station {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "line {}, point {}, index {}", self.line, self.point as f64 / HUNDREDTHS, self.index)
    }
}

impl Records {
    /// Headers often name the wrong revision or none, so the revision is the one that every record fits.
    pub(super) fn parse(text: &str) -> Result<Records> {
        let [new, old] = &REVISIONS;
        match Records::parse_as(text, new)
            .or_else(|first| Records::parse_as(text, old).map_err(|second| [first, second]))
        {
            Ok(records) => Ok(records),
            // The revision that fits more lines is the likelier.
            Err([(new_line, fault), (old_line, _)]) if new_line >= old_line => Err(fault),
            Err([_, (_, fault)]) => Err(fault),
        }
    }

    fn parse_as(text: &str, revision: &Revision) -> Result<Records, (usize, Fault)> {
        let mut records = Records { revision: revision.name, ..Records::default() };
        for (text, number) in text.lines().zip(1..) {
            records.add(&Card { text, number, revision }).map_err(|fault| (number, fault))?;
        }
        Ok(records)
    }

    fn add(&mut self, card: &Card) -> Result<()> {
        match card.text.trim_end().chars().next() {
            Some('S') => self.sources.push(card.position()?),
            Some('R') => self.receivers.push(card.position()?),
            Some('X') => self.relations.push(card.relation()?),
            Some('H') => self.unit = card.unit(self.unit)?,
            None | Some('C' | '#') => {}
            _ if card.text.trim() == "EOF" => {}
            _ => bail!(
                "line {} does not start with H, S, R, X or C, as an SPS record does; correct or remove it",
                card.number
            ),
        }
        Ok(())
    }
}

/// A line of the file.
struct Card<'a> {
    text: &'a str,
    number: usize,
    revision: &'a Revision,
}

impl Card<'_> {
    fn field(&self, columns: &Columns) -> String {
        let field: String = self.text.chars().take(*columns.end()).skip(columns.start() - 1).collect();
        field.trim().into()
    }

    fn misfit(&self, columns: &Columns, what: &str) -> Fault {
        Fault(format!(
            "line {} has {} in columns {} to {}, where SPS revision {} has {what}; keep every field in its columns",
            self.number,
            quoted(&self.field(columns)),
            columns.start(),
            columns.end(),
            self.revision.name
        ))
    }

    /// `default` stands for a blank field.
    fn number(&self, columns: &Columns, what: &str, default: Option<f64>) -> Result<f64> {
        let field = self.field(columns);
        // Numbers end at their last column, so a line that ends before it has lost digits.
        let is_whole = self.text.chars().count() >= *columns.end();
        let value = if field.is_empty() { default } else { field.parse().ok().filter(|_| is_whole) };
        value.filter(|value: &f64| value.abs() < 1e10).ok_or_else(|| self.misfit(columns, what))
    }

    fn point(&self, columns: &Columns) -> Result<i64> {
        Ok((self.number(columns, "a point number", None)? * HUNDREDTHS).round() as i64)
    }

    fn station(&self, StationColumns(line, point, index): &StationColumns) -> Result<Station> {
        let name = self.field(line);
        if name.is_empty() {
            return Err(self.misfit(line, "the name of a line"));
        }
        Ok(Station {
            // `100` and `100.00` are one line.
            line: name.parse::<f64>().map_or(name, |number| number.to_string()),
            point: self.point(point)?,
            index: self.number(&(*index..=*index), "a point index", Some(1.0))? as i64,
        })
    }

    fn position(&self) -> Result<Position> {
        let Revision { station, blank, depth, water_depth, .. } = self.revision;
        if let Some(blank) = blank.as_ref().filter(|blank| !self.field(blank).is_empty()) {
            return Err(self.misfit(blank, "blanks"));
        }
        let station = self.station(station)?;
        let depth = self.number(depth, "a depth", Some(0.0))?;
        let at = [
            self.number(&EASTING, "an easting", None)?,
            self.number(&NORTHING, "a northing", None)?,
            depth - self.number(&ELEVATION, "an elevation", Some(0.0))?,
        ];
        let is_afloat = self.number(water_depth, "a water depth", Some(0.0))? > 0.0 && at[2] == 0.0;
        Ok(Position { station, at, is_afloat })
    }

    fn relation(&self) -> Result<Relation> {
        let Revision { record, source, channels: [first, last, step], first_receiver, last_receiver, .. } =
            self.revision;
        let (source, from) = (self.station(source)?, self.station(first_receiver)?);
        let to = from.at_point(self.point(last_receiver)?);
        let first_channel = self.number(first, "a channel", None)? as i64;
        let last_channel = self.number(last, "a channel", None)? as i64;
        let step = (self.number(step, "a channel increment", Some(1.0))? as i64).max(1);
        if last_channel < first_channel {
            return Err(self.misfit(last, "the last channel, which is not below the first"));
        }
        let channels = (last_channel - first_channel) / step + 1;
        let record = self.field(record);
        Ok(Relation {
            line_number: self.number,
            record,
            source,
            first_channel,
            channels,
            receivers: [from, to],
        })
    }

    /// The grid's unit after this header record. H20 names it, and H201 gives its size.
    fn unit(&self, so_far: Option<f64>) -> Result<Option<f64>> {
        let value = self.field(&HEADER_VALUE).to_lowercase();
        let value = value.split(';').next().unwrap_or("").trim();
        let mut words = value.split(|c: char| !c.is_alphabetic());
        match self.field(&(1..=4)).as_str() {
            "H20" | "H200" if ["deg", "arc", "grad"].iter().any(|angle| value.contains(angle)) => {
                bail!(
                    "its grid is in {}; project the points to a map grid in metres, such as UTM",
                    quoted(value)
                )
            }
            "H20" | "H200" if so_far.is_none() && !["", "n/a"].contains(&value) => {
                match words.find_map(metres) {
                    None => bail!("its grid is in {}, which is not known; use metres or feet", quoted(value)),
                    unit => Ok(unit),
                }
            }
            "H201" => Ok(value.parse().ok().filter(|size| (1e-6..1e6).contains(size)).or(so_far)),
            _ => Ok(so_far),
        }
    }
}
