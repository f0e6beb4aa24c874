//! Where the traces of a model lie: along a section or over a cube, by their coordinates and their numbers.

use super::lattice::Lattice;
use super::per_trace::PerTrace;
use super::trace_model::Column;
use super::{BATCH, Sampling, Stated, TraceHeader, product};
use crate::ModelFile;
use crate::error::{Result, by};

/// The sine of one degree. A line that is closer to the x axis keeps its x, which shortens it by under 0.02 %.
pub(crate) const ALONG_X: f64 = 0.0175;

/// A point or a vector on the map.
pub(super) type Pair = [f64; 2];

pub(super) fn between(from: Pair, to: Pair) -> Pair {
    [to[0] - from[0], to[1] - from[1]]
}

pub(super) fn norm([x, y]: Pair) -> f64 {
    x.hypot(y)
}

/// The header fields that place the traces, in the file's unit.
#[derive(Default)]
pub(super) struct Places {
    pub(super) count: usize,
    pub(super) unit: Option<f64>,
    /// For traces without coordinates.
    pub(super) fallback: Sampling,
    /// Of the midpoint, the source and the receiver. The first that vary are used.
    coordinates: [PerTrace<Pair>; 3],
    /// The coarsest step in which the headers hold coordinates.
    pub(super) rounding: f64,
    angular_unit: Option<&'static str>,
    pub(super) lines: PerTrace<Pair>,
    pub(super) ensembles: PerTrace<f64>,
}

/// The horizontal axes of the model.
#[derive(Default)]
pub(super) struct Arrangement {
    pub(super) shape: Vec<usize>,
    pub(super) sampling: Vec<Sampling>,
    /// The trace at each node, unless they are in order.
    pub(super) order: Option<Vec<usize>>,
}

impl Places {
    pub(super) fn new(unit: Option<f64>, fallback: Sampling) -> Places {
        Places { unit, fallback, ..Places::default() }
    }

    pub(super) fn push(&mut self, header: &TraceHeader, column: &Column) {
        self.count += 1;
        let points = [column.midpoint, header.source(), header.receiver()];
        self.coordinates.iter_mut().zip(points).for_each(|(all, point)| all.push(point));
        self.rounding = self.rounding.max(header.coordinate_step());
        self.angular_unit = self.angular_unit.or(header.angular_unit());
        self.lines.push(column.lines);
        self.ensembles.push(header.ensemble() as f64);
    }

    pub(super) fn axis(&self, letter: Option<char>) -> Sampling {
        Sampling { letter, unit: self.unit, ..Sampling::default() }
    }

    pub(super) fn arrange(
        &self,
        keys: &ModelFile,
        depths: usize,
        stated: &mut Stated,
    ) -> Result<Arrangement> {
        stated.grounds = "one trace for each x";
        let mut points = self.coordinates.iter().find_map(PerTrace::varying);
        if let (Some(unit), Some(_)) = (self.angular_unit, points) {
            points = None;
            stated.warnings.push(format!(
                "its coordinates are in {unit}, and are not used; project them to metres, or set model.spacing"
            ));
        }
        let letters = keys.axes.as_ref().map(|axes| axes.trim().to_lowercase().replace(BATCH, "").len());
        let wants_section = letters.is_some_and(|count| count < 3)
            || keys.shape.as_ref().is_some_and(|shape| shape.len() < 3);
        let by_numbers = self.lines.varying().and_then(|lines| Lattice::of(lines, ["in-line", "cross-line"]));
        let by_position =
            || Lattice::of(points?, ["x", "y"]).filter(|lattice| 2.0 * self.count as f64 > lattice.nodes());
        let as_it_is = |shape: Vec<usize>, letter| Arrangement {
            sampling: vec![self.axis(letter); shape.len()],
            shape,
            order: None,
        };
        match (by_numbers.or_else(by_position), keys.shape.as_deref()) {
            _ if self.count == 1 => Ok(Arrangement::default()),
            (Some(lattice), _) if !wants_section => self.cube(&lattice, points, keys, stated),
            (Some(lattice), _) => {
                stated.warnings.push(format!(
                    "its headers make a cube of {} traces, but the case reads them as one section, in the order of the file",
                    by(&lattice.shape())
                ));
                Ok(as_it_is(vec![self.count], Some('x')))
            }
            (None, Some(&[lines, traces, samples]))
                if samples == depths && product(&[lines, traces]) == Some(self.count as u64) =>
            {
                if points.is_some() || self.lines.varying().is_some() {
                    stated.warnings.push(
                        "its coordinates and line numbers make no cube, so only model.shape places its traces"
                            .into(),
                    );
                }
                Ok(as_it_is(vec![lines, traces], None))
            }
            (None, shape) => match points.and_then(|points| self.section(points, stated)) {
                Some(section) => Ok(section),
                None => self.numbered_section(shape.is_some(), stated),
            },
        }
    }
}
