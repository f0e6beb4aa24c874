//! The compressed basis of `[method]`, with the paper's variants of it.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point, distance};
use pprks_helmholtz::Scheme;
use serde::{Deserialize, Serialize};

use crate::error::refuse;
use crate::plan::hertz;
use crate::table::{Entry, equally_spaced};
use crate::{Error, Kind, Plan, Reduction, survey};

/// The reduced matrix is dense.
const MOST_COLUMNS: usize = 30_000;

/// Amplitudes of all shifts, cut to one rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Compressed {
    /// The grid of the shifted solves.
    pub grid: Grid,
    /// The Laplace frequencies of the solves.
    pub shifts: Vec<C>,
    /// The points whose wavefields are solved for.
    pub anchors: Vec<Point>,
    /// The phases of each point; none without phase preconditioning. Each has amplitudes of its own.
    pub families: Vec<Family>,
    /// Whether a point's amplitudes go with its own phase only.
    pub own: bool,
    /// Whether outgoing and incoming amplitudes have an SVD each.
    pub separate: bool,
    /// The number of amplitudes that each SVD keeps.
    pub rank: usize,
}

/// A kind of travel time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Family {
    /// The full width in metres of the window that smooths the model.
    pub smoothing: f64,
    /// For the time of a cavity mode: the speed below which the model is cavity. Else it is the first arrival.
    pub cavity: Option<f64>,
}

/// How a coarse stencil deals with numerical dispersion.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dispersion {
    /// It has the fine grid's, in every direction.
    Matched,
    /// The second-order stencil, with the speed corrected along each source's rays.
    Corrected,
    /// The second-order stencil as it is.
    None,
}

impl Dispersion {
    pub(crate) fn read(entry: &Entry) -> Result<Self, Error> {
        Ok(match entry.optional(|entry| entry.choice(&["matched", "corrected", "none"]))? {
            Some("corrected") => Self::Corrected,
            Some("none") => Self::None,
            _ => Self::Matched,
        })
    }

    /// The stencil on a coarse grid, given the fine grid's.
    pub fn scheme(self, fine: Scheme, coarse: &Grid) -> Scheme {
        if self == Self::Matched { fine } else { Scheme::SecondOrder(coarse.spacing[2]) }
    }
}

impl Reduction {
    /// The family that every point has.
    pub fn first_arrival(&self) -> Family {
        Family { smoothing: self.smoothing, cavity: None }
    }
}

impl Compressed {
    pub(crate) fn read(
        table: &Entry,
        coarsening: Option<f64>,
        reduction: &Reduction,
        plan: &Plan,
    ) -> Result<Self, Error> {
        let points = plan.survey.points(true);
        let is_rks = reduction.kind == Kind::Rks;
        let (ratio, shifts) =
            shifts(&table.get("shifts"), if is_rks { Some(1.0) } else { coarsening }, plan)?;
        let grid = plan.top.coarsen(&plan.fine, ratio);
        let all = (points.len() * shifts.len()).min(grid.count());
        let mut basis = Self {
            grid,
            shifts,
            anchors: points.clone(),
            families: Vec::new(),
            own: false,
            separate: false,
            rank: all,
        };
        if !is_rks {
            basis.vary(table, reduction, plan)?;
        }
        let columns = basis.columns(points.len());
        if columns > MOST_COLUMNS {
            refuse!(
                "{} sources and receivers with {} amplitudes give a reduced matrix of order {columns}, over the limit of \
                 {MOST_COLUMNS}; lower `method.rank` or the number of shifts, or leave out [method] and `grid.coarsening`",
                points.len(),
                basis.rank
            );
        }
        Ok(basis)
    }

    /// Reads everything that only phase preconditioning has.
    fn vary(&mut self, table: &Entry, reduction: &Reduction, plan: &Plan) -> Result<(), Error> {
        let points = self.anchors.len();
        self.own = table.get("combination").optional(|entry| entry.choice(&["all", "own"]))? == Some("own");
        self.separate =
            table.get("svd").optional(|entry| entry.choice(&["joint", "separate"]))? == Some("separate");
        let subset = table.get("subset");
        if subset.is_given() {
            if self.own {
                refuse!(
                    "with `method.combination` \"own\" every point needs its own amplitudes; leave out `method.subset`"
                );
            }
            self.anchors = anchors(&subset, plan)?;
        }
        let family = |entry: &Entry| {
            let inside = |speed: f64| speed > plan.speeds[0] && speed < plan.speeds[1];
            let what = format!(
                "a speed between the model's lowest and highest, {:.0} and {:.0} m/s",
                plan.speeds[0], plan.speeds[1]
            );
            let cavity = entry.get("cavity").optional(|cavity| cavity.number_where(&what, inside))?;
            match entry.get("smooth").optional(Entry::not_negative)? {
                None if cavity.is_none() => {
                    entry.expected("a table { cavity = speed } or { smooth = width }")
                }
                smooth => Ok(Family {
                    smoothing: smooth.unwrap_or(0.0).min(2.0 * distance(plan.bounds[0], plan.bounds[1])),
                    cavity,
                }),
            }
        };
        let more = table
            .get("families")
            .optional(|list| list.list("a list of tables, such as [{ cavity = 1200 }]", family))?;
        self.families = [reduction.first_arrival()].into_iter().chain(more.unwrap_or_default()).collect();
        let available = self.shifts.len()
            * if self.own { 1 } else { self.anchors.len() }
            * if self.separate { 1 } else { 2 };
        let rank = match table.get("rank") {
            rank if rank.value.is_string() => rank.choice(&["all"]).map(|_| available)?,
            rank => rank
                .optional(Entry::count)?
                .unwrap_or((5 * self.shifts.len() / 2).clamp(30, 150).min((3000 / points).max(4))),
        };
        self.rank = rank.min(available).min(self.grid.count());
        Ok(())
    }

