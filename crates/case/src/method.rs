//! The `[grid]` and `[method]` tables. A key that the method does not use is not even read.

use pprks_grid::Grid;
use pprks_plan::{
    BasisKind, Dispersion, Family, MethodKind, MethodOptions, Options, Order, Rank, Shifts, Subset,
};
use pprks_run::Error;

use crate::remarks::Remarks;
use crate::survey;
use crate::table::Entry;

const KINDS: [(&str, MethodKind); 6] = [
    ("auto", MethodKind::Auto),
    ("pprks", MethodKind::Pprks),
    ("rks", MethodKind::Rks),
    ("direct", MethodKind::Direct),
    ("coarse", MethodKind::Coarse),
    ("multigrid", MethodKind::Multigrid),
];
const BASES: [(&str, Option<BasisKind>); 3] =
    [("auto", None), ("compressed", Some(BasisKind::Compressed)), ("local", Some(BasisKind::Local))];
const DISPERSIONS: [(&str, Dispersion); 3] =
    [("matched", Dispersion::Matched), ("corrected", Dispersion::Corrected), ("none", Dispersion::None)];

/// `samples` is the model's grid.
pub(crate) fn read(grid: &Entry, table: &Entry, samples: &Grid) -> Result<Options, Error> {
    let mut options = Options::default();
    let order = grid.get("order").optional(|order| order.number_where("2 or 4", |n| n == 2.0 || n == 4.0))?;
    options.grid.order = order.map(|order| if order == 2.0 { Order::Second } else { Order::Fourth });
    options.grid.spacing = grid.get("spacing").optional(Entry::positive)?;
    let method = &mut options.method;
    method.kind = table.get("kind").meaning(&KINDS)?;
    // Any key of the table fixes the grid, whichever method ignores it.
    let is_fixed = grid.value.as_object().is_some_and(|keys| !keys.is_empty());
    if is_fixed {
        options.grid.order.get_or_insert(Order::Fourth);
    }
    if method.kind != Some(MethodKind::Direct) || !is_fixed {
        method.tolerance = table.get("tolerance").optional(Entry::number)?;
    }
    if matches!(method.kind, None | Some(MethodKind::Auto | MethodKind::Multigrid)) {
        method.shots_per_task = table.get("shots_per_task").optional(Entry::count)?;
    }
    if matches!(method.kind, Some(MethodKind::Direct | MethodKind::Auto | MethodKind::Multigrid)) {
        return Ok(options);
    }
    method.skip_estimate = table.get("estimate").optional(Entry::flag)? == Some(false);
    method.phase_smoothing = table.get("phase_smoothing").optional(Entry::not_negative)?;
    method.in_tiles = table.get("projection").meaning(&[("auto", false), ("tiles", true)])? == Some(true);
    if method.kind == Some(MethodKind::Rks) {
        method.shifts = table.get("shifts").optional(shifts)?;
        return Ok(options);
    }
    options.grid.coarsening = grid.get("coarsening").optional(Entry::count)?;
    method.dispersion = table.get("dispersion").meaning(&DISPERSIONS)?;
    if method.kind != Some(MethodKind::Coarse) {
        let basis = table.get("basis").meaning(&BASES)?;
        // Even a basis that is left to the program names the paper's method.
        (method.kind, method.basis) = (method.kind.or(basis.map(|_| MethodKind::Pprks)), basis.flatten());
        if method.basis != Some(BasisKind::Local) {
            compressed(table, samples, method)?;
        }
    }
    Ok(options)
}

fn compressed(table: &Entry, samples: &Grid, method: &mut MethodOptions) -> Result<(), Error> {
    let rank = |rank: &Entry| match rank.value.is_string() {
        true => rank.choice(&["all"]).map(|_| Rank::All),
        false => rank.count().map(Rank::Of),
    };
    let subset = |subset: &Entry| match subset.value.is_number() {
        true => subset.count().map(Subset::Sources),
        false => survey::points(subset, samples, &mut Remarks::default()).map(Subset::Points),
    };
    let families = |list: &Entry| list.list("a list of tables, such as [{ cavity = 1200 }]", family);
    method.shifts = table.get("shifts").optional(shifts)?;
    method.rank = table.get("rank").optional(rank)?;
    method.subset = table.get("subset").optional(subset)?;
    method.families = table.get("families").optional(families)?.unwrap_or_default();
    method.own_phase = table.get("combination").meaning(&[("all", false), ("own", true)])?;
    method.separate_svd = table.get("svd").meaning(&[("joint", false), ("separate", true)])?;
    Ok(())
}

fn shifts(entry: &Entry) -> Result<Shifts, Error> {
    let mut shifts = Shifts::default();
    if !entry.value.is_object() {
        shifts.listed = entry.frequencies()?;
    }
    shifts.count = entry.get("count").optional(Entry::count)?;
    shifts.min = entry.get("min").optional(Entry::number)?;
    shifts.max = entry.get("max").optional(Entry::positive)?;
    shifts.damping = entry.get("damping").optional(Entry::not_negative)?.unwrap_or(0.0);
    Ok(shifts)
}

fn family(entry: &Entry) -> Result<Family, Error> {
    let cavity = entry.get("cavity").optional(Entry::number)?;
    match entry.get("smooth").optional(Entry::not_negative)? {
        None if cavity.is_none() => entry.expected("a table { cavity = speed } or { smooth = width }"),
        smooth => Ok(Family::new(smooth.unwrap_or(0.0), cavity)),
    }
}
