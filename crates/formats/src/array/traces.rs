//! Traces of equal length, each behind a 240-byte header: the body of SEG-Y and Seismic Unix files.

use super::element::{Element, Order};
use super::source::{Packing, Source};
use super::{Input, Sampling, Stated, Stored, TraceHeader, product};
use crate::ModelFile;
use crate::error::{Fault, Result};

pub(super) const TRACE_HEADER: u64 = 240;

/// A header whose fields are addressed as in the SEG-Y standard, which counts bytes from 1.
pub(super) struct Fields<const N: usize> {
    pub(super) bytes: [u8; N],
    pub(super) order: Order,
}

impl<const N: usize> Fields<N> {
    pub(super) fn signed(&self, byte: usize, width: usize) -> i64 {
        self.order.signed(&self.bytes[byte - 1..][..width])
    }

    pub(super) fn unsigned(&self, byte: usize, width: usize) -> u64 {
        self.order.unsigned(&self.bytes[byte - 1..][..width])
    }
}

pub(super) struct Traces {
    pub(super) element: Element,
    /// The offset of the first header.
    pub(super) start: u64,
    /// The bytes of header before each trace.
    pub(super) gap: u64,
    pub(super) samples: u64,
    /// The offset at which the last trace should end.
    pub(super) end: u64,
}

/// An open SEG-Y or Seismic Unix file.
pub(crate) struct TraceFile {
    pub(super) input: Input,
    pub(super) traces: Traces,
    pub(crate) format: &'static str,
    /// The file's unit of length in metres, if it states one.
    pub(crate) unit: Option<f64>,
}

impl TraceFile {
    /// The header of each trace in turn.
    pub(crate) fn headers(&self) -> Result<impl Iterator<Item = Result<TraceHeader>>> {
        let Traces { start, gap, element, .. } = self.traces;
        let header = move |trace| {
            let at = start + trace * self.traces.stride();
            let fields = |at| self.input.exactly(at).map(|bytes| Fields { bytes, order: element.order });
            let second = (gap > TRACE_HEADER).then(|| fields(at + TRACE_HEADER)).transpose()?;
            Ok(TraceHeader::new(fields(at)?, second))
        };
        Ok((0..self.traces.count()?).map(header))
    }
}

impl Traces {
    fn stride(&self) -> u64 {
        self.gap + self.samples * self.element.width as u64
    }

    /// The number of traces, if they fill their part of the file exactly.
    pub(super) fn count(&self) -> Result<u64> {
        let (bytes, stride) = (self.end.saturating_sub(self.start), self.stride());
        if self.samples == 0 || bytes == 0 || !bytes.is_multiple_of(stride) {
            return Err(Fault::damaged(format!(
                "its header claims traces of {} samples, or {stride} bytes, but its {bytes} bytes of traces are {} of \
                 them and {} bytes: it was cut short, or its traces differ in length",
                self.samples,
                bytes / stride,
                bytes % stride
            )));
        }
        Ok(bytes / stride)
    }

    pub(super) fn header(&self, input: &Input, trace: u64) -> Result<Fields<240>> {
        Ok(Fields { bytes: input.exactly(self.start + trace * self.stride())?, order: self.element.order })
    }

    /// One trace for each x, unless `line`, the traces in each line of a cube, or the case says otherwise.
    pub(super) fn stored(
        self,
        input: Input,
        file: &ModelFile,
        format: &str,
        line: Option<u64>,
        [across, down]: [Sampling; 2],
    ) -> Result<Stored> {
        let (count, samples) = (self.count()? as usize, self.samples as usize);
        let is_cube = |shape: &[usize]| matches!(shape, &[a, b, n] if n == samples && product(&[a, b]) == Some(count as u64));
        let wants_section = file.axes.as_ref().is_some_and(|axes| axes.trim().len() < 3)
            || file.shape.as_ref().is_some_and(|shape| shape.len() < 3);
        let cube = match (&file.shape, line) {
            (Some(shape), _) if is_cube(shape) => Some(shape.clone()),
            (_, Some(line)) if !wants_section => Some(vec![count / line as usize, line as usize, samples]),
            _ => None,
        };
        let (shape, axes, sampling) = match cube {
            // Whether lines run along x or along y is for the case to say.
            Some(shape) => (shape, None, vec![Sampling::default(), Sampling::default(), down]),
            None if count == 1 => (vec![samples], None, vec![down]),
            None => (vec![count, samples], Some(("xz".into(), "one trace for each x")), vec![across, down]),
        };
        let packing = Packing { element: self.element, offset: self.start + self.gap, gap: self.gap };
        let stored = Stored::new(format!("{format}, {}", self.element), shape, Source::Plain(input, packing));
        Ok(Stored { stated: Stated { axes, sampling, units: None }, ..stored })
    }
}
