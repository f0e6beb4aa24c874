//! Lines, arcs, discs and bowls, and rules that take the mean of a field over them.
//!
//! The rules are Fejér's first along a line or a radius, and the trapezoidal one around a ring. Both converge
//! faster than any stencil, so an aperture is as accurate as a point.

use std::f64::consts::{PI, TAU};

use pprks_grid::{Point, distance};
use serde::{Deserialize, Serialize};

/// A long line is cut into panels of at most so many steps, since a rule's weights cost the square of its length.
const PANEL_STEPS: f64 = 32.0;
/// The samples that a panel or a ring has beyond those that its length needs.
const SPARE_SAMPLES: usize = 4;
/// The mean of `1/r` over a square lattice's cell, as the other cells' midpoint rule leaves it, times its side.
const SQUARE_LATTICE: f64 = 3.900_265;
/// The pieces of an outline.
const OUTLINE: usize = 64;

/// What an element is spread over, evenly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// Its middle alone.
    Point,
    /// A straight line.
    Line {
        /// The way from its middle to one end.
        half: Point,
    },
    /// A part of a sphere around its middle, and in 2D of a circle.
    Cap {
        /// Across its rim, in metres.
        diameter: f64,
        /// The unit vector from its middle towards the sphere's centre.
        axis: Point,
        /// One over the sphere's radius. It is zero for a flat disc.
        curvature: f64,
    },
}

/// A node of a rule.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) at: Point,
    /// The shares add up to one.
    pub(crate) share: f64,
    /// The distance at which the rule takes a singularity that lies on the sample. A point has none.
    pub(crate) self_distance: f64,
}

impl Shape {
    /// The rule for a grid of this dimension and step.
    pub(crate) fn samples(self, middle: Point, dimension: usize, step: f64) -> Vec<Sample> {
        let length = self.length();
        let along_a_line = |(place, share): (f64, f64)| Sample {
            at: self.point(middle, 2.0 * place - 1.0, 0.0),
            share,
            // With it, the midpoint rule integrates a logarithm to high order.
            self_distance: share * length / TAU,
        };
        match self {
            Self::Point => vec![Sample { at: middle, share: 1.0, self_distance: 0.0 }],
            Self::Cap { .. } if dimension == 3 => self.rings(middle, step),
            _ => rule(length / step).into_iter().map(along_a_line).collect(),
        }
    }

    fn rings(self, middle: Point, step: f64) -> Vec<Sample> {
        let mut samples = Vec::new();
        for (place, weight) in rule(self.length() / 2.0 / step) {
            let around = PI * distance(self.point(middle, place, 0.0), self.point(middle, place, PI));
            let count = (around / step).ceil() as usize + SPARE_SAMPLES;
            let area = weight * self.length() / 2.0 * around / count as f64;
            samples.extend((0..count).map(|k| Sample {
                at: self.point(middle, place, TAU * k as f64 / count as f64),
                share: area,
                self_distance: area.sqrt() / SQUARE_LATTICE,
            }));
        }
        let area: f64 = samples.iter().map(|sample| sample.share).sum();
        samples.iter_mut().for_each(|sample| sample.share /= area);
        samples
    }

    pub(crate) fn outline(self, middle: Point, dimension: usize) -> Vec<Point> {
        let shares = || (0..=OUTLINE).map(|k| k as f64 / OUTLINE as f64);
        let across = |angle: f64| shares().map(move |share| self.point(middle, 2.0 * share - 1.0, angle));
        match self {
            Self::Point => vec![middle],
            Self::Line { .. } => [-1.0, 1.0].map(|end| self.point(middle, end, 0.0)).into(),
            Self::Cap { .. } if dimension < 3 => across(0.0).collect(),
            Self::Cap { .. } => {
                across(0.0).chain(shares().map(|share| self.point(middle, 1.0, TAU * share))).collect()
            }
        }
    }

    /// From edge to edge through the middle.
    fn length(self) -> f64 {
        match self {
            Self::Point => 0.0,
            Self::Line { half } => 2.0 * distance(half, [0.0; 3]),
            Self::Cap { diameter, curvature: 0.0, .. } => diameter,
            Self::Cap { diameter, curvature, .. } => {
                2.0 * (curvature * diameter / 2.0).min(1.0).asin() / curvature
            }
        }
    }

