//! The x of each trace of a section, by its coordinates or else by its number.

use super::arrangement::{ALONG_X, Arrangement, Pair, Places, between, norm};
use super::lattice::Levels;
use super::stated::{are_one_spacing, is_monotonic};
use super::{Sampling, Stated};
use crate::error::{Result, bail, counted, short};

fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn runs_along_x(points: &[Pair]) -> bool {
    let extent = |k: usize| {
        let values = points.iter().map(|point| point[k]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    extent(1) < ALONG_X * extent(0)
}

fn unevenness(positions: Vec<f64>) -> String {
    match Levels::of(positions).missing() {
        0 => "its traces are unevenly spaced, and the model is interpolated between them".into(),
        missing => format!(
            "by its coordinates it lacks {}, and the model is interpolated there",
            counted(missing, "trace")
        ),
    }
}

impl Places {
    /// Traces in the order of their distance along the line. `None` if they have no such order.
    pub(super) fn section(&self, points: &[Pair], stated: &mut Stated) -> Option<Arrangement> {
        let Stated { notes, warnings, .. } = stated;
        let is_along_x = runs_along_x(points);
        let xs =
            if is_along_x { points.iter().map(|point| point[0]).collect() } else { self.distances(points) };
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| xs[a].total_cmp(&xs[b]));
        let start = if is_along_x { 0.0 } else { xs[order[0]] };
        let sorted: Vec<f64> = order.iter().map(|&trace| xs[trace] - start).collect();
        // Both coordinates are rounded, so a slanting line's distances stray further.
        let rounding = self.rounding * if is_along_x { 1.0 } else { 2f64.sqrt() };
        let mut axis =
            Sampling { is_sorted: !order.is_sorted(), ..self.axis(Some('x')).at(&sorted, rounding) };
        // Traces in no order are believed to be a section only if sorting spaces them evenly.
        if !is_monotonic(&sorted) || axis.uneven.is_some() && !is_monotonic(&xs) {
            warnings.push(
                "its traces do not follow each other along a line, so their coordinates are not used".into(),
            );
            return None;
        }
        if !is_along_x {
            axis.origin = None;
            notes.push(
                "the line does not run along x, so x is the distance along it from the first trace".into(),
            );
        }
        if axis.is_sorted {
            notes.push("the traces are sorted by x".into());
        }
        if axis.uneven.is_some() {
            warnings.push(unevenness(sorted));
        }
        if let Some(d2) = self.fallback.spacing
            && !axis.spacing.is_some_and(|step| are_one_spacing(d2.abs(), step))
        {
            warnings.push(format!("its d2 of {} is not used, as its coordinates say otherwise", short(d2)));
        }
        Some(Arrangement { shape: vec![points.len()], sampling: vec![axis], order: Some(order) })
    }

    /// From the first trace: along the chord if the line is straight, or else from trace to trace.
    fn distances(&self, points: &[Pair]) -> Vec<f64> {
        let from_first = || points.iter().map(|&point| between(points[0], point));
        let chord = between(points[0], points[points.len() - 1]);
        let along = chord.map(|x| x / norm(chord));
        let is_straight =
            from_first().all(|way| dot(way, [-along[1], along[0]]).abs() <= 2.0 * self.rounding);
        let steps: Vec<Pair> = points.windows(2).map(|pair| between(pair[0], pair[1])).collect();
        let turns_back = steps.windows(2).any(|pair| dot(pair[0], pair[1]) < 0.0);
        if is_straight || turns_back {
            return from_first().map(|way| dot(way, along)).collect();
        }
        let mut distances = vec![0.0];
        steps.into_iter().for_each(|step| distances.push(distances[distances.len() - 1] + norm(step)));
        distances
    }

    /// Without coordinates, the numbers of the traces still tell their direction and their gaps.
    pub(super) fn numbered_section(&self, is_confirmed: bool, stated: &mut Stated) -> Result<Arrangement> {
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
}
