//! The shifts, the anchors and the rank of the compressed basis.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Point, distance};
use pprks_problem::{Problem, Refusal, distinct, equally_spaced, refuse, require};

use crate::choose::coarsening;
use crate::choose::grid::CARRYING_POINTS;
use crate::method::{Compressed, Family, Kind, Reduction};
use crate::numbers::hertz;
use crate::options::{MethodOptions, Rank, Shifts, Subset};
use crate::plan::Plan;
use crate::record::Record;

/// The reduced matrix is dense, so its order is limited.
const MOST_COLUMNS: usize = 30_000;
/// Each shift adds its fields to one SVD, whose cost grows faster than their number.
const MOST_SHIFTS: usize = 20_000;
/// The coarse points per wavelength at the highest shift, unless that is given.
const POINTS_AT_TOP_SHIFT: f64 = 4.0;
/// With fewer, the difference along the rays no longer tells the outgoing wave from the incoming one.
const SPLITTING_POINTS: f64 = 3.0;
/// Amplitudes vary with frequency on the scale of the delays between arrivals. So many shifts go to each
/// cycle of the highest one in the time that a wave takes to cross the model.
const SHIFTS_A_CYCLE: f64 = 1.6;
const SHIFTS_RANGE: [usize; 2] = [8, 80];
/// The highest shift over the lowest, as in the paper's section 7.1.
const SHIFT_SPAN: f64 = 500.0;
/// The rank for each shift, as in the paper: 100 for 40.
const RANK_A_SHIFT: f64 = 2.5;
const RANK_RANGE: [usize; 2] = [30, 150];
/// With many points the default rank is cut, so that rank times points stays under this.
const MOST_PRODUCTS: usize = 3000;
const LEAST_RANK: usize = 4;
/// A warning names up to this many frequencies one by one.
const MOST_NAMED: usize = 6;

