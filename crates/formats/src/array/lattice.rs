//! The grid that two numbers of each trace make, such as its in-line and its cross-line.

use crate::error::{Result, bail, by, coordinate, counted};

/// A gap of this many times the least one lacks a line. Less may come from rounding.
const GAP: f64 = 1.75;

/// Distinct values, rising.
pub(super) struct Levels(Vec<f64>);

impl Levels {
    pub(super) fn of(mut values: Vec<f64>) -> Levels {
        values.sort_by(f64::total_cmp);
        values.dedup();
        Levels(values)
    }

    /// The first value that each gap lacks, and how many it lacks.
    fn gaps(&self) -> impl Iterator<Item = (f64, f64)> {
        let least = self.0.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        let wide = self.0.windows(2).filter(move |pair| pair[1] - pair[0] >= GAP * least);
        wide.map(move |pair| (pair[0] + least, ((pair[1] - pair[0]) / least).round() - 1.0))
    }

    /// The number of values that would make them evenly spaced.
    pub(super) fn missing(&self) -> usize {
        self.gaps().map(|(_, count)| count).sum::<f64>() as usize
    }

    fn index(&self, value: f64) -> usize {
        self.0.partition_point(|&level| level < value)
    }
}

/// All pairs are slowest first, as the file has them.
pub(super) struct Lattice<'a> {
    pub(super) names: [&'static str; 2],
    levels: [Levels; 2],
    /// Of each trace, and the places in them of the slow and the fast number.
    keys: (&'a [[f64; 2]], [usize; 2]),
}

impl<'a> Lattice<'a> {
    /// `None` if the traces are too few to be more than a path across the grid.
    pub(super) fn of(keys: &'a [[f64; 2]], names: [&'static str; 2]) -> Option<Lattice<'a>> {
        let changes = |k: usize| keys.windows(2).filter(|pair| pair[0][k] != pair[1][k]).count();
        let axes = if changes(0) <= changes(1) { [0, 1] } else { [1, 0] };
        let levels = axes.map(|k| Levels::of(keys.iter().map(|key| key[k]).collect()));
        let [slow, fast] = [0, 1].map(|axis| levels[axis].0.len());
        let is_grid = slow > 1 && fast > 1 && keys.len() >= slow + fast;
        is_grid.then(|| Lattice { names: axes.map(|k| names[k]), levels, keys: (keys, axes) })
    }

    /// With the lines that are missing as a whole.
    pub(super) fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.levels[axis].0.len().saturating_add(self.levels[axis].missing()))
    }

    pub(super) fn nodes(&self) -> f64 {
        self.shape().iter().map(|&length| length as f64).product()
    }

    /// The trace at each node. Every node must have one, and only one.
    pub(super) fn order(&self) -> Result<Vec<usize>> {
        let ((keys, axes), [slow, fast]) = (self.keys, &self.levels);
        let node =
            |trace: usize| slow.index(keys[trace][axes[0]]) * fast.0.len() + fast.index(keys[trace][axes[1]]);
        let place = |node: usize| {
            let [a, b] = [slow.0[node / fast.0.len()], fast.0[node % fast.0.len()]].map(coordinate);
            format!("{} {a}, {} {b}", self.names[0], self.names[1])
        };
        let mut order: Vec<usize> = (0..keys.len()).collect();
        order.sort_by_cached_key(|&trace| node(trace));
        if let Some(pair) = order.windows(2).find(|pair| node(pair[0]) == node(pair[1])) {
            bail!(
                "traces {} and {} are both at {}, so it holds gathers or several models; keep one trace for each place",
                pair[0] + 1,
                pair[1] + 1,
                place(node(pair[0]))
            );
        }
        let missing = self.nodes() - keys.len() as f64;
        if missing > 0.0 {
            let mut lines =
                (0..2).flat_map(|axis| self.levels[axis].gaps().map(move |(line, _)| (axis, line)));
            let first = match lines.next() {
                Some((axis, line)) => format!("{} {}", self.names[axis], coordinate(line)),
                None => place(
                    order.iter().zip(0..).position(|(&trace, k)| node(trace) != k).unwrap_or(order.len()),
                ),
            };
            bail!(
                "its headers make a cube of {} traces with {} missing, the first at {first}; fill the gaps, or cut the \
                 cube to a part that is whole",
                by(&self.shape()),
                counted(missing as usize, "trace")
            );
        }
        Ok(order)
    }
}
