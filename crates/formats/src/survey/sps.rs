//! A geometry from SPS files: source points (S), receiver points (R), and the relations between them (X).

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::sps_records::{Position, Records, Relation, Station};
use super::{Geometry, Point};
use crate::array::Input;
use crate::error::{Fault, Result, bail, counted, file_name, short};
use crate::text::{decode, load};

/// Enough of a file to tell whether it is SPS, in bytes and in lines.
const HEAD: usize = 4096;
const PROBED_LINES: usize = 20;
/// A point record reaches at least to the end of its northing.
const SHORTEST_RECORD: usize = 65;

/// A file's path and its records.
type Part = (PathBuf, Records);
type Stations = BTreeMap<Station, Point>;

pub(super) fn recognises(text: &str) -> bool {
    let is_header = |line: &str| matches!(line.as_bytes(), [b'H', b'0'..=b'9', b'0'..=b'9', ..]);
    let is_record = |line: &str| line.starts_with(['S', 'R', 'X']) && line.len() >= SHORTEST_RECORD;
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).take(PROBED_LINES).collect();
    // A table may have long rows that start with such letters, but they do not parse.
    lines.iter().any(|line| is_header(line) && line.contains("SPS"))
        || lines.iter().any(|line| is_record(line) && Records::parse(line).is_ok())
        || lines.len() == PROBED_LINES && lines.iter().all(|line| is_header(line) && line.contains("  "))
}

pub(super) fn read(path: &Path, text: &str) -> Result<Geometry> {
    let mut parts = vec![(path.to_owned(), Records::parse(text)?)];
    let own = &parts[0].1;
    if own.sources.is_empty() || own.receivers.is_empty() || own.relations.is_empty() {
        parts.extend(companions(path)?);
    }
    let sources = holder(&parts, "source (S)", |records| !records.sources.is_empty())?;
    let receivers = holder(&parts, "receiver (R)", |records| !records.receivers.is_empty())?;
    let relations = holder(&parts, "relation (X)", |records| !records.relations.is_empty())?;
    // Often only one of the files has a header.
    let stated = [sources, receivers, relations].iter().find_map(|(_, records)| records.unit);
    let stations = |(path, records): &Part, positions: &[Position]| {
        in_metres(positions, records.unit.or(stated).unwrap_or(1.0)).map_err(|fault| within(path, fault))
    };
    let (shot_points, receiver_points) =
        (stations(sources, &sources.1.sources)?, stations(receivers, &receivers.1.receivers)?);
    let mut geometry = related(&relations.1.relations, &shot_points, &receiver_points)
        .map_err(|fault| within(&relations.0, fault))?;

    let mut names = [sources, receivers, relations].map(|(path, _)| file_name(path).to_string()).to_vec();
    names.dedup();
    let units = match stated {
        None => "metres (assumed)".into(),
        Some(1.0) => "metres (from the header)".into(),
        Some(unit) => {
            geometry.warnings.push(
                "its depths and elevations are taken to be in the grid's unit too, not in metres".into(),
            );
            format!("units of {} m (from the header)", short(unit))
        }
    };
    if receivers.1.receivers.iter().any(|position| position.is_afloat) {
        geometry.warnings.push(
            "its water depths are not used, and receivers without a depth are at z = 0; for receivers on the sea \
             floor, give the water depth as their point depth"
                .into(),
        );
    }
    geometry.understood = format!(
        "SPS revision {} in {}, lengths in {units}, z as depth below elevation 0",
        relations.1.revision,
        names.join(", ")
    );
    Ok(geometry)
}

fn within(path: &Path, Fault(message): Fault) -> Fault {
    Fault(format!("in {}, {message}", file_name(path)))
}

/// The SPS files beside `path` that have its stem, or whose names differ from it by one of S, R and X.
fn companions(path: &Path) -> Result<Vec<Part>> {
    let lower = |name: Option<&std::ffi::OsStr>| name.unwrap_or_default().to_string_lossy().to_lowercase();
    let (name, stem) = (lower(path.file_name()), lower(path.file_stem()));
    let is_companion = |other: &PathBuf| {
        let other_name = lower(other.file_name());
        let differs_by_kind = other_name.len() == name.len()
            && name
                .chars()
                .zip(other_name.chars())
                .all(|(a, b)| a == b || "srx".contains(a) && "srx".contains(b));
        other.file_name() != path.file_name() && (differs_by_kind || lower(other.file_stem()) == stem)
    };
    let is_sps = |other: &PathBuf| {
        let head = Input::open(other).and_then(|input| input.bytes(0, HEAD));
        head.and_then(|head| decode(&head)).is_ok_and(|text| recognises(&text))
    };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)?
        .flatten()
        .map(|entry| entry.path())
        .filter(is_companion)
        .filter(is_sps)
        .collect();
    paths.sort();
    let part = |other: PathBuf| match load(&other).and_then(|text| Records::parse(&text)) {
        Ok(records) => Ok((other, records)),
        Err(fault) => Err(within(&other, fault)),
    };
    paths.into_iter().map(part).collect()
}

