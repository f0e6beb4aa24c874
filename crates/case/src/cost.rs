//! Predicted time, memory and disk of each task. Times are for one core of a current server.

use num_complex::Complex64 as C;
use pprks_grid::Grid;
use pprks_helmholtz::{Scheme, Top};

use crate::{Compressed, Method, Plan, Reduction, Run, Stage};

/// Floating-point operations a second in large matrix products.
const RATE: f64 = 6e10;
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
    fn of(seconds: f64, memory: f64) -> Self {
        Self { seconds, memory, disk: 0.0 }
    }

    /// Both, with the memory of the first still held.
    fn and(self, other: Self) -> Self {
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
        Sizes::new(self.plan(), self.points().len()).cost(stage, s)
    }

    /// The predicted cost of iterating a task of the evaluate stage on the fine grid.
    pub fn iteration_cost(&self, task: usize) -> Cost {
        let sizes = Sizes::new(self.plan(), self.points().len());
        self.plan()
            .reduction()
            .map_or(sizes.direct(), |reduction| sizes.iterated(reduction, self.evaluations()[task]))
    }
}

impl Plan {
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
    nodes: f64,
    points: f64,
    pairs: f64,
}

impl<'a> Sizes<'a> {
    fn new(plan: &'a Plan, points: usize) -> Self {
        let pairs = (plan.survey.sources.len() * plan.survey.receivers.len()) as f64;
        Self { plan, nodes: plan.fine.count() as f64, points: points as f64, pairs }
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
            (Stage::Solve, _, Some(basis)) => Cost { disk: fields, ..self.solve(&basis.grid, anchors) },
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
                let calibration =
                    reduction.filter(|r| r.estimate).map_or(Cost::default(), |r| self.iterated(r, top));
                let work = Cost::of(3.0 * calibration.seconds, calibration.memory);
                // A snapshot takes the fields of the whole sweep.
                let views = plan.views.as_ref().map_or(Cost::default(), |views| {
                    let count =
                        views.frequencies.len() + if views.times.is_empty() { 0 } else { frequencies };
                    let each = if calibration.seconds > 0.0 {
                        calibration
                    } else {
                        self.solve(&plan.fine, self.points)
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
        own.and(Cost {
            seconds: 2e-3,
            memory: BASE_BYTES + 8.0 * (self.nodes + 2.0 * plan.samples.count() as f64),
            disk: 7e3,
        })
    }

    /// A factorisation on a grid with its layers, and solves for so many sources.
    fn solve(&self, grid: &Grid, sources: f64) -> Cost {
        let fine = grid.spacing == self.plan.fine.spacing;
        let layer = if fine { 13 } else { 9 };
        let sides = |a: usize| if a == 2 && self.plan.top != Top::Absorbing { 1 } else { 2 };
        let shape = [0, 1, 2].map(|a| grid.shape[a] + grid.margin(layer)[a] as usize * sides(a));
        let factor = pprks_frontal::predict(shape, !fine || self.plan.scheme == Scheme::FourthOrder);
        let unknowns = shape.iter().product::<usize>() as f64;
        let seconds =
            (factor.flops + 2.0 * sources * factor.bytes) / RATE + (5e-7 + 3e-8 * sources) * unknowns;
        Cost::of(seconds, factor.bytes + 32.0 * unknowns * sources)
    }

    fn direct(&self) -> Cost {
        let sources = self.plan.survey.sources.len() as f64;
        Cost {
            memory: self.solve(&self.plan.fine, sources.min(16.0)).memory,
            ..self.solve(&self.plan.fine, sources)
        }
    }

    fn evaluate(&self, reduction: &Reduction, s: C) -> Cost {
        let ratio = reduction.coarsening.at(s);
        let mut cost = match &reduction.compressed {
            Some(basis) => self.compressed(basis, s).and(self.local(reduction, ratio)),
            None if !reduction.coarsening.pays(ratio) => return self.direct(),
            None => self.local(reduction, ratio),
        };
        if reduction.tolerance.is_some() {
            cost.memory = cost.memory.max(self.iterated(reduction, s).memory);
        }
        cost
    }

    /// The nodes of the layers and the patches, and those on their rim.
    fn eliminated(&self, ratio: f64) -> (f64, f64) {
        let fine = &self.plan.fine;
        let faces: f64 = fine.axes().iter().map(|&a| 2.0 * self.nodes / fine.shape[a] as f64).sum();
        let side = 8.0 * ratio + 2.0;
        let patches = (self.points * side.powi(fine.dimension as i32) / 2.0).min(self.nodes);
        (11.0 * faces + patches, faces + 4.0 * patches / side)
    }

    fn local(&self, reduction: &Reduction, ratio: f64) -> Cost {
        let (grid, points) = (self.plan.top.coarsen(&self.plan.fine, ratio), self.points);
        let (coarse, eliminated) = (grid.count() as f64, self.eliminated(ratio).0);
        let passes = if reduction.joined { 2.0 } else { 3.0 };
        let seconds = passes * self.nodes * points * (6e-9 + 16.0 * points / RATE)
            + 8e-8 * coarse * points
            + eliminated * (5e-7 + 1e-7 * points);
        let memory = 100.0 * coarse * points
            + eliminated * (600.0 + 16.0 * (48.0 + 3.0 * points))
            + 64.0 * (4.0 * points).powi(2);
        self.solve(&grid, 2.0 * points).and(Cost::of(seconds, memory))
    }

    fn iterated(&self, reduction: &Reduction, s: C) -> Cost {
        let ratio = reduction.coarsening.at(s);
        if !reduction.coarsening.pays(ratio) {
            return Cost::default();
        }
        self.local(reduction, ratio)
            .and(Cost::of(2.0 * 6e-8 * self.nodes * self.points, self.nodes * (24.0 * self.points + 170.0)))
    }

    fn compressed(&self, basis: &Compressed, s: C) -> Cost {
        let (rank, coarse) = (basis.each() as f64, basis.grid.count() as f64);
        let (phases, sets) = (basis.phases(self.points as usize) as f64, basis.sets() as f64);
        let (columns, parts) = (2.0 * rank * phases, if s.re == 0.0 { 1.0 } else { 2.0 });
        let (eliminated, rim) = self.eliminated(basis.grid.spacing[2] / self.plan.fine.spacing[2]);
        let projection = match self.plan.fine.dimension {
            // Without phases the projection is done once, and only the residual passes over the basis.
            _ if basis.families.is_empty() => self.nodes * columns * 10.0 * self.points,
            2 if !basis.own => {
                phases * (phases + 1.0) / 2.0 * (1500.0 * self.nodes + coarse * rank * (12.0 * rank + 784.0))
            }
            _ => self.nodes * columns * (columns + 200.0),
        };
        let flops = parts * projection
            + columns * (2.0 * rim * columns + 1.5 * columns * columns + 1000.0 * eliminated);
        Cost::of(
            flops / RATE,
            32.0 * columns * columns + 8.0 * rim * columns + 56.0 * coarse * rank * sets + 3e7,
        )
    }
}
