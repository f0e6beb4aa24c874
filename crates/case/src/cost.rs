//! Predicted time, memory and disk of each task. Times are for one core of a current server.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Patches, Scheme, Top};

use crate::eliminated::Eliminated;
use crate::{Compressed, Method, Plan, Reduction, Run, Stage};

/// Floating-point operations a second in large matrix products.
pub(crate) const RATE: f64 = 6e10;
/// The program itself, with its buffers.
const BASE_BYTES: f64 = 3e7;

/// What a task needs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// CPU seconds.
    pub seconds: f64,
    /// Peak memory in bytes.
    pub memory: f64,
    /// The size of its files in bytes.
    pub disk: f64,
}

impl Cost {
    pub(crate) fn of(seconds: f64, memory: f64) -> Self {
        Self { seconds, memory, disk: 0.0 }
    }

    /// Both, with the memory of the first still held.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            seconds: self.seconds + other.seconds,
            memory: self.memory + other.memory,
            disk: self.disk + other.disk,
        }
    }
}

impl Run {
    /// The predicted cost of a task.
    pub fn cost(&self, stage: Stage, task: usize) -> Cost {
        let s = if stage == Stage::Evaluate { self.evaluations()[task] } else { C::ZERO };
        Sizes::new(self.plan(), self.points()).cost(stage, s)
    }

    /// The predicted cost of iterating a task of the evaluate stage on the fine grid.
    pub fn iteration_cost(&self, task: usize) -> Cost {
        let sizes = Sizes::new(self.plan(), self.points());
        let s = self.evaluations()[task];
        self.plan().reduction().map_or(sizes.direct(), |r| sizes.iterated(r, r.coarsening.at(s)))
    }

    /// The predicted cost of a frequency whose coarse grid had to be refined to this coarsening.
    pub fn refined_cost(&self, ratio: f64) -> Cost {
        let sizes = Sizes::new(self.plan(), self.points());
        let paying = self.plan().reduction().filter(|reduction| reduction.coarsening.pays(ratio));
        paying.map_or(sizes.direct(), |reduction| sizes.iterated(reduction, ratio))
    }
}

/// The shape of a grid with the layers of the fine operator, or with those of a coarse one.
pub(crate) fn layered_shape(grid: &Grid, top: Top, is_fine: bool) -> [usize; 3] {
    let layer = [[9, 13], [3, 12]][usize::from(grid.dimension == 3)][usize::from(is_fine)];
    let sides = |a: usize| if a == 2 && top != Top::Absorbing { 1 } else { 2 };
    [0, 1, 2].map(|a| grid.shape[a] + grid.margin(layer)[a] as usize * sides(a))
}

impl Plan {
    /// Patches grow with the coarsening as the coarse grid shrinks. This is where a further step stops paying.
    pub(crate) fn cheapest_coarsening(&self, joined: bool) -> f64 {
        let (fine, points, d) = (&self.fine, self.survey.points(joined), self.fine.dimension as f64);
        let shortest = fine.axes().iter().map(|&a| fine.shape[a]).min().unwrap_or(1) as f64;
        if fine.dimension < 3 {
            let patch = points.len() as f64 * 8_f64.powf(d) / 2.0;
            return (fine.count() as f64 / patch).powf(0.5 / d).min(shortest / 12.0).max(2.0);
        }
        let sizes = Sizes::new(self, &points);
        let ratios = (4..=(shortest / 4.0).clamp(4.0, 24.0) as usize).map(|k| k as f64 / 2.0);
        let costs: Vec<(f64, f64)> =
            ratios.map(|ratio| (ratio, sizes.local(joined, ratio).seconds)).collect();
        let least = costs.iter().map(|cost| cost.1).fold(f64::INFINITY, f64::min);
        // The finer the coarse grid, the less likely an iteration.
        costs.iter().find(|cost| cost.1 <= 1.15 * least).map_or(2.0, |cost| cost.0)
    }

    /// The predicted CPU seconds of all tasks.
    pub(crate) fn seconds(&self) -> f64 {
        let run = Run::planned("".as_ref(), self.clone());
        Stage::ALL
            .iter()
            .flat_map(|&stage| (0..run.tasks(stage)).map(move |task| (stage, task)))
            .map(|(stage, task)| run.cost(stage, task).seconds)
            .sum()
    }
}

struct Sizes<'a> {
    plan: &'a Plan,
    loads: &'a [Point],
    nodes: f64,
    points: f64,
    pairs: f64,
}

impl<'a> Sizes<'a> {
    fn new(plan: &'a Plan, loads: &'a [Point]) -> Self {
        let pairs = (plan.survey.sources.len() * plan.survey.receivers.len()) as f64;
        Self { plan, loads, nodes: plan.fine.count() as f64, points: loads.len() as f64, pairs }
    }

