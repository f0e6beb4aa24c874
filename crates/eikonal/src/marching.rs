//! Factored second-order fast marching for `|grad T| = slowness`.
//!
//! With `T = r tau` and `r` the distance from the source, `dT/dx = tau dr/dx + r dtau/dx`. Only `tau`, which
//! is smooth at the source, is differenced; so a uniform medium is exact, wherever the source lies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pprks_grid::{Edge, Grid, Kernel, Node, Point, Separable, distance};

/// `tau = T / r` at every node of a grid with equal steps.
pub(crate) fn mean_slowness(grid: &Grid, slowness: &[f64], source: Point) -> Vec<f64> {
    let unknown = vec![f64::INFINITY; grid.count()];
    let least = slowness.iter().copied().fold(f64::INFINITY, f64::min);
    let mut front = Front {
        grid,
        slowness,
        source,
        least,
        tau: unknown.clone(),
        time: unknown,
        trial: BinaryHeap::new(),
    };
    // The corners of the source's cell take the straight ray.
    let at_source = Grid { shape: [1; 3], origin: source, ..*grid };
    let cell = Separable::between(grid, &at_source, [Kernel::Hat(1.0); 3], Edge::Hold);
    let start = cell.apply(slowness)[0];
    let corners: Vec<Node> = cell.row([0; 3]).map(|corner| corner.0).collect();
    for &node in &corners {
        let p = grid.block().index(node);
        front.tau[p] = (start + slowness[p]) / 2.0;
        front.time[p] = front.tau[p] * distance(grid.point(node), source);
    }
    corners.iter().for_each(|&node| front.update_neighbours(node));
    while let Some(Reverse((time, node))) = front.trial.pop() {
        let p = grid.block().index(node);
        // A node's later entries replace its earlier ones.
        if front.time[p].is_infinite()
            && f64::from_bits(time) == front.tau[p] * distance(grid.point(node), source)
        {
            front.time[p] = f64::from_bits(time);
            front.update_neighbours(node);
        }
    }
    front.tau
}

struct Front<'a> {
    grid: &'a Grid,
    slowness: &'a [f64],
    source: Point,
    /// No ray is faster than the model's top speed.
    least: f64,
    tau: Vec<f64>,
    /// Finite once a node is accepted.
    time: Vec<f64>,
    /// The bits of a positive time order as the time does.
    trial: BinaryHeap<Reverse<(u64, Node)>>,
}

/// `|dT/dx| = a tau - b` along one axis, and the time of the neighbour that it rests on.
#[derive(Clone, Copy, Default)]
struct Slope {
    a: f64,
    b: f64,
    upwind: Option<f64>,
}

