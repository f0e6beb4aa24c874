//! A model whose columns are the traces of a SEG-Y or Seismic Unix file.

use super::arrangement::{Arrangement, Places};
use super::element::Kind;
use super::per_trace::PerTrace;
use super::source::Source;
use super::{Sampling, Stated, Stored, TraceFile, TraceHeader, are_one_spacing};
use crate::error::{Result, bail, short};
use crate::{ModelFile, Vertical};

/// Identification codes of dead and dummy traces.
const WITHOUT_VALUES: [i64; 2] = [2, 3];

/// What the two formats keep in different fields. Lengths are in the file's unit.
#[derive(Default)]
pub(super) struct Column {
    /// The depth of the first sample.
    pub(super) top: f64,
    /// 0 if it is not stated.
    pub(super) step: f64,
    /// The in-line and the cross-line number.
    pub(super) lines: [f64; 2],
    pub(super) midpoint: [f64; 2],
}

/// The samples of the traces, by the node of the model that each trace is at.
pub(super) struct TraceSamples {
    file: TraceFile,
    /// The trace at each node, unless they are in order.
    order: Option<Vec<usize>>,
    /// The index of each trace's first sample in the model, which need not be whole.
    shifts: PerTrace<f64>,
    /// NaN for a dead trace.
    weights: PerTrace<f64>,
}

/// `step` is the depth step of the file's own header, and `across` says where traces without coordinates lie.
pub(super) fn stored(
    file: TraceFile,
    keys: &ModelFile,
    step: Option<f64>,
    across: Sampling,
    column: impl Fn(&TraceHeader) -> Column,
) -> Result<Stored> {
    let (mut places, mut tops, mut weights) =
        (Places::new(file.unit, across), PerTrace::default(), PerTrace::default());
    let (mut stated, mut own_step) = (Stated::default(), None);
    let is_integer = matches!(file.traces.element.kind, Kind::Signed | Kind::Unsigned);
    for (header, number) in file.headers()?.zip(1..) {
        let header = header?;
        let column = column(&header);
        if column.step != 0.0 && *own_step.get_or_insert(column.step) != column.step {
            bail!(
                "trace {number} has another sample interval than the traces before it; resample them to one interval"
            );
        }
        places.push(&header, &column);
        tops.push(column.top);
        let is_dead = WITHOUT_VALUES.contains(&header.kind());
        stated.marks_missing |= is_dead;
        weights.push(if is_dead {
            f64::NAN
        } else if is_integer {
            header.weight()
        } else {
            1.0
        });
    }
    if let (Some(step), Some(own)) = (step, own_step)
        && !are_one_spacing(step, own)
    {
        stated.warnings.push(format!(
            "its binary header gives a depth step of {}, and its trace headers {}; the first is used, unless model.spacing is set",
            short(step),
            short(own)
        ));
    }
    if weights
        .varying()
        .unwrap_or(&[weights.get(0)])
        .iter()
        .any(|&weight| weight.is_finite() && weight != 1.0)
    {
        stated.notes.push("integers are scaled by each trace's weighting factor".into());
    }
    let (down, depths, shifts) = depths(&file, step.or(own_step), &tops)?;
    let Arrangement { mut shape, mut sampling, order } = places.arrange(keys, depths, &mut stated)?;
    shape.push(depths);
    sampling.push(down);
    let format = format!("{}, {}", file.format, file.traces.element);
    let source = Source::Traces(Box::new(TraceSamples { file, order, shifts, weights }));
    Ok(Stored { stated: Stated { sampling, ..stated }, ..Stored::new(format, shape, source) })
}

/// The depth axis from the highest top to the deepest end, its length, and where each trace starts on it.
fn depths(
    file: &TraceFile,
    step: Option<f64>,
    tops: &PerTrace<f64>,
) -> Result<(Sampling, usize, PerTrace<f64>)> {
    let samples = file.traces.samples as usize;
    let axis = Sampling {
        letter: Some('z'),
        unit: file.unit,
        vertical: Some(Vertical::Down),
        ..Sampling::default()
    };
    let starting = |top: f64| axis.clone().stepping(step, Some(top).filter(|&top| top != 0.0));
    let mut shifts = PerTrace::default();
    let Some(tops) = tops.varying() else { return Ok((starting(tops.get(0)), samples, shifts)) };
    let Some(step) = step else {
        bail!(
            "its traces start at different depths, and it states no depth step; set the sample interval in its headers"
        );
    };
    let top = tops.iter().copied().min_by(|a, b| (a / step).total_cmp(&(b / step))).unwrap_or(0.0);
    // Without the round-off that would make a whole number of samples need interpolation.
    tops.iter().for_each(|own| shifts.push(((own - top) / step * 1e6).round() / 1e6));
    let lowest = shifts.varying().unwrap_or(&[]).iter().fold(0.0, |most, shift| shift.max(most)).ceil();
    if lowest + 2.0 > samples as f64 {
        bail!("its traces start at different depths, and share none; correct their delays (byte 109)");
    }
    Ok((
        Sampling { complete: Some(lowest as usize..samples), ..starting(top) },
        samples + lowest as usize,
        shifts,
    ))
}

impl TraceSamples {
    /// `count` values from depth index `first` at a node. Beyond its ends, a trace keeps their values.
    pub(super) fn read(&self, node: usize, first: usize, count: usize) -> Result<Vec<f64>> {
        let trace = self.order.as_ref().map_or(node, |order| order[node]);
        let (shift, weight) = (self.shifts.get(trace), self.weights.get(trace));
        let place = |k: usize| (k as f64 - shift).clamp(0.0, (self.file.traces.samples - 1) as f64);
        let (from, to) = (place(first).floor() as usize, place(first + count - 1).ceil() as usize);
        let stored = self.file.samples(trace, from..to + 1)?;
        let value = |k: usize| {
            let (below, share) = (place(k) as usize - from, place(k).fract());
            weight
                * if share == 0.0 {
                    stored[below]
                } else {
                    stored[below] * (1.0 - share) + stored[below + 1] * share
                }
        };
        Ok((first..first + count).map(value).collect())
    }
}