    fn cost(&self, stage: Stage, s: C) -> Cost {
        let (plan, reduction) = (self.plan, self.plan.reduction());
        let compressed = reduction.and_then(|reduction| reduction.compressed.as_ref());
        let (coarse, shifts) =
            compressed.map_or((0.0, 0.0), |c| (c.grid.count() as f64, c.shifts.len() as f64));
        let anchors = compressed.map_or(0.0, |basis| basis.anchors.len() as f64);
        let fields = 16.0 * coarse * anchors;
        // The amplitudes of one field.
        let each = compressed.map_or(0.0, |basis| (2 * basis.families.len()).max(1) as f64);
        let own = match (stage, reduction, compressed) {
            (Stage::Eikonal, Some(reduction), _) => {
                let nodes = reduction.eikonal.count() as f64;
                Cost { seconds: 3e-7 * nodes, memory: 50.0 * nodes, disk: 8.0 * nodes }
            }
            (Stage::Solve, _, Some(basis)) => Cost {
                disk: fields,
                ..self.solve(&basis.grid, basis.grid.spacing == plan.fine.spacing, anchors)
            },
            (Stage::Split, ..) => {
                Cost { seconds: 5e-9 * fields, memory: (1.0 + 2.0 * each) * fields, disk: each * fields }
            }
            (Stage::Compress, _, Some(basis)) => {
                let (svds, rank) = ((basis.sets() * basis.each() / basis.rank) as f64, basis.rank as f64);
                let all = each * anchors * shifts / svds;
                let columns = all.min(1024.0 + 3.0 * rank);
                let flops = (all / columns).ceil()
                    * (4.0 * coarse * (columns + 2.0 * rank) + 100.0 * columns * columns)
                    * columns;
                let memory = 16.0
                    * (coarse * svds * (columns + 3.0 * rank).min(2.0 * all + rank)
                        + 6.0 * columns * columns);
                Cost { seconds: svds * flops / RATE, memory, disk: 16.0 * coarse * rank * svds }
            }
            (Stage::Evaluate, ..) => {
                let work = match &plan.method {
                    Method::Direct => self.direct(),
                    Method::Pprks(reduction) => self.evaluate(reduction, s),
                };
                Cost { disk: 32.0 * self.pairs, ..work }
            }
            _ => {
                let frequencies =
                    plan.frequencies.len() + plan.record.as_ref().map_or(0, |r| r.frequencies().len());
                let samples = plan.record.as_ref().map_or(0, |record| record.samples);
                let disk = self.pairs * (32.0 * frequencies as f64 + 8.0 * samples as f64);
                let top = C::new(0.0, std::f64::consts::TAU * plan.speeds[0] / plan.waves().strong);
                let calibration = reduction
                    .filter(|r| r.estimate)
                    .map_or(Cost::default(), |r| self.iterated(r, r.coarsening.at(top)));
                let work = Cost::of(3.0 * calibration.seconds, calibration.memory);
                // A snapshot takes the fields of the whole sweep.
                let views = plan.views.as_ref().map_or(Cost::default(), |views| {
                    let count =
                        views.frequencies.len() + if views.times.is_empty() { 0 } else { frequencies };
                    let each = if calibration.seconds > 0.0 {
                        calibration
                    } else {
                        self.solve(&plan.fine, true, self.points)
                    };
                    let disk = views.bytes(plan.survey.sources.len());
                    Cost {
                        seconds: count as f64 * each.seconds,
                        memory: each.memory - work.memory + 2.0 * disk,
                        disk,
                    }
                });
                Cost { seconds: 1e-8 * disk, memory: 3.0 * disk, disk }.and(work).and(views)
            }
        };
        let arrays = 1.0 + 4.0 * f64::from(plan.has_density()) + 2.0 * f64::from(plan.is_lossy());
        own.and(Cost {
            seconds: 2e-3,
            memory: BASE_BYTES + 8.0 * arrays * (self.nodes + 2.0 * plan.samples.count() as f64),
            disk: 7e3,
        })
    }

    /// A factorisation on a grid with the fine or a coarse operator's layers, and solves for so many sources.
    fn solve(&self, grid: &Grid, is_fine: bool, sources: f64) -> Cost {
        let shape = layered_shape(grid, self.plan.top, is_fine);
        let corners = grid.spacing != self.plan.fine.spacing || self.plan.scheme == Scheme::FourthOrder;
        let factor = pprks_frontal::predict(shape, corners);
        let unknowns = shape.iter().product::<usize>() as f64;
        let seconds =
            (factor.flops + 2.0 * sources * factor.bytes) / RATE + (5e-7 + 3e-8 * sources) * unknowns;
        Cost::of(seconds, factor.bytes + 32.0 * unknowns * sources)
    }

