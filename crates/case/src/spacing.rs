//! The `[grid]` table: the fine grid and its stencil.

use std::f64::consts::TAU;

use pprks_grid::{Grid, Point};
use pprks_helmholtz::{POINT_REACH, Scheme, Top};

use crate::error::refuse;
use crate::table::Entry;
use crate::{Error, Model};

/// The default spacing keeps the phase error over the longest path under this many radians.
const PHASE_ERROR: f64 = 0.01;
/// No grid has more nodes.
const MOST_NODES: f64 = 2e9;

/// What the waves ask of a grid.
#[derive(Clone, Copy)]
pub(crate) struct Waves {
    /// The shortest wavelength, in metres.
    pub(crate) shortest: f64,
    /// The shortest that carries weight: a record's band ends where its wavelet has faded.
    pub(crate) strong: f64,
    /// The longest path, in metres.
    pub(crate) path: f64,
}

impl Waves {
    /// The phase error over the longest path at the shortest strong wavelength, in radians.
    pub(crate) fn phase_error(&self, scheme: Scheme, spacing: f64) -> f64 {
        scheme.phase_error(TAU * spacing / self.strong) * TAU * self.path / self.strong
    }
}

/// The largest round number that is not above `x`.
pub(crate) fn round_down(x: f64) -> f64 {
    let exponent = (x.log10() + 1e-9).floor() as i32;
    let scaled = |m: f64| if exponent < 0 { m / 10_f64.powi(-exponent) } else { m * 10_f64.powi(exponent) };
    [8.0, 6.0, 5.0, 4.0, 3.0, 2.5, 2.0, 1.5, 1.25]
        .map(scaled)
        .into_iter()
        .find(|&r| r <= x * (1.0 + 1e-9))
        .unwrap_or(scaled(1.0))
}

/// The fine grid and its stencil. The grid reaches beyond the absorbing sides, so that no point touches a layer.
pub(crate) fn fine_grid(
    table: &Entry,
    model: &Model,
    [low, high]: [Point; 2],
    top: Top,
    waves: Waves,
    warnings: &mut Vec<String>,
) -> Result<(Grid, Scheme), Error> {
    let order =
        table.get("order").optional(|order| order.number_where("2 or 4", |n| n == 2.0 || n == 4.0))?;
    let scheme =
        |spacing: f64| if order == Some(2.0) { Scheme::SecondOrder(spacing) } else { Scheme::FourthOrder };
    let (samples, axes) = (model.grid, model.grid.axes());
    let usual = {
        // The second-order stencil would need hundreds of points a wavelength; stop where it is affordable.
        let (fewest, most) = if order == Some(2.0) { (20.0, 40.0) } else { (8.0, 16.0) };
        let mut spacing = waves.strong / fewest;
        while spacing > waves.strong / most && waves.phase_error(scheme(spacing), spacing) > PHASE_ERROR {
            spacing *= 0.98;
        }
        // Long waves still feel the model's shape.
        let size = axes.iter().map(|&a| high[a] - low[a]).fold(f64::INFINITY, f64::min);
        let unit = axes.iter().map(|&a| samples.spacing[a]).fold(f64::INFINITY, f64::min);
        let shape = (size / [1000.0, 60.0, 24.0][samples.dimension - 1]).max(unit);
        unit * round_down(spacing.min(waves.shortest / 5.0).min(shape) / unit)
    };
    let spacing = table.get("spacing").optional(Entry::positive)?.unwrap_or(usual);
    let points = waves.shortest / spacing;
    if points < 2.2 {
        refuse!(
            "`grid.spacing` is {spacing} m, which gives {points:.1} points per shortest wavelength ({:.4} m) and cannot \
             carry the wave; set it to {usual} m or leave it out, or check the frequencies and `model.units`",
            waves.shortest
        );
    }
    if waves.strong / spacing < if order == Some(2.0) { 10.0 } else { 5.0 } {
        warnings.push(format!(
            "the fine grid has only {points:.1} points per shortest wavelength, so its own answer is inaccurate; \
             set `grid.spacing` to {usual} m or less"
        ));
    }
    let pad = (POINT_REACH + 1) as f64 * spacing;
    let nodes: f64 = axes.iter().map(|&a| (high[a] - low[a] + 2.0 * pad) / spacing).product();
    if nodes > MOST_NODES {
        refuse!(
            "the fine grid would have {nodes:.1e} nodes at a spacing of {spacing:.3e} m, over the limit of {MOST_NODES:e}; \
             lower the frequencies, cut the model with `model.window`, or check `model.units` and `grid.spacing`"
        );
    }
    let mut first = low.map(|x| x - pad);
    if top != Top::Absorbing {
        first[2] = low[2];
    }
    Ok((samples.covering(spacing, samples.origin, first, high.map(|x| x + pad)), scheme(spacing)))
}
