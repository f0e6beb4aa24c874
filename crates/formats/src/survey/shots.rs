//! Gathering traces into shots.

use std::collections::{HashMap, HashSet};

use super::component::Axis;
use super::{Geometry, Point};

/// Traces belong to one shot if they share their record number and their source's position and component.
#[derive(Default)]
pub(super) struct Shots {
    places: HashMap<(i64, [u64; 3], Axis), usize>,
    geometry: Geometry,
}

impl Shots {
    pub(super) fn add(&mut self, record: i64, source: Point, receiver: Point, axes: [Axis; 2]) {
        // Adding zero turns -0 into 0.
        let [source, receiver] = [source, receiver].map(|point| point.map(|x| x + 0.0));
        let Geometry { sources, spreads, source_axes, receiver_axes, .. } = &mut self.geometry;
        let shot = *self.places.entry((record, source.map(f64::to_bits), axes[0])).or_insert_with(|| {
            sources.push(source);
            spreads.push(Vec::new());
            source_axes.push(axes[0]);
            receiver_axes.push(Vec::new());
            sources.len() - 1
        });
        spreads[shot].push(receiver);
        receiver_axes[shot].push(axes[1]);
    }

    pub(super) fn count(&self) -> usize {
        self.places.len()
    }

    /// The number of distinct record numbers. It is less than that of the shots if a record's source moves.
    pub(super) fn records(&self) -> usize {
        self.places.keys().map(|(record, ..)| record).collect::<HashSet<_>>().len()
    }

    pub(super) fn into_geometry(self, understood: String, warnings: Vec<String>) -> Geometry {
        Geometry { understood, warnings, ..self.geometry }
    }
}