    fn direct(&self) -> Cost {
        let sources = self.plan.survey.sources.len() as f64;
        Cost {
            memory: self.solve(&self.plan.fine, true, sources.min(16.0)).memory,
            ..self.solve(&self.plan.fine, true, sources)
        }
    }

    fn evaluate(&self, reduction: &Reduction, s: C) -> Cost {
        let ratio = reduction.coarsening.at(s);
        let mut cost = match &reduction.compressed {
            Some(basis) if reduction.estimate => self.compressed(basis, s).and(self.local(true, ratio)),
            Some(basis) => self.compressed(basis, s).and(self.eliminated(true, self.ratio(basis)).setup),
            None if !reduction.coarsening.pays(ratio) => return self.direct(),
            None => self.local(reduction.joined, ratio),
        };
        if reduction.tolerance.is_some() {
            cost.memory = cost.memory.max(self.iterated(reduction, ratio).memory);
        }
        cost
    }

    fn ratio(&self, basis: &Compressed) -> f64 {
        basis.grid.spacing[2] / self.plan.fine.spacing[2]
    }

    fn eliminated(&self, joined: bool, ratio: f64) -> Eliminated {
        let probes = if joined { &[][..] } else { &self.plan.survey.receivers };
        Eliminated::new(self.plan, Patches { loads: self.loads, probes, ratio })
    }

    fn local(&self, joined: bool, ratio: f64) -> Cost {
        let (grid, points) = (self.plan.top.coarsen(&self.plan.fine, ratio), self.points);
        let (coarse, Eliminated { setup, column, rim }) =
            (grid.count() as f64, self.eliminated(joined, ratio));
        let passes = if joined { 2.0 } else { 3.0 };
        let seconds = passes * self.nodes * points * (6e-9 + 16.0 * points / RATE) * self.weight()
            + 8e-8 * coarse * points
            + 6.0 * points * column.seconds;
        let columns =
            if grid.dimension < 3 { 48.0 + 3.0 * points } else { (4.0 * points).min(48.0).max(points) };
        let memory = 100.0 * coarse * points
            + columns * column.memory
            + 56.0 * rim * points
            + 64.0 * (4.0 * points).powi(2);
        self.solve(&grid, ratio == 1.0 && grid.dimension < 3, 2.0 * points)
            .and(setup)
            .and(Cost::of(seconds, memory))
    }

    /// The work of a pass over a fine node, over that in 2D.
    fn weight(&self) -> f64 {
        if self.plan.fine.dimension < 3 { 1.0 } else { 3.0 }
    }

    fn iterated(&self, reduction: &Reduction, ratio: f64) -> Cost {
        if !reduction.coarsening.pays(ratio) {
            return Cost::default();
        }
        // The multigrid's vectors, and its stencil.
        let parts = if self.plan.record.is_some() || self.plan.is_lossy() { 2.0 } else { 1.0 };
        let has_corners = self.plan.fine.dimension == 3 && self.plan.scheme == Scheme::FourthOrder;
        let bytes = if has_corners { 130.0 + 130.0 * parts } else { 170.0 };
        let seconds = 2.0 * 6e-8 * self.nodes * self.points * self.weight();
        self.local(reduction.joined, ratio).and(Cost::of(seconds, self.nodes * (24.0 * self.points + bytes)))
    }

    fn compressed(&self, basis: &Compressed, s: C) -> Cost {
        let (rank, coarse) = (basis.each() as f64, basis.grid.count() as f64);
        let (phases, sets) = (basis.phases(self.points as usize) as f64, basis.sets() as f64);
        let (columns, parts) =
            (2.0 * rank * phases, if s.re == 0.0 && !self.plan.is_lossy() { 1.0 } else { 2.0 });
        let Eliminated { column, rim, .. } = self.eliminated(true, self.ratio(basis));
        let projection = match self.plan.fine.dimension {
            // Without phases the projection is done once, and only the residual passes over the basis.
            _ if basis.families.is_empty() && !self.plan.is_lossy() => {
                self.nodes * columns * 10.0 * self.points
            }
            2 if !basis.own => {
                phases * (phases + 1.0) / 2.0 * (1500.0 * self.nodes + coarse * rank * (12.0 * rank + 784.0))
            }
            _ => self.nodes * columns * (columns + 200.0) * self.weight().sqrt(),
        };
        let flops = parts * projection + columns * (2.0 * rim * columns + 1.5 * columns * columns);
        Cost::of(
            flops / RATE + columns * column.seconds,
            32.0 * columns * columns
                + 8.0 * rim * columns
                + 56.0 * coarse * rank * sets
                + 48.0 * column.memory
                + 3e7,
        )
    }
}
