//! The keys that say where a model's samples lie, and how to read a file of them.

use pprks_formats::{ModelFile, ModelOptions, Samples, Vertical};
use pprks_grid::Grid;
use pprks_problem::AXIS_NAMES;
use pprks_run::Error;

use crate::table::Entry;

pub(crate) type Window = [Option<[f64; 2]>; 3];

pub(crate) fn window(table: &Entry) -> Result<Window, Error> {
    per_axis(&table.table("window")?, |range| {
        let what = "[from, to] in metres, in that order";
        match range.list(what, Entry::number)?[..] {
            [from, to] if from < to => Ok([from, to]),
            _ => range.expected(what),
        }
    })
}

fn per_axis<'a, T>(
    table: &Entry<'a>,
    read: impl Fn(&Entry<'a>) -> Result<T, Error>,
) -> Result<[Option<T>; 3], Error> {
    let [x, y, z] = AXIS_NAMES.map(|name| table.get(name).optional(&read));
    Ok([x?, y?, z?])
}

pub(crate) fn spacing(table: &Entry) -> Result<[Option<f64>; 3], Error> {
    match table.get("spacing") {
        entry if entry.value.is_object() => per_axis(&entry, Entry::positive),
        entry => Ok([entry.optional(Entry::positive)?; 3]),
    }
}

/// The keys of a table that say how to read a file.
pub(crate) fn file_keys(table: &Entry) -> Result<ModelFile, Error> {
    let text = |key: &str| table.get(key).optional(Entry::text);
    let length =
        |entry: &Entry| Ok(entry.number_where("a whole number", |n| n >= 1.0 && n.fract() == 0.0)? as usize);
    Ok(ModelFile {
        format: text("format")?,
        dataset: text("dataset")?,
        axes: text("axes")?,
        shape: table.get("shape").optional(|shape| shape.list("a list of sample counts", length))?,
        spacing: spacing(table)?,
        origin: per_axis(&table.table("origin")?, Entry::number)?,
        units: text("units")?,
        dtype: text("dtype")?,
        byte_order: text("byte_order")?,
        ..ModelFile::default()
    })
}

/// The further keys of such a table.
pub(crate) fn file_options(table: &Entry) -> Result<ModelOptions, Error> {
    let place = |entry: &Entry| {
        Ok(entry.number_where("a whole number from 0", |n| n >= 0.0 && n.fract() == 0.0)? as usize)
    };
    let mut options = ModelOptions::default();
    options.vertical =
        table.get("vertical").optional(|way| way.choice(&["down", "up"]))?.and_then(Vertical::named);
    options.index = match table.get("index") {
        index if index.value.is_array() => index.list("a list of places in a batch", place)?,
        index => index.optional(place)?.into_iter().collect(),
    };
    Ok(options)
}

pub(crate) fn grid_of(&Samples { dimension, shape, origin, spacing, .. }: &Samples) -> Grid {
    Grid { dimension, shape, origin, spacing }
}
