//! Projecting a survey on the straight line that fits it best, for a 2D model.

use super::geometry::span;
use super::{Geometry, Point};
use crate::array::ALONG_X;
use crate::error::{Result, bail};

/// A survey that is wider than this share of its length covers an area, and is no crooked line.
const WIDEST: f64 = 0.25;
/// A change of offset under this share of the longest one is as small as the errors of the modelling.
const HARMLESS: f64 = 1e-3;

/// A straight line on the map.
struct Line {
    through: [f64; 2],
    /// A unit vector.
    direction: [f64; 2],
}

impl Line {
    /// The principal axis of the points.
    fn fitted(geometry: &Geometry) -> Line {
        // Sums count from the first point, so that map coordinates do not drown them.
        let (first, count) = (geometry.sources[0], geometry.points().count() as f64);
        let through =
            [0, 1].map(|k| first[k] + geometry.points().map(|p| p[k] - first[k]).sum::<f64>() / count);
        let moment = |i: usize, j: usize| {
            geometry.points().map(|p| (p[i] - through[i]) * (p[j] - through[j])).sum::<f64>()
        };
        let angle = (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1)) / 2.0;
        Line { through, direction: [angle.cos(), angle.sin()] }
    }

    fn along(&self, point: &Point) -> f64 {
        (point[0] - self.through[0]) * self.direction[0] + (point[1] - self.through[1]) * self.direction[1]
    }

    fn across(&self, point: &Point) -> f64 {
        (point[1] - self.through[1]) * self.direction[0] - (point[0] - self.through[0]) * self.direction[1]
    }

    /// The same line, pointing the way that the survey was shot, and starting at its hindmost point.
    fn laid_along(mut self, geometry: &Geometry) -> Line {
        let (sources, spread) = (&geometry.sources, &geometry.spreads[0]);
        let courses = [
            [sources[0], sources[sources.len() - 1]],
            [spread[0], spread[spread.len() - 1]],
            [sources[0], spread[0]],
        ];
        let mut advances = courses.iter().map(|[from, to]| self.along(to) - self.along(from));
        if advances.find(|&advance| advance != 0.0).is_some_and(|advance| advance < 0.0) {
            self.direction = self.direction.map(|x| -x);
        }
        let [start, _] = span(geometry.points().map(|point| self.along(point)));
        Line { through: [0, 1].map(|k| self.through[k] + start * self.direction[k]), ..self }
    }

    /// In degrees, clockwise from the y axis.
    fn azimuth(&self) -> f64 {
        self.direction[0].atan2(self.direction[1]).to_degrees().rem_euclid(360.0)
    }
}

/// Replaces each point's x by its distance along the line and its y by 0, and says what that changed.
pub(super) fn project(geometry: &mut Geometry) -> Result<()> {
    let line = Line::fitted(geometry).laid_along(geometry);
    let [_, length] = span(geometry.points().map(|point| line.along(point)));
    let [left, right] = span(geometry.points().map(|point| line.across(point)));
    if right - left > WIDEST * length {
        bail!(
            "its points cover {length:.1} by {:.1} m of the map, and so are no line, but the model is 2D; give a 3D \
             model, or keep only the traces of one line",
            right - left
        );
    }
    let keeps_x = line.direction[1].abs() < ALONG_X;
    // The hindmost point is at 0, and must not leave a model that starts there through round-off.
    let new_x =
        |point: &Point| if keeps_x { point[0] } else { to_micrometres(line.along(point)).max(0.0) + 0.0 };
    let offset =
        |(source, receiver): (&Point, &Point)| (receiver[0] - source[0]).hypot(receiver[1] - source[1]);
    let [_, longest] = span(geometry.pairs().map(offset));
    let [_, shortening] =
        span(geometry.pairs().map(|pair| offset(pair) - (new_x(pair.1) - new_x(pair.0)).abs()));
    let crookedness = format!(
        "the points lie up to {:.2} m off the line, and projecting them shortens an offset by up to {:.2} m",
        left.abs().max(right.abs()),
        shortening.abs()
    );
    if !keeps_x {
        let [east, north] = line.through;
        geometry.warnings.push(format!(
            "the line does not run along x, so the model's x is taken as the distance along it, from 0 at the map \
             position ({east:.1}, {north:.1}) to {length:.1} m at an azimuth of {:.1} degrees; set model.origin if \
             the model starts elsewhere",
            line.azimuth()
        ));
        geometry.understood +=
            &format!("; projected on a line at an azimuth of {:.1} degrees: {crookedness}", line.azimuth());
    } else if geometry.points().any(|point| point[1] != geometry.sources[0][1]) {
        geometry.understood += &format!("; the line runs along x, and y is dropped: {crookedness}");
    }
    if shortening > HARMLESS * longest {
        geometry.warnings.push(format!("the line is crooked: {crookedness}"));
    }
    geometry.points_mut().for_each(|point| *point = [new_x(point), 0.0, point[2]]);
    Ok(())
}

fn to_micrometres(metres: f64) -> f64 {
    (metres * 1e6).round() / 1e6
}
