//! Where the traces of a model lie: along a section or over a cube, by their coordinates and their numbers.

use super::lattice::{Lattice, Levels};
use super::per_trace::PerTrace;
use super::stated::is_monotonic;
use super::trace_model::Column;
use super::{BATCH, Sampling, Stated, TraceHeader, product};
use crate::ModelFile;
use crate::error::{Result, bail, by, coordinate, counted, short};

/// The sine of one degree. A line that is closer to the x axis keeps its x, which shortens it by under 0.02 %.
pub(crate) const ALONG_X: f64 = 0.0175;
/// A cube's traces may lie this share of a step from their nodes, beside what rounding moves them.
const STRAY: f64 = 0.05;

type Pair = [f64; 2];

/// The header fields that place the traces, in the file's unit.
#[derive(Default)]
pub(super) struct Places {
    count: usize,
    unit: Option<f64>,
    /// For traces without coordinates.
    fallback: Sampling,
    /// Of the midpoint, the source and the receiver. The first that vary are used.
    coordinates: [PerTrace<Pair>; 3],
    /// The coarsest step in which the headers hold coordinates.
    rounding: f64,
    angular_unit: Option<&'static str>,
    lines: PerTrace<Pair>,
    ensembles: PerTrace<f64>,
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

    fn axis(&self, letter: Option<char>) -> Sampling {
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
                        "its coordinates and line numbers make no cube, and are not used; model.shape is"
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

    /// Traces in the order of their distance along the line. `None` if they have no such order.
    fn section(&self, points: &[Pair], stated: &mut Stated) -> Option<Arrangement> {
        let extent = |k: usize| {
            let values = points.iter().map(|point| point[k]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let is_along_x = extent(1) < ALONG_X * extent(0);
        let distances =
            if is_along_x { points.iter().map(|point| point[0]).collect() } else { self.distances(points) };
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        let start = if is_along_x { 0.0 } else { distances[order[0]] };
        let sorted: Vec<f64> = order.iter().map(|&trace| distances[trace] - start).collect();
        // Both coordinates are rounded, so a slanting line's distances stray further.
        let rounding = self.rounding * if is_along_x { 1.0 } else { 2f64.sqrt() };
        let mut sampling = self.axis(Some('x')).at(&sorted, rounding);
        if !is_monotonic(&sorted) || sampling.uneven.is_some() && !is_monotonic(&distances) {
            stated.warnings.push(
                "its traces do not follow each other along a line, so their coordinates are not used".into(),
            );
            return None;
        }
        if !is_along_x {
            sampling.origin = None;
            stated.notes.push(
                "the line does not run along x, so x is the distance along it from the first trace".into(),
            );
        }
        if sampling.uneven.is_some() {
            stated.warnings.push(match Levels::of(sorted).missing() {
                0 => "its traces are unevenly spaced, and the model is interpolated between them".into(),
                missing => format!(
                    "by its coordinates it lacks {}, and the model is interpolated there",
                    counted(missing, "trace")
                ),
            });
        }
        let (fallback, step) = (self.fallback.spacing, sampling.spacing);
        if let Some(own) =
            fallback.filter(|own| step.is_none_or(|step| (own.abs() / step - 1.0).abs() > 1e-3))
        {
            stated
                .warnings
                .push(format!("its d2 of {} is not used, as its coordinates say otherwise", short(own)));
        }
        sampling.is_sorted = !order.is_sorted();
        if sampling.is_sorted {
            stated.notes.push("the traces are sorted by x".into());
        }
        Some(Arrangement { shape: vec![points.len()], sampling: vec![sampling], order: Some(order) })
    }

    /// From the first trace: along the chord if the line is straight, or else from trace to trace.
    fn distances(&self, points: &[Pair]) -> Vec<f64> {
        let between = |from: Pair, to: Pair| [to[0] - from[0], to[1] - from[1]];
        let (dot, norm) = (|a: Pair, b: Pair| a[0] * b[0] + a[1] * b[1], |a: Pair| a[0].hypot(a[1]));
        let chord = between(points[0], points[points.len() - 1]);
        let [along, across] = [chord, [-chord[1], chord[0]]].map(|vector| vector.map(|x| x / norm(chord)));
        let steps: Vec<Pair> = points.windows(2).map(|pair| between(pair[0], pair[1])).collect();
        let is_straight =
            points.iter().all(|&point| dot(between(points[0], point), across).abs() <= 2.0 * self.rounding);
        let turns_back = steps.windows(2).any(|pair| dot(pair[0], pair[1]) < 0.0);
        if is_straight || turns_back {
            return points.iter().map(|&point| dot(between(points[0], point), along)).collect();
        }
        let mut distances = vec![0.0];
        steps.into_iter().for_each(|step| distances.push(distances[distances.len() - 1] + norm(step)));
        distances
    }

    /// Without coordinates, the numbers of the traces still tell their direction and their gaps.
    fn numbered_section(&self, is_confirmed: bool, stated: &mut Stated) -> Result<Arrangement> {
        let line = |k: usize| Some(self.lines.varying()?.iter().map(|pair| pair[k]).collect::<Vec<_>>());
        let all = [
            ("cross-line", line(1)),
            ("in-line", line(0)),
            ("CDP", self.ensembles.varying().map(Into::into)),
        ];
        let found =
            all.into_iter().find_map(|(name, numbers)| Some((name, numbers.filter(|n| is_monotonic(n))?)));
        let mut sampling = Sampling { letter: Some('x'), unit: self.unit, ..self.fallback.clone() };
        let mut order = None;
        if let Some((name, numbers)) = found {
            if numbers[1] < numbers[0] && sampling.spacing.is_none_or(|step| step > 0.0) {
                stated.warnings.push(format!(
                    "its {name} numbers fall, so x is taken to run from the last trace to the first"
                ));
                (order, sampling.is_sorted) = (Some((0..self.count).rev().collect()), true);
            }
            let missing = Levels::of(numbers).missing();
            if missing > 0 && !is_confirmed {
                bail!(
                    "by its {name} numbers it lacks {}, and it has no coordinates to place the others; fill the gaps, \
                     or give model.shape if the traces are evenly spaced as they are",
                    counted(missing, "trace")
                );
            }
        }
        Ok(Arrangement { shape: vec![self.count], sampling: vec![sampling], order })
    }

    fn cube(
        &self,
        lattice: &Lattice,
        points: Option<&[Pair]>,
        keys: &ModelFile,
        stated: &mut Stated,
    ) -> Result<Arrangement> {
        let (order, shape) = (lattice.order()?, lattice.shape());
        if let Some(given) = keys.shape.as_ref().filter(|given| given[..2] != shape) {
            bail!(
                "model.shape is {}, but by its {} and {} numbers it has {} lines of {} traces; correct or remove model.shape",
                by(given),
                lattice.names[0],
                lattice.names[1],
                shape[0],
                shape[1]
            );
        }
        stated.grounds = "from the coordinates";
        let at = |points: &[Pair], i: usize, j: usize| points[order[i * shape[1] + j]];
        let mut sampling = vec![self.axis(None); 2];
        if let Some(points) = points {
            let first = at(points, 0, 0);
            let ends = [at(points, shape[0] - 1, 0), at(points, 0, shape[1] - 1)];
            let steps =
                [0, 1].map(|axis| [0, 1].map(|k| (ends[axis][k] - first[k]) / (shape[axis] - 1) as f64));
            let lengths = steps.map(|step| step[0].hypot(step[1]));
            let slack = 2.0 * self.rounding + STRAY * lengths[0].min(lengths[1]);
            let is_at_node = |node: usize| {
                let (i, j) = (node / shape[1], node % shape[1]);
                (0..2).all(|k| {
                    (at(points, i, j)[k] - first[k] - i as f64 * steps[0][k] - j as f64 * steps[1][k]).abs()
                        <= slack
                })
            };
            // The axis of the map that each of the cube's runs along.
            let along =
                [0, 1].map(|axis| (0..2).find(|&k| steps[axis][1 - k].abs() < ALONG_X * lengths[axis]));
            if lengths.contains(&0.0) || !(0..order.len()).all(is_at_node) {
                stated.warnings.push("its coordinates make no regular grid, and are not used".into());
            } else if let [Some(slow), Some(fast)] = along
                && slow != fast
            {
                let aligned = |axis: usize, k: usize| {
                    self.axis(Some(['x', 'y'][k])).stepping(Some(coordinate(steps[axis][k])), Some(first[k]))
                };
                sampling = vec![aligned(0, slow), aligned(1, fast)];
            } else {
                sampling =
                    lengths.map(|length| self.axis(None).stepping(Some(coordinate(length)), None)).into();
                stated.warnings.push(format!(
                    "its lines run at an angle to the map's axes, so x and y are distances along them from the first \
                     {} and {}, not map coordinates",
                    lattice.names[0], lattice.names[1]
                ));
            }
        }
        if !order.is_sorted() {
            sampling.iter_mut().for_each(|axis| axis.is_sorted = true);
            stated.notes.push(format!(
                "the traces are sorted by rising {} and {}",
                lattice.names[0], lattice.names[1]
            ));
        }
        Ok(Arrangement { shape: shape.into(), sampling, order: Some(order) })
    }
}
