//! Reading the samples that a window needs, in rising order along each axis.

use super::Samples;
use super::axis::Axis;
use super::geometry::Axes;
use crate::array::Stored;
use crate::error::{Fault, Result, bail, by, coordinate, short};

/// Room for samples of this shape, unless the memory lacks it.
pub(super) fn reserved(shape: &[usize; 3]) -> Result<Vec<f64>> {
    let (mut values, total) = (Vec::new(), shape.iter().map(|&length| length as f64).product::<f64>());
    if values.try_reserve_exact(total as usize).is_err() {
        bail!(
            "its {} samples need {} GB of memory; read a part with model.window",
            by(shape),
            short(total * 8e-9)
        );
    }
    Ok(values)
}

/// Along an uneven axis these are still the file's own samples. Every value must be positive and finite, or be `lossless`.
pub(super) fn read(array: &Stored, axes: &Axes, title: String, lossless: Option<f64>) -> Result<Samples> {
    let mut samples = Samples {
        dimension: axes.list.len(),
        shape: [1; 3],
        spacing: [1.0; 3],
        origin: [0.0; 3],
        values: Vec::new(),
        extent: [[0.0; 2]; 3],
        understood: format!("{title}, {axes}"),
    };
    let (mut start, mut count) = (vec![0; array.shape.len()], vec![1; array.shape.len()]);
    for axis in &axes.list {
        let stored = axis.in_stored_order(axis.taken());
        (start[axis.stored], count[axis.stored]) = (stored.start, stored.len());
        samples.shape[axis.space] = stored.len();
        samples.spacing[axis.space] = axis.spacing.value;
        samples.origin[axis.space] = axis.position(axis.read.start);
        samples.extent[axis.space] = axis.extent();
    }
    let stride = |axis: &Axis| samples.shape[axis.space + 1..].iter().product::<usize>();
    let places: Vec<_> = axes.list.iter().map(|axis| (axis, axis.taken().start, stride(axis))).collect();
    let mut values = reserved(&samples.shape)?;
    values.resize(count.iter().product(), 0.0);
    let mut flaws = Flaws::default();
    array.visit(&start, &count, |index, value| {
        let offsets =
            places.iter().map(|(axis, first, stride)| (axis.rising(index[axis.stored]) - first) * stride);
        values[offsets.sum::<usize>()] = value;
        if !(value > 0.0 && value.is_finite() || Some(value) == lossless) {
            flaws.add(index, value, &axes.list);
        }
    })?;
    let hint = match lossless == Some(f64::INFINITY) && flaws.counts[0] > 0 {
        true => ". No loss is an infinite Q, or a zero with model.units = \"1/Q\"",
        false => "",
    };
    flaws
        .check(values.len(), &axes.list, array.stated.marks_missing)
        .map_err(|fault| Fault(fault.0 + hint))?;
    Ok(Samples { values, ..samples })
}

/// The samples that are not positive and finite.
#[derive(Default)]
struct Flaws {
    /// Zero, negative, NaN and infinite ones.
    counts: [usize; 4],
    first: Option<(Vec<usize>, f64)>,
    in_window: bool,
}

impl Flaws {
    fn add(&mut self, index: &[usize], value: f64, axes: &[Axis]) {
        let kinds = [value == 0.0, value < 0.0, value.is_nan()];
        self.counts[kinds.iter().position(|&is| is).unwrap_or(3)] += 1;
        self.first.get_or_insert_with(|| (index.to_vec(), value));
        self.in_window |= axes.iter().all(|axis| axis.is_in_window(axis.rising(index[axis.stored])));
    }

    fn check(self, total: usize, axes: &[Axis], marks_missing: bool) -> Result<()> {
        let Some((index, value)) = self.first else { return Ok(()) };
        let nan = if marks_missing { "marked as missing" } else { "NaN" };
        let kinds =
            self.counts.iter().zip(["zero", "negative", nan, "infinite"]).filter(|(count, _)| **count > 0);
        let kinds: Vec<_> = kinds.map(|(count, kind)| format!("{count} {kind}")).collect();
        let mut axes: Vec<&Axis> = axes.iter().collect();
        let indices: Vec<usize> = axes.iter().map(|axis| index[axis.stored]).collect();
        axes.sort_by_key(|axis| axis.space);
        let place = |axis: &&Axis| {
            format!(
                "{} = {} m",
                axis.letter(),
                coordinate(axis.own_position(axis.rising(index[axis.stored])))
            )
        };
        let remedy = match self.in_window {
            true => "replace them, or choose a model.window that leaves them out",
            false => {
                "they lie just outside model.window, where smoothing and interpolation reach: replace them, or shrink the window"
            }
        };
        bail!(
            "{} of the {total} values read are not positive and finite ({}); the first is {} at {} (index {indices:?}); {remedy}",
            self.counts.iter().sum::<usize>(),
            kinds.join(", "),
            if value.is_nan() { nan.into() } else { short(value) },
            axes.iter().map(place).collect::<Vec<_>>().join(", ")
        )
    }
}