impl Front<'_> {
    /// The time and `tau` of an accepted node, some steps from another along an axis.
    fn accepted(&self, mut node: Node, axis: usize, steps: isize) -> Option<(f64, f64)> {
        node[axis] += steps;
        let p = self.grid.block().range(axis).contains(&node[axis]).then(|| self.grid.block().index(node))?;
        self.time[p].is_finite().then_some((self.time[p], self.tau[p]))
    }

    fn update_neighbours(&mut self, node: Node) {
        for (&axis, step) in self.grid.axes().iter().flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let mut next = node;
            next[axis] += step;
            if self.grid.block().range(axis).contains(&next[axis]) && self.accepted(next, axis, 0).is_none() {
                let (p, r) = (self.grid.block().index(next), distance(self.grid.point(next), self.source));
                self.tau[p] = self.solve(next, r, self.slowness[p]).max(self.least);
                self.trial.push(Reverse(((self.tau[p] * r).to_bits(), next)));
            }
        }
    }

    fn solve(&self, node: Node, r: f64, slowness: f64) -> f64 {
        let h = self.grid.spacing[2];
        let mut slopes = [Slope::default(); 3];
        // dr/dx along each axis that passes the source within a step. There the nearest node has no earlier
        // neighbour although T has a slope, which is that of r.
        let mut level = [Slope::default(); 3];
        for &axis in self.grid.axes() {
            let offset = self.grid.point(node)[axis] - self.source[axis];
            level[axis].a = if offset.abs() < h { offset.abs() / r } else { 0.0 };
            let sides = [-1, 1].into_iter().filter_map(|side| Some((side, self.accepted(node, axis, side)?)));
            slopes[axis] =
                sides.min_by(|a, b| a.1.0.total_cmp(&b.1.0)).map_or(level[axis], |(side, (time, tau))| {
                    let (weight, known) = match self.accepted(node, axis, 2 * side) {
                        Some((earlier, before)) if earlier <= time => (1.5, 2.0 * tau - before / 2.0),
                        _ => (1.0, tau),
                    };
                    Slope {
                        a: weight * r / h - side as f64 * offset / r,
                        b: known * r / h,
                        upwind: Some(time),
                    }
                });
        }
        let earliest = slopes.iter().filter_map(|slope| slope.upwind).fold(f64::INFINITY, f64::min);
        // Drop the latest neighbour until the wave comes from all that are left.
        while let Some(latest) = (0..3).filter(|&a| slopes[a].upwind.is_some()).max_by(|&a, &b| {
            slopes[a].upwind.unwrap_or_default().total_cmp(&slopes[b].upwind.unwrap_or_default())
        }) {
            let sum = |term: fn(&Slope) -> f64| slopes.iter().map(term).sum::<f64>();
            let (aa, ab) = (sum(|s| s.a * s.a), sum(|s| s.a * s.b));
            // The discriminant by Lagrange's identity, which does not cancel far from the source.
            let cross = |i: usize, j: usize| (slopes[i].a * slopes[j].b - slopes[j].a * slopes[i].b).powi(2);
            let tau = (ab + (aa * slowness * slowness - cross(0, 1) - cross(0, 2) - cross(1, 2)).sqrt()) / aa;
            if tau * r >= earliest && slopes.iter().all(|slope| slope.a * tau - slope.b >= -1e-9 * slowness) {
                return tau;
            }
            slopes[latest] = level[latest];
        }
        (earliest + h * slowness) / r
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(dimension: usize, n: usize) -> Grid {
        let unit = Grid { dimension, shape: [1; 3], origin: [0.0; 3], spacing: [1.0; 3] };
        unit.covering(1000.0 / n as f64, [0.0; 3], [0.0; 3], [1000.0; 3])
    }

    #[test]
    fn a_uniform_medium_is_exact_wherever_the_source_lies() {
        let sources = [
            (1, [0.0, 0.0, 333.0]),
            (2, [500.0, 0.0, 0.0]),
            (2, [512.3, 0.0, 275.0]),
            (3, [31.0, 987.0, 402.0]),
        ];
        for (dimension, source) in sources {
            let grid = square(dimension, 20);
            let tau = mean_slowness(&grid, &vec![5e-4; grid.count()], source);
            assert!(tau.iter().all(|tau| (tau / 5e-4 - 1.0).abs() < 1e-12), "{source:?}");
        }
    }

    #[test]
    fn a_linear_gradient_converges_at_second_order() {
        let speed = |z: f64| 1500.0 + 1.2 * z;
        let error = |dimension: usize, n: usize| {
            // The error's constant depends on where the source lies in its cell.
            let [x, y, z] = [400.0 + 440.0 / n as f64, 500.0 + 270.0 / n as f64, 300.0 + 320.0 / n as f64];
            let (grid, source) = (square(dimension, n), [x, if dimension == 3 { y } else { 0.0 }, z]);
            let points: Vec<Point> = grid.block().nodes().map(|node| grid.point(node)).collect();
            let tau =
                mean_slowness(&grid, &points.iter().map(|p| speed(p[2]).recip()).collect::<Vec<_>>(), source);
            let errors = points.iter().zip(tau).map(|(&p, tau)| {
                let r = distance(p, source);
                (tau * r - (1.0 + (1.2 * r).powi(2) / (2.0 * speed(p[2]) * speed(source[2]))).acosh() / 1.2)
                    .abs()
            });
            errors.sum::<f64>() / grid.count() as f64
        };
        for (dimension, sides, bound, gain) in [(2, [40, 160], 5e-6, 12.0), (3, [30, 90], 2e-5, 6.75)] {
            let [coarse, fine] = sides.map(|n| error(dimension, n));
            assert!(fine < bound && coarse / fine > gain, "{dimension}D: {coarse}, {fine}");
        }
    }

    #[test]
    fn a_hundredfold_random_contrast_stays_within_physical_bounds() {
        for seed in 0..20 {
            let (mut random, grid) = (fastrand::Rng::with_seed(seed), square(2, 40));
            let slowness: Vec<f64> = (0..grid.count()).map(|_| 1e-4 * 100_f64.powf(random.f64())).collect();
            let tau = mean_slowness(&grid, &slowness, [1000.0 * random.f64(), 0.0, 1000.0 * random.f64()]);
            assert!(tau.iter().all(|tau| (1e-4..2e-2).contains(tau)), "seed {seed}");
        }
    }
}
