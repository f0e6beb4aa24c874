//! How a problem is to be computed. Whatever is left open, the plan settles.

use pprks_grid::Point;
use pprks_problem::{Refusal, refuse, require};

use crate::export::Export;
use crate::method::{Dispersion, Family};

/// No basis has more shifts.
const MOST_SHIFTS: usize = 1_000_000;

/// The tables `[grid]` and `[method]` of a case, and the exports of `[output]`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The fine grid.
    pub grid: GridOptions,
    /// The method, and its tolerance.
    pub method: MethodOptions,
    /// The other formats in which a run folder holds the traces.
    pub exports: Vec<Export>,
    /// The bytes that a task may take. The method `Auto` chooses among the ways that fit.
    pub memory: Option<f64>,
}

/// The `[grid]` table. With none of its fields, the program chooses the grids, and the tolerance bounds the
/// total error. With any, it bounds the error against the fine operator.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GridOptions {
    /// The fine grid's step, in metres.
    pub spacing: Option<f64>,
    /// The fine stencil.
    pub order: Option<Order>,
    /// The coarse step over the fine one. For the local basis it is the upper limit.
    pub coarsening: Option<usize>,
}

/// The order of the fine stencil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The paper's stencil.
    Second,
    /// The compact stencil of low dispersion.
    Fourth,
}

/// The `[method]` table. The fields from `shifts` on belong to the compressed basis.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MethodOptions {
    /// The method. Without it, that is `Pprks` if a basis or a coarsening is given, and `Auto` if not.
    pub kind: Option<MethodKind>,
    /// The basis of the projection. Without it, the other options and the predicted cost decide.
    pub basis: Option<BasisKind>,
    /// The bound on the trace error.
    pub tolerance: Option<f64>,
    /// The shots that multigrid solves in one task.
    pub shots_per_task: Option<usize>,
    /// Whether a compressed basis or a baseline goes without an estimate of its error.
    pub skip_estimate: bool,
    /// The width in metres of the window that smooths the model for the travel times.
    pub phase_smoothing: Option<f64>,
    /// Whether a large basis is formed in tiles: the slow twin of the projection by coarse stencils.
    pub in_tiles: bool,
    /// The frequencies of the coarse solves.
    pub shifts: Option<Shifts>,
    /// The amplitudes that each SVD keeps.
    pub rank: Option<Rank>,
    /// The points whose amplitudes serve all.
    pub subset: Option<Subset>,
    /// Further phases of each point, beside its first arrival.
    pub families: Vec<Family>,
    /// Whether a point's amplitudes go with its own phase only.
    pub own_phase: Option<bool>,
    /// Whether outgoing and incoming amplitudes have an SVD each.
    pub separate_svd: Option<bool>,
    /// The coarse stencil.
    pub dispersion: Option<Dispersion>,
}

/// A method, or one of the baselines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodKind {
    /// For each frequency, the cheapest of a direct solve, the local basis and multigrid.
    Auto,
    /// Phase-preconditioned rational Krylov subspaces.
    Pprks,
    /// The rational Krylov model on the fine grid, without phases.
    Rks,
    /// A sparse factorisation of the fine grid.
    Direct,
    /// The coarse solve alone.
    Coarse,
    /// Iteration on the fine grid of a volume, with no factorisation.
    Multigrid,
}

/// The amplitudes of the projection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BasisKind {
    /// The paper's: those of all shifts and points, cut to one rank.
    Compressed,
    /// Each point's own two, at the evaluated frequency.
    Local,
}

/// The shifts of a compressed basis, in Hz.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shifts {
    /// The shifts themselves, ascending. If there are none, they are spread evenly from `min` to `max`.
    pub listed: Vec<f64>,
    /// Their number.
    pub count: Option<usize>,
    /// The lowest.
    pub min: Option<f64>,
    /// The highest.
    pub max: Option<f64>,
    /// `Re s`, in 1/s.
    pub damping: f64,
}

/// The rank of a compressed basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rank {
    /// No amplitude is dropped.
    All,
    /// So many are kept.
    Of(usize),
}

/// The points whose wavefields are solved for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Subset {
    /// So many of the sources, evenly spread.
    Sources(usize),
    /// Points of their own.
    Points(Vec<Point>),
}

impl Options {
    /// Every default, with this bound on the trace error.
    pub fn with_tolerance(tolerance: f64) -> Self {
        Self {
            method: MethodOptions { tolerance: Some(tolerance), ..MethodOptions::default() },
            ..Self::default()
        }
    }

    /// Refuses values that suit no problem.
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let (method, shifts) = (&self.method, self.method.shifts.clone().unwrap_or_default());
        let counts = [
            ("grid.coarsening", self.grid.coarsening),
            ("method.shots_per_task", method.shots_per_task),
            ("method.shifts.count", shifts.count),
            ("method.rank", if let Some(Rank::Of(rank)) = method.rank { Some(rank) } else { None }),
            (
                "method.subset",
                if let Some(Subset::Sources(count)) = method.subset { Some(count) } else { None },
            ),
        ];
        Refusal::unless_positive(counts.map(|(key, count)| (key, count.map(|count| count as f64))))?;
        Refusal::unless_positive([("grid.spacing", self.grid.spacing), ("method.shifts.max", shifts.max)])?;
        Refusal::unless_positive(shifts.listed.iter().map(|&hertz| ("method.shifts", Some(hertz))))?;
        if !shifts.listed.is_sorted_by(|a, b| a < b) || shifts.count.is_some_and(|count| count > MOST_SHIFTS)
        {
            refuse!("`method.shifts` must ascend without repeats, and number at most {MOST_SHIFTS}");
        }
        let widths = method.families.iter().map(|family| ("method.families.smooth", family.smoothing));
        let smoothing = method.phase_smoothing.map(|width| ("method.phase_smoothing", width));
        for (key, value) in widths.chain(smoothing).chain([("method.shifts.damping", shifts.damping)]) {
            require(key, value, "a number, zero or more", |x| x >= 0.0)?;
        }
        if let Some(tolerance) = method.tolerance {
            require("method.tolerance", tolerance, "a share between 0 and 1, such as 0.01", |t| {
                t > 0.0 && t < 1.0
            })?;
        }
        Ok(())
    }
}

impl MethodOptions {
    /// Whether any option of the compressed basis is given, and counts.
    pub(crate) fn shapes_a_basis(&self) -> bool {
        let is_given = self.shifts.is_some()
            || self.rank.is_some()
            || self.subset.is_some()
            || !self.families.is_empty()
            || self.own_phase.is_some()
            || self.separate_svd.is_some()
            || self.dispersion.is_some();
        is_given && self.basis != Some(BasisKind::Local)
    }
}
