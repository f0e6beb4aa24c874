//! The forms in which a case gives sources or receivers: points, lines of them, apertures, arrays and tables.

use std::collections::HashMap;

use pprks_formats::PointTable;
use pprks_grid::{Grid, Point, distance};
use pprks_problem::{AXIS_NAMES, Component, Element, Shape, Transducer, equally_spaced, refuse};
use pprks_run::Error;
use serde_json::Value;

use crate::remarks::Remarks;
use crate::table::Entry;

/// The elements that a case's lines may add up to.
const MOST_ELEMENTS: usize = 10_000_000;
/// One of them, with its copies in the plan and in its file.
const ELEMENT_BYTES: f64 = 400.0;
/// The keys that say where an item lies. Each form takes some of them.
const PLACING: [&str; 10] =
    ["file", "elements", "shape", "at", "from", "to", "count", "diameter", "focus", "normal"];

/// What a table's column `shot` means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Its rows of one value fire together.
    Sources,
    /// Its rows record that source.
    Receivers,
}

/// The sources or receivers that one item gives.
#[derive(Default)]
pub(crate) struct Part {
    pub(crate) transducers: Vec<Transducer>,
    /// Whether x and y count from each source.
    pub(crate) is_relative: bool,
    /// Of receivers from a table with a column of shots: each one's, counted from 0.
    pub(crate) shots: Option<Vec<usize>>,
}

pub(crate) struct Reader<'a> {
    pub(crate) grid: &'a Grid,
    pub(crate) role: Role,
    pub(crate) remarks: &'a mut Remarks,
}

impl Reader<'_> {
    /// One item, or a list of them.
    pub(crate) fn parts(&mut self, entry: &Entry) -> Result<Vec<Part>, Error> {
        if entry.value.is_string() || entry.value.is_object() {
            return Ok(vec![self.part(entry)?]);
        }
        let what = format!("a list of points {}, a line {{ from, to, count }}, or a file name", self.form());
        let items = entry.list(&what, |item| Ok(item.clone()))?;
        let count = |item: &Entry| item.value["count"].as_f64().unwrap_or(1.0);
        let nested = |item: &Entry| item.get("elements").list("", |own| Ok(count(own))).unwrap_or_default();
        let total: f64 = items.iter().map(|item| count(item) + nested(item).iter().sum::<f64>()).sum();
        if total > MOST_ELEMENTS as f64 {
            refuse!(
                "`{}` has {total:e} points, over the limit of {MOST_ELEMENTS}; split the survey into several cases",
                entry.key
            );
        }
        require_room(entry, total)?;
        let of_item = |item: &Entry| match item.value {
            Value::Object(_) => self.part(item),
            _ => Ok(Part { transducers: vec![self.point(item)?.into()], ..Part::default() }),
        };
        items.iter().map(of_item).collect()
    }

    fn part(&mut self, item: &Entry) -> Result<Part, Error> {
        let is_set = |key: &str| Ok::<_, Error>(item.get(key).optional(Entry::flag)? == Some(true));
        let file = if item.value.is_string() { item.clone() } else { item.get("file") };
        let (mut transducers, mut shots) = match () {
            () if file.is_given() => only(item, &["file"]).and_then(|()| self.table(&file, &item.key))?,
            () if item.get("elements").is_given() => {
                only(item, &["elements"])?;
                (
                    self.parts(&item.get("elements"))?
                        .into_iter()
                        .flat_map(|part| part.transducers)
                        .collect(),
                    None,
                )
            }
            () if item.get("shape").is_given() => (vec![self.aperture(item)?.into()], None),
            () if item.get("at").is_given() => {
                only(item, &["at"])?;
                (vec![self.point(&item.get("at"))?.into()], None)
            }
            () => (self.line(item)?, None),
        };
        drive(item, &mut transducers)?;
        if is_set("together")? || item.get("elements").is_given() {
            (transducers, shots) = joined(transducers, shots, |_| 0);
        }
        Ok(Part { transducers, is_relative: is_set("relative")?, shots })
    }

    fn form(&self) -> String {
        format!("[{}]", Vec::from_iter(self.grid.axes().iter().map(|&a| AXIS_NAMES[a])).join(", "))
    }

    fn point(&self, entry: &Entry) -> Result<Point, Error> {
        let what = format!("a point {}, as the model has {} dimension(s)", self.form(), self.grid.dimension);
        let coordinates = entry.list(&what, Entry::number)?;
        if coordinates.len() != self.grid.dimension {
            return entry.expected(&what);
        }
        let mut point = [0.0; 3];
        self.grid.axes().iter().zip(coordinates).for_each(|(&a, x)| point[a] = x);
        Ok(point)
    }

    fn line(&self, item: &Entry) -> Result<Vec<Transducer>, Error> {
        only(item, &["from", "to", "count"])?;
        let (from, to, count) =
            (self.point(&item.get("from"))?, self.point(&item.get("to"))?, item.get("count").count()?);
        require_room(item, count as f64)?;
        let axes = [0, 1, 2].map(|a| equally_spaced(from[a], to[a], count));
        Ok((0..count).map(|k| [0, 1, 2].map(|a| axes[a][k]).into()).collect())
    }

    fn aperture(&self, item: &Entry) -> Result<Element, Error> {
        let point = |key: &str| self.point(&item.get(key));
        let unit = |way: Point| way.map(|part| part / distance(way, [0.0; 3]));
        let (at, shape) = match item.get("shape").choice(&["line", "disc", "disk", "arc", "bowl"])? {
            "line" => {
                only(item, &["shape", "from", "to"])?;
                let (from, to) = (point("from")?, point("to")?);
                (
                    [0, 1, 2].map(|a| from[a].midpoint(to[a])),
                    Shape::Line { half: [0, 1, 2].map(|a| (to[a] - from[a]) / 2.0) },
                )
            }
            "disc" | "disk" => {
                only(item, &["shape", "at", "diameter", "normal"])?;
                let axis = unit(
                    item.get("normal").optional(|normal| self.point(normal))?.unwrap_or([0.0, 0.0, 1.0]),
                );
                (
                    point("at")?,
                    Shape::Cap { diameter: item.get("diameter").positive()?, axis, curvature: 0.0 },
                )
            }
            _ => {
                only(item, &["shape", "at", "diameter", "focus"])?;
                let (at, focus, diameter) = (point("at")?, point("focus")?, item.get("diameter").positive()?);
                let axis = unit([0, 1, 2].map(|a| focus[a] - at[a]));
                (at, Shape::Cap { diameter, axis, curvature: distance(at, focus).recip() })
            }
        };
        let mut element = Element::new(at);
        element.shape = shape;
        Ok(element)
    }

    fn table(&mut self, file: &Entry, key: &str) -> Result<(Vec<Transducer>, Option<Vec<usize>>), Error> {
        let PointTable { points, shots, apertures, amplitudes, delays, axes, understood, warnings, .. } =
            pprks_formats::read_point_table(&file.path()?, self.grid.dimension)?;
        self.remarks.add(key, &understood, warnings);
        let of_row = |(row, &point): (usize, &Point)| {
            let mut element = Element::new(point);
            element.amplitude = amplitudes.as_ref().map_or(1.0, |amplitudes| amplitudes[row]);
            element.delay = delays.as_ref().map_or(0.0, |delays| delays[row]);
            element.component = Component::along(axes.as_ref().and_then(|axes| axes[row]));
            element.into()
        };
        let rows = points.iter().enumerate().map(of_row).collect();
        Ok(match (self.role, apertures) {
            (Role::Sources, _) if shots.is_some() => (joined(rows, shots, |_| 0).0, None),
            (_, Some(apertures)) => joined(rows, shots, |row| apertures[row]),
            (_, None) => (rows, shots),
        })
    }
}