/// The file with records of a kind: the one that was named, or else the only other one.
fn holder<'a>(parts: &'a [Part], kind: &str, holds: fn(&Records) -> bool) -> Result<&'a Part> {
    let mut found = parts.iter().filter(|(_, records)| holds(records));
    match (found.next(), found.next()) {
        (Some(named), _) if holds(&parts[0].1) => Ok(named),
        (Some(only), None) => Ok(only),
        (Some((a, _)), Some((b, _))) => {
            bail!("both {} and {} hold its {kind} records; move one of them away", file_name(a), file_name(b))
        }
        (None, _) => bail!(
            "no SPS file of the same name beside it holds {kind} records; put the three files in one folder, with \
             names such as line.sps, line.rps and line.xps"
        ),
    }
}

fn in_metres(positions: &[Position], unit: f64) -> Result<Stations> {
    let mut stations = Stations::new();
    for Position { station, at, .. } in positions {
        let at = at.map(|x| x * unit + 0.0);
        if stations.insert(station.clone(), at).is_some_and(|earlier| earlier != at) {
            bail!("{station} has two positions; give a point that was moved another index");
        }
    }
    Ok(stations)
}

/// A shot for each field record, with its receivers in the order of their channels.
fn related(relations: &[Relation], sources: &Stations, receivers: &Stations) -> Result<Geometry> {
    let (mut places, mut shots) = (HashMap::new(), Vec::<Vec<&Relation>>::new());
    for relation in relations {
        let place = *places.entry((&relation.record, &relation.source)).or_insert(shots.len());
        shots.resize_with(places.len(), Vec::new);
        shots[place].push(relation);
    }
    let mut geometry = Geometry::default();
    for mut runs in shots {
        runs.sort_by_key(|run| run.first_channel);
        let Relation { line_number, source, .. } = runs[0];
        if let Some(pair) = runs.windows(2).find(|pair| pair[0].first_channel == pair[1].first_channel) {
            let [a, b] = [pair[0].line_number, pair[1].line_number];
            bail!("lines {a} and {b} give the same channels of one field record; remove one of them");
        }
        let Some(&position) = sources.get(source) else {
            bail!(
                "line {line_number} names the source at {source}, which no S record has; add it, or remove the shot"
            );
        };
        geometry.sources.push(position);
        geometry
            .spreads
            .push(runs.iter().map(|run| spread(run, receivers)).collect::<Result<Vec<_>>>()?.concat());
    }
    let idle =
        sources.len() - relations.iter().map(|relation| &relation.source).collect::<HashSet<_>>().len();
    if idle > 0 {
        geometry
            .warnings
            .push(format!("{} without a relation (X) record left out", counted(idle, "source point")));
    }
    Ok(geometry)
}

/// The receivers of a run of channels: evenly numbered ones, or else all that lie between its ends.
fn spread(run: &Relation, receivers: &Stations) -> Result<Vec<Point>> {
    let Relation { line_number, channels, receivers: [first, last], .. } = run;
    let (length, steps) = (last.point - first.point, (channels - 1).max(1));
    if length % steps == 0 && (length == 0) == (*channels == 1) {
        let station = |k: i64| receivers.get(&first.at_point(first.point + k * length / steps)).copied();
        if let Some(points) = (0..*channels).map(station).collect() {
            return Ok(points);
        }
    }
    let mut points: Vec<Point> =
        receivers.range(first.min(last)..=first.max(last)).map(|(_, &at)| at).collect();
    if points.len() as i64 != *channels {
        bail!(
            "line {line_number} has {} for the receivers from {first} to {last}, but the R records hold {} of them; \
             complete the R file, or correct the relation",
            counted(*channels as usize, "channel"),
            points.len()
        );
    }
    if length < 0 {
        points.reverse();
    }
    Ok(points)
}
