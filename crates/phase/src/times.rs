//! Travel times `T = |x - x_s| tau(x)`, with `tau` a cubic spline, so that every grid sees the same `T`.

use pprks_grid::{
    Block, Edge, Grid, Kernel, Node, Point, Separable, Window, distance, spline_coefficients, vectorized,
};

/// The travel times of several phases.
#[derive(Clone, Debug)]
pub struct TravelTimes {
    grid: Grid,
    /// The source of each phase, the spline of its `tau`, and a floor under that.
    phases: Vec<(Point, Vec<f64>, f64)>,
}

impl TravelTimes {
    /// From each source's mean slowness `tau = T / distance` on one grid.
    pub fn new(grid: Grid, phases: impl IntoIterator<Item = (Point, Vec<f64>)>) -> Self {
        let phases = phases.into_iter().map(|(source, mut tau)| {
            // At a sharp contrast the spline may overshoot; `T` has to stay positive.
            let floor = tau.iter().copied().fold(f64::INFINITY, f64::min) / 2.0;
            spline_coefficients(&mut tau, grid.shape);
            (source, tau, floor)
        });
        Self { grid, phases: phases.collect() }
    }

    /// The number of phases.
    pub fn count(&self) -> usize {
        self.phases.len()
    }

    /// The times of the phases of these numbers.
    pub fn select(&self, phases: &[usize]) -> Self {
        Self { grid: self.grid, phases: phases.iter().map(|&phase| self.phases[phase].clone()).collect() }
    }

    /// Prepares to evaluate the times on a grid.
    pub fn on(&self, grid: &Grid) -> Sampler<'_> {
        let spline = Separable::between(&self.grid, grid, [Kernel::Spline; 3], Edge::Hold);
        // At this many steps from the source, `g` equals the lattice Green's function on the source.
        let nearest = [0.0, 0.19851, 0.3149][grid.dimension - 1] * grid.spacing[2];
        Sampler { times: self, grid: *grid, spline, nearest }
    }
}

/// Travel times on one grid.
pub struct Sampler<'a> {
    times: &'a TravelTimes,
    grid: Grid,
    spline: Separable,
    nearest: f64,
}

impl Sampler<'_> {
    /// Overwrites `out` with the times of all phases at one node.
    pub fn at(&self, node: Node, out: &mut [f64]) {
        out.fill(0.0);
        self.spline.row(node).for_each(|(knot, weight)| {
            let knot = self.times.grid.block().index(knot);
            out.iter_mut().zip(&self.times.phases).for_each(|(t, phase)| *t += weight * phase.1[knot]);
        });
        for (t, (source, _, floor)) in out.iter_mut().zip(&self.times.phases) {
            *t = t.max(*floor) * distance(self.grid.point(node), *source).max(self.nearest);
        }
    }

    /// Prepares to evaluate the times on one block. Beyond the grid they are positive and mean nothing.
    pub fn window(&self, block: &Block) -> TimeWindow<'_> {
        let depths = block.range(2).map(|z| self.grid.point([0, 0, z])[2]).collect();
        TimeWindow {
            sampler: self,
            block: *block,
            depths,
            spline: self.spline.window(block, &self.times.grid.block()),
        }
    }
}

/// Travel times on one block.
pub struct TimeWindow<'a> {
    sampler: &'a Sampler<'a>,
    block: Block,
    depths: Vec<f64>,
    spline: Window<'a>,
}

impl TimeWindow<'_> {
    /// Overwrites `out` with the times of one phase.
    pub fn times(&self, phase: usize, out: &mut [f64], scratch: &mut Vec<f64>) {
        let Sampler { times, grid, nearest, .. } = self.sampler;
        let (source, tau, floor) = &times.phases[phase];
        let (floor, nearest2) = (*floor, nearest * nearest);
        self.spline.apply(tau, out, scratch);
        vectorized!(for (node, line) in self.block.lines().zip(out.chunks_exact_mut(self.depths.len())) {
            let [x, y, _] = grid.point(node);
            let across = (x - source[0]).powi(2) + (y - source[1]).powi(2);
            for (t, z) in line.iter_mut().zip(&self.depths) {
                let square = (z - source[2]).mul_add(z - source[2], across);
                *t = if *t > floor { *t } else { floor }
                    * if square > nearest2 { square } else { nearest2 }.sqrt();
            }
        })
    }
}