    /// The point at a share of the way from the middle to the edge, at an angle around a cap's axis. The angle zero
    /// lies in the plane of x and z, if the axis does.
    fn point(self, middle: Point, share: f64, angle: f64) -> Point {
        match self {
            Self::Point => middle,
            Self::Line { half } => [0, 1, 2].map(|a| middle[a] + share * half[a]),
            Self::Cap { axis: [x, y, z], curvature, .. } => {
                let way = share * self.length() / 2.0;
                let (out, forward) = match curvature {
                    0.0 => (way, 0.0),
                    _ => (
                        (curvature * way).sin() / curvature,
                        2.0 * (curvature * way / 2.0).sin().powi(2) / curvature,
                    ),
                };
                let first = if x.hypot(z) > 0.0 {
                    [z, 0.0, -x].map(|part| part / x.hypot(z))
                } else {
                    [1.0, 0.0, 0.0]
                };
                let second = [y * first[2], z * first[0] - x * first[2], -y * first[0]];
                let outward = |a: usize| angle.cos() * first[a] + angle.sin() * second[a];
                [0, 1, 2].map(|a| middle[a] + out * outward(a) + forward * [x, y, z][a])
            }
        }
    }
}

/// Places from 0 to 1 and their weights, for a line of so many steps. They are at most a step apart.
fn rule(steps: f64) -> Vec<(f64, f64)> {
    let panels = (steps / PANEL_STEPS).ceil().max(1.0);
    let count = (PI / 2.0 * steps / panels).ceil() as usize + SPARE_SAMPLES;
    let node = |k: usize| {
        let angle = PI * (k as f64 + 0.5) / count as f64;
        let term = |m: usize| (2.0 * m as f64 * angle).cos() / (4 * m * m - 1) as f64;
        ((1.0 - angle.cos()) / 2.0, (1.0 - 2.0 * (1..=count / 2).map(term).sum::<f64>()) / count as f64)
    };
    let nodes = Vec::from_iter((0..count).map(node));
    let of_panel = |panel: usize| {
        nodes.iter().map(move |(place, weight)| ((panel as f64 + place) / panels, weight / panels))
    };
    (0..panels as usize).flat_map(of_panel).collect()
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn mean(shape: Shape, dimension: usize, field: impl Fn(Point) -> f64) -> f64 {
        shape.samples([0.0; 3], dimension, 1.0).iter().map(|sample| sample.share * field(sample.at)).sum()
    }

    #[test]
    fn the_mean_of_a_short_wave_over_a_line_is_a_sinc() {
        for half in [0.2, 3.0, 70.0] {
            let found =
                mean(Shape::Line { half: [0.6 * half, 0.0, 0.8 * half] }, 2, |[x, ..]| (2.5 * x).cos());
            assert_abs_diff_eq!(found, (1.5 * half).sin() / (1.5 * half), epsilon = 1e-6);
        }
    }

    #[test]
    fn a_cap_lies_on_its_sphere_and_is_covered_evenly() {
        for (axis, dimension) in [([0.6, 0.0, -0.8], 2), ([0.48, 0.6, 0.64], 3), ([0.0, 1.0, 0.0], 3)] {
            let cap = Shape::Cap { diameter: 12.0, axis, curvature: 0.1 };
            let forward = |point: Point| (0..3).map(|a| point[a] * axis[a]).sum::<f64>();
            let off_the_sphere = |point: Point| (distance(point, axis.map(|part| 10.0 * part)) - 10.0).abs();
            assert_abs_diff_eq!(mean(cap, dimension, off_the_sphere), 0.0, epsilon = 1e-12);
            // The cap is 2 deep. By Archimedes, a sphere's area is even in depth.
            let depth = if dimension == 3 { 1.0 } else { 10.0 - 6.0 / 0.6_f64.asin() };
            assert_abs_diff_eq!(mean(cap, dimension, forward), depth, epsilon = 1e-9);
        }
    }
}
