//! Sources and receivers.

use std::collections::{HashMap, HashSet};

use pprks_grid::{Point, distance};
use serde::{Deserialize, Serialize};

/// Where waves start, and where they are recorded. Points are `[x, y, z]`, with zero on an axis that the
/// model lacks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// The sources.
    pub sources: Vec<Point>,
    /// The receivers.
    pub receivers: Vec<Point>,
}

impl Survey {
    /// A fixed spread: every receiver records every source.
    pub fn new(sources: Vec<Point>, receivers: Vec<Point>) -> Self {
        Self { sources, receivers }
    }

    /// The distinct sources, and then, if asked, the distinct receivers that are not sources.
    pub fn points(&self, with_receivers: bool) -> Vec<Point> {
        distinct(self.sources.iter().chain(self.receivers.iter().filter(|_| with_receivers)))
    }

    /// Picks `[source][receiver]` from a matrix whose rows and columns belong to these points.
    pub fn select<T: Copy>(&self, matrix: &[T], rows: &[Point], columns: &[Point]) -> Vec<T> {
        let [row, column] =
            [rows, columns].map(|points| points.iter().map(identity).zip(0..).collect::<HashMap<_, usize>>());
        let places: Vec<usize> = self.receivers.iter().map(|receiver| column[&identity(receiver)]).collect();
        let rows = self.sources.iter().map(|source| &matrix[row[&identity(source)] * columns.len()..]);
        rows.flat_map(|row| places.iter().map(|&place| row[place])).collect()
    }

    /// The distance of every pair.
    pub fn offsets(&self) -> impl Iterator<Item = f64> {
        self.sources
            .iter()
            .flat_map(|&source| self.receivers.iter().map(move |&receiver| distance(source, receiver)))
    }
}

/// The points without repeats, in their order.
pub fn distinct<'a>(points: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let mut seen = HashSet::new();
    points.copied().filter(|point| seen.insert(identity(point))).collect()
}

/// Adding zero makes -0 and 0 the same.
fn identity(point: &Point) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits())
}
