//! The `[survey]` table: which receivers record which sources.

use pprks_formats::{Geometry, GeometryFile};
use pprks_grid::{Grid, Point};
use pprks_problem::{Component, Element, MOST_PAIRS, Survey, Transducer, refuse};
use pprks_run::Error;

use crate::remarks::Remarks;
use crate::table::Entry;
use crate::transducers::{Part, Reader, Role};

/// The elements that the spreads of all shots may have, where they are more than points and move with the shots.
const MOST_MOVING_ELEMENTS: usize = 10_000_000;
/// A pair of points and a pair with an element, with their copies in the plan and in its file.
const PAIR_BYTES: [f64; 2] = [40.0, 400.0];

pub(crate) fn read(table: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Survey, Error> {
    let [sources, receivers, geometry] = ["sources", "receivers", "geometry"].map(|key| table.get(key));
    if geometry.is_given() {
        if let Some(other) = [&sources, &receivers].into_iter().find(|entry| entry.is_given()) {
            refuse!("`survey.geometry` gives both sources and receivers; leave out `{}`", other.key);
        }
        let mut read = pprks_formats::read_geometry(&GeometryFile::new(geometry.path()?), grid.dimension)?;
        remarks.add(&geometry.key, &read.understood, std::mem::take(&mut read.warnings));
        return Ok(of_geometry(read));
    }
    let sources = all(Reader { grid, role: Role::Sources, remarks }.parts(&sources)?);
    let Some(parts) =
        receivers.optional(|entry| Reader { grid, role: Role::Receivers, remarks }.parts(entry))?
    else {
        return Ok(Survey::of_transducers(sources.clone(), sources));
    };
    if !parts.iter().any(|part| part.is_relative || part.shots.is_some()) {
        return Ok(Survey::of_transducers(sources, all(parts)));
    }
    by_shot(&receivers, sources, &parts)
}

/// The places of points that each stand for themselves, in any of the survey's forms.
pub(crate) fn points(entry: &Entry, grid: &Grid, remarks: &mut Remarks) -> Result<Vec<Point>, Error> {
    let transducers = all(Reader { grid, role: Role::Sources, remarks }.parts(entry)?);
    Ok(transducers.iter().flat_map(|transducer| &transducer.elements).map(|element| element.at).collect())
}

fn all(parts: Vec<Part>) -> Vec<Transducer> {
    parts.into_iter().flat_map(|part| part.transducers).collect()
}

fn of_geometry(Geometry { sources, spreads, source_axes, receiver_axes, .. }: Geometry) -> Survey {
    if source_axes.iter().chain(receiver_axes.iter().flatten()).all(Option::is_none) {
        return Survey::by_shot(sources.into_iter().zip(spreads));
    }
    let directed = |(point, axis): (Point, Option<usize>)| {
        let mut element = Element::new(point);
        element.component = Component::along(axis);
        Transducer::from(element)
    };
    let spreads = spreads
        .into_iter()
        .zip(receiver_axes)
        .map(|(points, axes)| points.into_iter().zip(axes).map(directed));
    Survey::of_transducers_by_shot(sources.into_iter().zip(source_axes).map(directed).zip(spreads))
}

/// The survey whose receivers move with their source, or name the source that they record.
fn by_shot(entry: &Entry, sources: Vec<Transducer>, parts: &[Part]) -> Result<Survey, Error> {
    let members = Vec::from_iter(parts.iter().map(|part| members_by_shot(part, sources.len())));
    let members = members.into_iter().collect::<Result<Vec<_>, _>>()?;
    let is_plain =
        sources.iter().chain(parts.iter().flat_map(|part| &part.transducers)).all(Transducer::is_plain);
    let elements = |part: &Part| {
        let repeats = if part.shots.is_some() { 1 } else { sources.len() };
        repeats * part.transducers.iter().map(|own| own.elements.len()).sum::<usize>()
    };
    let most = if is_plain { MOST_PAIRS } else { MOST_MOVING_ELEMENTS };
    let pairs: usize = parts.iter().map(elements).sum();
    if pairs > most {
        refuse!("the survey has over {most} source-receiver pairs; split it into several cases");
    }
    let needed = PAIR_BYTES[usize::from(!is_plain)] * pairs as f64;
    entry.require_memory(
        needed,
        &format!("the {pairs} pairs of `{}`", entry.key),
        "split the survey into several cases",
    )?;
    // Each receiver of a shot, and by how much it is moved.
    let spread = |shot: usize| {
        let [x, y, _] = sources[shot].place();
        parts.iter().zip(&members).flat_map(move |(part, members)| {
            let by = if part.is_relative { [x, y, 0.0] } else { [0.0; 3] };
            members[shot % members.len()].iter().map(move |&receiver| (receiver, by))
        })
    };
    let moved = |point: Point, by: Point| [0, 1, 2].map(|a| by[a] + point[a]);
    if is_plain {
        let points = |shot: usize| spread(shot).map(|(receiver, by)| moved(receiver.elements[0].at, by));
        return Ok(Survey::by_shot((0..sources.len()).map(|shot| (sources[shot].place(), points(shot)))));
    }
    let placed = |(receiver, by): (&Transducer, Point)| {
        let mut receiver = receiver.clone();
        receiver.elements.iter_mut().for_each(|element| element.at = moved(element.at, by));
        receiver
    };
    Ok(Survey::of_transducers_by_shot(
        (0..sources.len()).map(|shot| (sources[shot].clone(), spread(shot).map(placed))),
    ))
}

/// A part's receivers for each of so many shots, or one list that all share.
fn members_by_shot(part: &Part, sources: usize) -> Result<Vec<Vec<&Transducer>>, Error> {
    let Some(shots) = &part.shots else { return Ok(vec![part.transducers.iter().collect()]) };
    let count = shots.iter().max().map_or(0, |last| last + 1);
    if count != sources {
        refuse!(
            "the column of shots in `survey.receivers` names {count} shot(s), but `survey.sources` has {sources} \
             source(s); give each source its receivers, in the same order"
        );
    }
    let mut members = vec![Vec::new(); count];
    part.transducers.iter().zip(shots).for_each(|(receiver, &shot)| members[shot].push(receiver));
    Ok(members)
}