fn require_room(entry: &Entry, points: f64) -> Result<(), Error> {
    entry.require_memory(
        ELEMENT_BYTES * points,
        &format!("the {points} points of `{}`", entry.key),
        "split the survey into several cases",
    )
}

/// Refuses a key that places an item, unless its form takes that key.
fn only(item: &Entry, keys: &[&str]) -> Result<(), Error> {
    match PLACING.iter().find(|key| !keys.contains(key) && item.get(key).is_given()) {
        Some(key) => refuse!(
            "`{}` does not go with `{}`; leave it out, or give the item its `shape`",
            item.get(key).key,
            keys.join("`, `")
        ),
        None => Ok(()),
    }
}

/// Applies an item's `amplitude`, `delay` and `component`. The first two may have a value for each of its members.
fn drive(item: &Entry, members: &mut [Transducer]) -> Result<(), Error> {
    let count = members.len();
    let values = |entry: &Entry| {
        let what = format!("a number, or a list of {count}: one for each point");
        let values = if entry.value.is_array() {
            entry.list(&what, Entry::number)?
        } else {
            vec![entry.number()?; count]
        };
        if values.len() == count { Ok(values) } else { entry.expected(&what) }
    };
    let (amplitudes, delays) = (item.get("amplitude").optional(values)?, item.get("delay").optional(values)?);
    let component = item.get("component").meaning(&Component::NAMED)?;
    for (k, member) in members.iter_mut().enumerate() {
        for element in &mut member.elements {
            element.amplitude *= amplitudes.as_ref().map_or(1.0, |amplitudes| amplitudes[k]);
            element.delay += delays.as_ref().map_or(0.0, |delays| delays[k]);
            element.component = component.unwrap_or(element.component);
        }
    }
    Ok(())
}

/// Makes one of the members that share their shot and their label, in order of first appearance. Gives those with
/// their shots.
fn joined(
    members: Vec<Transducer>,
    shots: Option<Vec<usize>>,
    label: impl Fn(usize) -> usize,
) -> (Vec<Transducer>, Option<Vec<usize>>) {
    let (mut places, mut all, mut their_shots) = (HashMap::new(), Vec::new(), Vec::new());
    for (k, member) in members.into_iter().enumerate() {
        let shot = shots.as_ref().map_or(0, |shots| shots[k]);
        let place = *places.entry((shot, label(k))).or_insert_with(|| {
            all.push(Transducer { elements: Vec::new() });
            their_shots.push(shot);
            all.len() - 1
        });
        all[place].elements.extend(member.elements);
    }
    (all, shots.map(|_| their_shots))
}
