//! The two horizontal axes of a cube of traces.

use super::arrangement::{ALONG_X, Arrangement, Pair, Places, between, norm};
use super::lattice::Lattice;
use super::{Sampling, Stated};
use crate::ModelFile;
use crate::error::{Result, bail, by, coordinate};

/// A cube's traces may lie this share of a step from their nodes, beside what rounding moves them.
const STRAY: f64 = 0.05;

/// A regular grid on the map.
struct Bins {
    first: Pair,
    /// From one line to the next, and from one trace of a line to the next.
    steps: [Pair; 2],
}

impl Bins {
    /// `None` unless every node is in its place. `at` gives the position of a line's trace.
    fn through(shape: [usize; 2], rounding: f64, at: impl Fn(usize, usize) -> Pair) -> Option<Bins> {
        let first = at(0, 0);
        let step = |end: Pair, count: usize| between(first, end).map(|x| x / (count - 1) as f64);
        let steps = [step(at(shape[0] - 1, 0), shape[0]), step(at(0, shape[1] - 1), shape[1])];
        let shorter = norm(steps[0]).min(norm(steps[1]));
        let is_in_place = |line: usize, trace: usize| {
            let node = [0, 1].map(|k| first[k] + line as f64 * steps[0][k] + trace as f64 * steps[1][k]);
            norm(between(node, at(line, trace))) <= 2.0 * rounding + STRAY * shorter
        };
        let is_regular = (0..shape[0]).all(|line| (0..shape[1]).all(|trace| is_in_place(line, trace)));
        (shorter > 0.0 && is_regular).then_some(Bins { first, steps })
    }

    /// The axis of the map that each of its own runs along, unless it is turned.
    fn map_axes(&self) -> Option<[usize; 2]> {
        let [slow, fast] = self.steps.map(|step| (0..2).find(|&k| step[1 - k].abs() < ALONG_X * norm(step)));
        Some([slow?, fast?]).filter(|[slow, fast]| slow != fast)
    }
}

impl Places {
    pub(super) fn cube(
        &self,
        lattice: &Lattice,
        points: Option<&[Pair]>,
        keys: &ModelFile,
        stated: &mut Stated,
    ) -> Result<Arrangement> {
        let (order, shape, names) = (lattice.order()?, lattice.shape(), lattice.names.join(" and "));
        if let Some(given) = keys.shape.as_ref().filter(|given| given[..2] != shape) {
            let ([lines, traces], given) = (shape, by(given));
            bail!(
                "model.shape is {given}, but by its {names} numbers it has {lines} lines of {traces} traces; correct \
                 or remove model.shape"
            );
        }
        stated.grounds = "from the coordinates";
        let bins = points.map(|points| {
            Bins::through(shape, self.rounding, |line, trace| points[order[line * shape[1] + trace]])
        });
        let mut sampling = vec![self.axis(None); 2];
        match bins {
            None => {}
            Some(None) => {
                stated.warnings.push("its coordinates make no regular grid, and are not used".into())
            }
            Some(Some(bins)) => {
                sampling = self.axes(&bins).into();
                if bins.map_axes().is_none() {
                    stated.warnings.push(format!(
                        "its lines run at an angle to the map's axes, so x and y are distances along them from the \
                         first {names}, not map coordinates"
                    ));
                }
            }
        }
        if !order.is_sorted() {
            sampling.iter_mut().for_each(|axis| axis.is_sorted = true);
            stated.notes.push(format!("the traces are sorted by rising {names}"));
        }
        Ok(Arrangement { shape: shape.into(), sampling, order: Some(order) })
    }

    fn axes(&self, bins: &Bins) -> [Sampling; 2] {
        [0, 1].map(|axis| match (bins.steps[axis], bins.map_axes().map(|axes| axes[axis])) {
            (step, Some(k)) => {
                self.axis(Some(['x', 'y'][k])).stepping(Some(coordinate(step[k])), Some(bins.first[k]))
            }
            (step, None) => self.axis(None).stepping(Some(coordinate(norm(step))), None),
        })
    }
}
