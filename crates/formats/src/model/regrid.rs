//! From the file's own samples to the model's even grid.

use super::Samples;
use super::axis::Axis;
use super::block::reserved;
use super::geometry::Axes;
use crate::error::Result;

/// What is linear between two samples, and what is averaged over a cell that holds several.
#[derive(Clone, Copy)]
pub(super) enum Blend {
    /// Speed is linear, and compressibility is averaged.
    Speed,
    Linear,
    /// For Q, which is infinite where there is no loss.
    Inverse,
}

/// A place between the file's sample `below` and the next one, and its weight in a sample of the model.
struct Tap {
    below: usize,
    share: f64,
    weight: f64,
}

/// Resamples the uneven axes, and extends a profile over its window.
pub(super) fn regrid(mut samples: Samples, axes: &Axes, blend: Blend) -> Result<Samples> {
    for axis in axes.list.iter().filter(|axis| axis.header.uneven.is_some()) {
        resample(&mut samples, axis, blend)?;
    }
    // Nothing varies between the two sides, so they are all the samples that it needs.
    for (space, [from, to]) in (0..2).filter_map(|space| Some((space, axes.extension[space]?))) {
        samples.dimension += 1;
        (samples.shape[space], samples.spacing[space]) = (2, to - from);
        (samples.origin[space], samples.extent[space]) = (from, [from, to]);
        samples.values = samples.values.repeat(2);
    }
    Ok(samples)
}

fn resample(samples: &mut Samples, axis: &Axis, blend: Blend) -> Result<()> {
    let positions: Vec<f64> = axis.taken().map(|k| axis.own_position(k)).collect();
    let ends = [axis.own_position(0), axis.own_position(axis.stored_length - 1)];
    let cell = |index: usize| {
        let centre = axis.position(index).clamp(ends[0], ends[1]);
        // A cell stays centred on its sample, so that a gradient keeps its values up to the ends.
        taps(&positions, centre, (axis.spacing.value / 2.0).min(centre - ends[0]).min(ends[1] - centre))
    };
    let cells: Vec<Vec<Tap>> = axis.read.clone().map(cell).collect();
    let stride: usize = samples.shape[axis.space + 1..].iter().product();
    samples.shape[axis.space] = cells.len();
    let mut values = reserved(&samples.shape)?;
    for slab in samples.values.chunks(positions.len() * stride) {
        for taps in &cells {
            values.extend((0..stride).map(|across| blend.over(taps, |k| slab[k * stride + across])));
        }
    }
    samples.values = values;
    Ok(())
}

/// One tap at the centre or, if the cell holds several of the positions, one in each piece between them.
fn taps(positions: &[f64], centre: f64, half_width: f64) -> Vec<Tap> {
    let tap = |at: f64, weight: f64| {
        let below = positions.partition_point(|&position| position <= at).saturating_sub(1);
        let share = positions
            .get(below + 1)
            .map_or(0.0, |above| (at - positions[below]) / (above - positions[below]));
        Tap { below, share: share.max(0.0), weight }
    };
    let (from, to) = (centre - half_width, centre + half_width);
    let (first, end) =
        (positions.partition_point(|&at| at <= from), positions.partition_point(|&at| at < to));
    if end < first + 2 {
        return vec![tap(centre, 1.0)];
    }
    let edges = [&[from], &positions[first..end], &[to]].concat();
    let pieces = edges.windows(2).filter(|piece| piece[0] < piece[1]);
    pieces.map(|piece| tap(piece[0].midpoint(piece[1]), (piece[1] - piece[0]) / (to - from))).collect()
}

impl Blend {
    fn over(self, taps: &[Tap], value: impl Fn(usize) -> f64) -> f64 {
        let linear = |k: usize| if matches!(self, Blend::Inverse) { value(k).recip() } else { value(k) };
        let at = |&Tap { below, share, .. }: &Tap| {
            if share == 0.0 {
                linear(below)
            } else {
                linear(below) + share * (linear(below + 1) - linear(below))
            }
        };
        let mean = |power: i32| taps.iter().map(|tap| tap.weight * at(tap).powi(power)).sum::<f64>();
        match (self, taps) {
            (Blend::Speed, [_, _, ..]) => mean(-2).sqrt().recip(),
            (Blend::Inverse, _) => mean(1).recip(),
            _ => mean(1),
        }
    }
}