    /// The number of sets of amplitudes. A phase goes with one set.
    pub fn sets(&self) -> usize {
        self.families.len().max(1) * if self.own { self.anchors.len() } else { 1 }
    }

    /// The most amplitudes that a set has.
    pub(crate) fn each(&self) -> usize {
        self.rank * if self.separate { 2 } else { 1 }
    }

    /// The number of phases for so many points. Without preconditioning there is one, which is constant.
    pub(crate) fn phases(&self, points: usize) -> usize {
        (self.families.len() * points).max(1)
    }

    /// The largest order of the reduced matrix.
    pub(crate) fn columns(&self, points: usize) -> usize {
        2 * self.each() * self.phases(points)
    }
}

/// So many of the sources, evenly spread, or points of their own.
fn anchors(entry: &Entry, plan: &Plan) -> Result<Vec<Point>, Error> {
    if !entry.value.is_number() {
        return Ok(survey::distinct(
            survey::checked_points(entry, &plan.samples, plan.bounds, plan.top)?.iter(),
        ));
    }
    let sources = plan.survey.points(false);
    let count = entry.count()?.min(sources.len());
    let last = (sources.len() - 1) as f64;
    let places = if count == 1 { vec![last / 2.0] } else { equally_spaced(0.0, last, count) };
    Ok(places.into_iter().map(|place| sources[place.round() as usize]).collect())
}

/// The coarsening and the shifts, each of which follows from the other and from the band.
fn shifts(shifts: &Entry, coarsening: Option<f64>, plan: &Plan) -> Result<(f64, Vec<C>), Error> {
    let (slowest, h) = (plan.speeds[0], plan.fine.spacing[2]);
    let listed =
        (shifts.is_given() && !shifts.value.is_object()).then(|| shifts.frequencies()).transpose()?;
    let max = shifts
        .get("max")
        .optional(Entry::positive)?
        .or(listed.as_ref().and_then(|list| list.last().copied()));
    let strong = slowest / plan.waves().strong;
    let usual = (slowest / (4.0 * h * max.unwrap_or(strong))).min(plan.cheapest_coarsening(true));
    // The coarse stencils of 2D need nested grids.
    let ratio = coarsening.unwrap_or(if plan.fine.dimension == 3 { usual } else { usual.floor() }.max(1.0));
    let max = max.unwrap_or(strong.min(slowest / (4.0 * ratio * h)));
    if slowest / (max * ratio * h) < if ratio > 1.0 { 3.0 } else { 2.2 } {
        refuse!(
            "the highest of `method.shifts`, {max} Hz, has {:.1} points per wavelength on the coarse grid, too few to \
             split the field; keep the shifts below {:.3} Hz, or lower `grid.coarsening`",
            slowest / (max * ratio * h),
            slowest / (4.0 * ratio * h)
        );
    }
    let frequencies = match listed {
        Some(list) => list,
        None => {
            // Amplitudes vary with frequency on the scale of the delays between arrivals.
            let crossing =
                distance(plan.bounds[0], plan.bounds[1]) / (plan.speeds[0] * plan.speeds[1]).sqrt();
            let count = shifts
                .get("count")
                .optional(Entry::count)?
                .unwrap_or(((1.6 * max * crossing) as usize).clamp(8, 80));
            let below = |min: &Entry| {
                min.number_where(&format!("positive and at most {max} Hz"), |f| f > 0.0 && f <= max)
            };
            let min =
                shifts.get("min").optional(below)?.unwrap_or(if count == 1 { max } else { max / 500.0 });
            let mut frequencies = equally_spaced(min, max, count);
            frequencies.dedup();
            frequencies
        }
    };
    let damping = shifts.get("damping").optional(Entry::not_negative)?.unwrap_or(0.0);
    Ok((ratio, frequencies.iter().map(|f| C::new(damping, TAU * f)).collect()))
}

impl Compressed {
    /// A warning, if the plan asks for frequencies outside the shifts' band.
    pub(crate) fn extrapolation(&self, plan: &Plan) -> Option<String> {
        let [low, high] = [self.shifts[0], self.shifts[self.shifts.len() - 1]].map(hertz);
        let outside = |f: &f64| *f < low * (1.0 - 1e-9) || *f > high * (1.0 + 1e-9);
        let beyond: Vec<f64> = plan.frequencies.iter().copied().filter(outside).collect();
        let mut parts: Vec<String> = match beyond[..] {
            [first, .., last] if beyond.len() > 6 => {
                vec![format!("{} frequencies from {first} to {last} Hz", beyond.len())]
            }
            _ => beyond.iter().map(|f| format!("{f} Hz")).collect(),
        };
        let strong =
            plan.record.as_ref().map(|record| record.wavelet.band(crate::plan::STRONG).min(record.band));
        parts.extend(strong.filter(outside).map(|f| format!("the wavelet up to {f:.3} Hz")));
        (!parts.is_empty()).then(|| {
            format!(
                "results outside the shifts' band, {low:.3} to {high:.3} Hz, are extrapolated and less accurate: {}",
                parts.join(", ")
            )
        })
    }
}
