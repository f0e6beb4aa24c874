//! Gathering traces into shots.

use std::collections::{HashMap, HashSet};

use super::{Geometry, Point};

/// Traces belong to one shot if they share their record number and their source's position.
#[derive(Default)]
pub(super) struct Shots {
    places: HashMap<(i64, [u64; 3]), usize>,
    geometry: Geometry,
}

impl Shots {
    pub(super) fn add(&mut self, record: i64, source: Point, receiver: Point) {
        // Adding zero turns -0 into 0.
        let [source, receiver] = [source, receiver].map(|point| point.map(|x| x + 0.0));
        let Geometry { sources, spreads, .. } = &mut self.geometry;
        let shot = *self.places.entry((record, source.map(f64::to_bits))).or_insert_with(|| {
            sources.push(source);
            spreads.push(Vec::new());
            sources.len() - 1
        });
        spreads[shot].push(receiver);
    }

    pub(super) fn count(&self) -> usize {
        self.places.len()
    }

    /// The number of distinct record numbers. It is less than that of the shots if a record's source moves.
    pub(super) fn records(&self) -> usize {
        self.places.keys().map(|(record, _)| record).collect::<HashSet<_>>().len()
    }

    pub(super) fn into_geometry(self, understood: String, warnings: Vec<String>) -> Geometry {
        Geometry { understood, warnings, ..self.geometry }
    }
}