/// The basis for a reduction that has everything else. `given` is the coarsening, if the options fix it.
pub(super) fn choose(
    problem: &Problem,
    method: &MethodOptions,
    given: Option<f64>,
    reduction: &Reduction,
    plan: &Plan,
) -> Result<Compressed, Refusal> {
    let (points, is_rks) = (plan.survey.points(true), reduction.kind == Kind::Rks);
    let asked = method.shifts.clone().unwrap_or_default();
    if asked.listed.len().max(asked.count.unwrap_or(0)) > MOST_SHIFTS {
        refuse!(
            "`method.shifts` has over {MOST_SHIFTS} shifts, each of which is a solve; some tens usually do"
        );
    }
    let (ratio, shifts) = shifts(&asked, if is_rks { Some(1.0) } else { given }, plan)?;
    let grid = plan.top.coarsen(&plan.fine, ratio);
    let mut basis = Compressed {
        grid,
        rank: (points.len() * shifts.len()).min(grid.count()),
        shifts,
        anchors: points.clone(),
        families: Vec::new(),
        own: false,
        separate: false,
    };
    if !is_rks {
        (basis.own, basis.separate) = (method.own_phase == Some(true), method.separate_svd == Some(true));
        if let Some(subset) = &method.subset {
            basis.anchors = anchors(problem, subset, basis.own)?;
        }
        basis.families = families(&method.families, reduction, plan)?;
        basis.rank = rank(method.rank, &basis, points.len());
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

fn anchors(problem: &Problem, subset: &Subset, own_phase: bool) -> Result<Vec<Point>, Refusal> {
    if own_phase {
        refuse!(
            "with `method.combination` \"own\" every point needs its own amplitudes; leave out `method.subset`"
        );
    }
    match subset {
        Subset::Points(points) => {
            problem.check_points("method.subset", points).map(|()| distinct(points.iter()))
        }
        Subset::Sources(count) => {
            let sources = problem.survey.points(false);
            let (count, last) = (sources.len().min(*count), (sources.len() - 1) as f64);
            let places = if count == 1 { vec![last / 2.0] } else { equally_spaced(0.0, last, count) };
            Ok(places.into_iter().map(|place| sources[place.round() as usize]).collect())
        }
    }
}

/// The first arrival, and then the further ones.
fn families(further: &[Family], reduction: &Reduction, plan: &Plan) -> Result<Vec<Family>, Refusal> {
    let ([slowest, fastest], widest) = (plan.speeds, 2.0 * distance(plan.bounds[0], plan.bounds[1]));
    let what = format!("a speed between the model's lowest and highest, {slowest:.0} and {fastest:.0} m/s");
    let mut families = vec![reduction.first_arrival()];
    for (k, family) in further.iter().enumerate() {
        if let Some(speed) = family.cavity {
            require(&format!("method.families[{k}].cavity"), speed, &what, |v| v > slowest && v < fastest)?;
        }
        families.push(Family { smoothing: family.smoothing.min(widest), ..*family });
    }
    Ok(families)
}

fn rank(asked: Option<Rank>, basis: &Compressed, points: usize) -> usize {
    let fields = basis.shifts.len() * if basis.own { 1 } else { basis.anchors.len() };
    let available = fields * if basis.separate { 1 } else { 2 };
    let rank = match asked {
        Some(Rank::All) => available,
        Some(Rank::Of(rank)) => rank,
        None => {
            let usual =
                ((RANK_A_SHIFT * basis.shifts.len() as f64) as usize).clamp(RANK_RANGE[0], RANK_RANGE[1]);
            usual.min((MOST_PRODUCTS / points).max(LEAST_RANK))
        }
    };
    rank.min(available).min(basis.grid.count())
}

/// The coarsening and the shifts, each of which follows from the other and from the band.
fn shifts(asked: &Shifts, given: Option<f64>, plan: &Plan) -> Result<(f64, Vec<C>), Refusal> {
    let (slowest, h) = (plan.speeds[0], plan.fine.spacing[2]);
    let (max, strong) = (asked.max.or(asked.listed.last().copied()), slowest / plan.waves().strong);
    let resolving = slowest / (POINTS_AT_TOP_SHIFT * h * max.unwrap_or(strong));
    let usual = resolving.min(coarsening::cheapest(plan, true));
    // The coarse stencils of 2D need nested grids.
    let ratio = given.unwrap_or(if plan.fine.dimension == 3 { usual } else { usual.floor() }.max(1.0));
    let resolved = slowest / (POINTS_AT_TOP_SHIFT * ratio * h);
    let max = max.unwrap_or(strong.min(resolved));
    let points = slowest / (max * ratio * h);
    if points < if ratio > 1.0 { SPLITTING_POINTS } else { CARRYING_POINTS } {
        refuse!(
            "the highest of `method.shifts`, {max} Hz, has {points:.1} points per wavelength on the coarse grid, too few to \
             split the field; keep the shifts below {resolved:.3} Hz, or lower `grid.coarsening`"
        );
    }
    let frequencies = if asked.listed.is_empty() { spread(asked, max, plan)? } else { asked.listed.clone() };
    Ok((ratio, frequencies.iter().map(|f| C::new(asked.damping, TAU * f)).collect()))
}

/// Evenly spaced shifts up to `max`, in Hz.
fn spread(asked: &Shifts, max: f64, plan: &Plan) -> Result<Vec<f64>, Refusal> {
    let crossing = distance(plan.bounds[0], plan.bounds[1]) / (plan.speeds[0] * plan.speeds[1]).sqrt();
    let usual = ((SHIFTS_A_CYCLE * max * crossing) as usize).clamp(SHIFTS_RANGE[0], SHIFTS_RANGE[1]);
    let count = asked.count.unwrap_or(usual);
    let min = match asked.min {
        Some(min) => require("method.shifts.min", min, &format!("positive and at most {max} Hz"), |f| {
            f > 0.0 && f <= max
        })?,
        None if count == 1 => max,
        None => max / SHIFT_SPAN,
    };
    let mut frequencies = equally_spaced(min, max, count);
    frequencies.dedup();
    Ok(frequencies)
}

/// A warning, if the plan asks for frequencies outside the shifts' band.
pub(super) fn extrapolation(basis: &Compressed, plan: &Plan) -> Option<String> {
    let [low, high] = [basis.shifts[0], basis.shifts[basis.shifts.len() - 1]].map(hertz);
    let outside = |f: &f64| *f < low * (1.0 - 1e-9) || *f > high * (1.0 + 1e-9);
    let beyond: Vec<f64> = plan.frequencies.iter().copied().filter(outside).collect();
    let mut parts: Vec<String> = match beyond[..] {
        [first, .., last] if beyond.len() > MOST_NAMED => {
            vec![format!("{} frequencies from {first} to {last} Hz", beyond.len())]
        }
        _ => beyond.iter().map(|f| format!("{f} Hz")).collect(),
    };
    let strong = plan.record.as_ref().map(Record::strong);
    parts.extend(strong.filter(outside).map(|f| format!("the wavelet up to {f:.3} Hz")));
    (!parts.is_empty()).then(|| {
        format!(
            "results outside the shifts' band, {low:.3} to {high:.3} Hz, are extrapolated and less accurate: {}",
            parts.join(", ")
        )
    })
}
