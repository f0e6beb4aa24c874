//! Traces of equal length, each behind a 240-byte header: the body of SEG-Y and Seismic Unix files.

use std::ops::Range;

use super::element::{Element, Order};
use super::{Input, TraceHeader};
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

    pub(super) fn samples(&self, trace: usize, range: Range<usize>) -> Result<Vec<f64>> {
        let Traces { start, gap, element, .. } = self.traces;
        let offset = start + trace as u64 * self.traces.stride() + gap + (range.start * element.width) as u64;
        let bytes = self.input.bytes(offset, range.len() * element.width)?;
        if bytes.len() < range.len() * element.width {
            return Err(Fault::damaged("it ends too early"));
        }
        Ok(bytes.chunks_exact(element.width).map(|bytes| element.decode(bytes)).collect())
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
}
