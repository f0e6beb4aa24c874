//! The figures of a report. Each gives `None` where the run has nothing of its kind.

mod cost;
mod error;
mod fields;
mod gathers;
mod model;
mod response;
mod singular;

use pprks_run::{Error, Run};

use crate::draw::Figure;
use crate::results::Results;

type Drawn = Result<Option<Figure>, Error>;
type Draw = fn(&Run, Option<&Results>) -> Drawn;

/// The name of each figure's file, in the order of the page.
pub(crate) const ALL: &[(&str, Draw)] = &[
    ("model", model::draw),
    ("gathers", gathers::draw),
    ("response", response::draw),
    ("error", error::draw),
    ("wavefield", fields::wavefield),
    ("snapshots", fields::snapshots),
    ("singular-values", singular::draw),
    ("cost", cost::draw),
];

/// The unit of a response as an axis names it.
fn response_unit(run: &Run) -> &'static str {
    Some(run.response_units()).filter(|&unit| unit != "1").unwrap_or_default()
}

/// At most `most` of `count` indices, evenly spread, with both ends.
fn spread(count: usize, most: usize) -> Vec<usize> {
    let taken = count.min(most);
    (0..taken).map(|k| k * (count - 1) / (taken - 1).max(1)).collect()
}
