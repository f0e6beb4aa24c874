//! Seismic Unix: traces of float32 in the byte order of the machine that wrote them.

use std::cmp::Ordering;

use super::detect::byte_order;
use super::element::{Element, Kind, Order};
use super::stated::as_typed;
use super::trace_model::{self, Column};
use super::traces::{Fields, TRACE_HEADER, Traces};
use super::{Input, Sampling, Stored, TraceFile, TraceHeader};
use crate::ModelFile;
use crate::error::{Fault, Result, bail};

const SAMPLES: usize = 115;

/// Raw samples can pass for traces by chance, but they are not mostly zero, or else repeat.
pub(super) fn recognises(input: &Input) -> bool {
    let like_header = |bytes: [u8; 240]| {
        bytes.iter().filter(|&&byte| byte == 0).count() > 120 && bytes[112..120] != bytes[104..112]
    };
    let several = |order| layout(input, order).and_then(|traces| traces.count()).is_ok_and(|count| count > 1);
    input.exactly(0).is_ok_and(like_header) && (several(Order::Little) || several(Order::Big))
}

fn layout(input: &Input, order: Order) -> Result<Traces> {
    let element = Element { kind: Kind::Float, width: 4, order };
    let mut traces = Traces { element, start: 0, gap: TRACE_HEADER, samples: 0, end: input.length };
    traces.samples = traces.header(input, 0)?.unsigned(SAMPLES, 2);
    let last = traces.count()? - 1;
    for trace in [last.min(1), last / 2, last] {
        if traces.header(input, trace)?.unsigned(SAMPLES, 2) != traces.samples {
            return Err(Fault::damaged("its traces differ in length"));
        }
    }
    Ok(traces)
}

pub(super) fn traces(input: Input, file: &ModelFile) -> Result<TraceFile> {
    let traces = match (byte_order(file)?, layout(&input, Order::Little), layout(&input, Order::Big)) {
        (Some(order), Ok(fits), Err(_)) | (Some(order), Err(_), Ok(fits)) if order != fits.element.order => {
            bail!("its headers are {}-endian; correct or remove model.byte_order", fits.element.order)
        }
        (Some(order), ..) => layout(&input, order)?,
        (None, Ok(only), Err(_)) | (None, Err(_), Ok(only)) => only,
        (None, Ok(little), Ok(big)) => likelier(&input, little, big)?,
        (None, Err(little), Err(big)) => {
            // The shorter trace is the likelier, and so makes the better message.
            let length = input.exactly::<2>(SAMPLES as u64 - 1)?;
            return Err(if Order::Little.unsigned(&length) < Order::Big.unsigned(&length) {
                little
            } else {
                big
            });
        }
    };
    Ok(TraceFile { input, traces, format: "Seismic Unix", unit: None })
}

/// A length such as 257 reads the same in both orders. Then the samples must tell, or else the counters.
fn likelier(input: &Input, little: Traces, big: Traces) -> Result<Traces> {
    let bytes = input.bytes(TRACE_HEADER, 4 * little.samples.min(big.samples) as usize)?;
    let oddness = |traces: &Traces| -> Result<(f64, u64)> {
        let header = traces.header(input, 0)?;
        let counters = [1, 5, 9, 13].map(|byte| header.unsigned(byte, 4));
        Ok((traces.element.wild_share(&bytes), counters.iter().sum()))
    };
    match oddness(&little)?.partial_cmp(&oddness(&big)?) {
        Some(Ordering::Less) => Ok(little),
        Some(Ordering::Greater) => Ok(big),
        _ => bail!(
            "its headers fit both byte orders; number the traces in the header word `tracl`, or for a model set \
             model.byte_order to \"little\" or \"big\""
        ),
    }
}

pub(super) fn open(input: Input, keys: &ModelFile) -> Result<Stored> {
    let file = traces(input, keys)?;
    let [d2, f2] = step_and_first(&file.traces.header(&file.input, 0)?, 189);
    let column = |header: &TraceHeader| {
        let [d1, f1] = step_and_first(header.fields(), 181);
        let delay = header.fields().signed(109, 2) as f64;
        Column { top: f1.unwrap_or(delay), step: d1.unwrap_or(0.0), ..Column::default() }
    };
    trace_model::stored(file, keys, None, Sampling::default().stepping(d2, f2), column)
}

/// `d1` and `f1`, or `d2` and `f2`.
fn step_and_first(header: &Fields<240>, byte: usize) -> [Option<f64>; 2] {
    let float = |byte| as_typed(f32::from_bits(header.unsigned(byte, 4) as u32));
    // Files converted from SEG-Y keep integers in these fields, which read as absurd floats.
    let sane = |byte| Some(float(byte)).filter(|value| (1e-9..1e9).contains(&value.abs()));
    [sane(byte), sane(byte).and(sane(byte + 4))]
}
