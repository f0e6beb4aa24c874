//! SEG-Y, revisions 0 to 2, in either byte order.

use super::detect::byte_order;
use super::element::{Element, Kind, Order};
use super::trace_model::{self, Column};
use super::traces::{Fields, TRACE_HEADER, Traces};
use super::{Input, Sampling, Stored, TraceFile, TraceHeader, raw, scaled};
use crate::ModelFile;
use crate::error::{Fault, Result, bail};
use crate::units::FOOT;

const TEXT: u64 = 3200;
const FILE_HEADER: u64 = 3600;
/// The code of that unit for a trace's values.
const METRES_A_SECOND: i64 = 6;

type FileHeader = Fields<3600>;

/// Raw samples may hold a valid format code by chance, so more than that must fit.
pub(super) fn recognises(input: &Input) -> bool {
    file_header(input, None).is_ok_and(|(header, element)| {
        let is_text =
            |blank: u8| header.bytes[..TEXT as usize].iter().filter(|&&byte| byte == blank).count() > 1200;
        is_text(b' ')
            || is_text(0x40)
            || layout(input, &header, element).is_ok_and(|traces| traces.count().is_ok())
    })
}

/// The format code is below 256, so it shows the byte order.
fn file_header(input: &Input, order: Option<Order>) -> Result<(FileHeader, Element)> {
    let bytes = input.exactly(0)?;
    let order = order.unwrap_or(if bytes[3224] == 0 { Order::Big } else { Order::Little });
    let header = Fields { bytes, order };
    let (kind, width) = match header.unsigned(3225, 2) {
        1 => (Kind::Ibm, 4),
        2 => (Kind::Signed, 4),
        3 => (Kind::Signed, 2),
        5 => (Kind::Float, 4),
        6 => (Kind::Float, 8),
        7 => (Kind::Signed, 3),
        8 => (Kind::Signed, 1),
        9 => (Kind::Signed, 8),
        10 => (Kind::Unsigned, 4),
        11 => (Kind::Unsigned, 2),
        12 => (Kind::Unsigned, 8),
        15 => (Kind::Unsigned, 3),
        16 => (Kind::Unsigned, 1),
        code => bail!(
            "its SEG-Y sample format, read {order}-endian, is {code}, which is not supported; \
             check that it is SEG-Y in that byte order, or export it with IEEE floats"
        ),
    };
    Ok((header, Element { kind, width, order }))
}

fn is_revision_2(header: &FileHeader) -> bool {
    header.bytes[3500..3502].contains(&2)
}

fn layout(input: &Input, header: &FileHeader, element: Element) -> Result<Traces> {
    let start = match header.signed(3505, 2) {
        -1 => end_of_texts(input)?,
        texts => FILE_HEADER + TEXT * texts.max(0) as u64,
    };
    let plain = |start, samples| Traces { element, start, gap: TRACE_HEADER, samples, end: input.length };
    let samples = header.unsigned(3221, 2);
    // Writers leave junk in fields that their revision did not have, or fill in only the trace
    // headers. So the readings are tried in turn, and the length of the file decides.
    let mut readings = Vec::new();
    if is_revision_2(header) {
        let samples = Some(header.unsigned(3269, 4)).filter(|&n| n > 0).unwrap_or(samples);
        let start = Some(header.unsigned(3521, 8))
            .filter(|at| (FILE_HEADER..input.length).contains(at))
            .unwrap_or(start);
        let end = input.length.saturating_sub(TEXT * header.signed(3529, 4).max(0) as u64);
        // The count of further trace headers has four bytes in revision 2.0, and two in 2.1.
        for more in [header.unsigned(3507, 4), header.unsigned(3507, 2)] {
            readings.push(Traces { gap: TRACE_HEADER * (1 + more), end, ..plain(start, samples) });
        }
    }
    for start in [start, FILE_HEADER] {
        readings.push(plain(start, samples));
        if let Ok(first) = plain(start, 0).header(input, 0) {
            readings.push(plain(start, first.unsigned(115, 2)));
        }
    }
    // A truncated file can fit a wrong reading by chance, but its headers then fall among samples.
    let fits = |traces: &Traces| {
        let length = |trace| traces.header(input, trace).map(|header| header.unsigned(115, 2)).ok();
        traces.count().is_ok_and(|count| length(0) == length(count - 1))
    };
    match readings.into_iter().find(fits) {
        Some(traces) => Ok(traces),
        None => Err(plain(start, samples)
            .count()
            .err()
            .unwrap_or_else(|| Fault::damaged("its traces differ in length"))),
    }
}

/// An open-ended list of extended text headers ends with the stanza `((SEG: EndText))`.
fn end_of_texts(input: &Input) -> Result<u64> {
    const ENDS: [&[u8]; 2] = [b"EndText", b"\xc5\x95\x84\xe3\x85\xa7\xa3"];
    for start in (FILE_HEADER..input.length).step_by(TEXT as usize).take(i16::MAX as usize) {
        if input.bytes(start, TEXT as usize)?.windows(7).any(|window| ENDS.contains(&window)) {
            return Ok(start + TEXT);
        }
    }
    Err(Fault::damaged("its extended text headers never end"))
}

fn with_header(input: Input, file: &ModelFile) -> Result<(TraceFile, FileHeader)> {
    let (header, element) = file_header(&input, byte_order(file)?)?;
    // Some programs write IEEE floats under the code for IBM's, so the case may overrule it.
    let traces = layout(&input, &header, raw::element(file, element)?)?;
    let unit = match header.unsigned(3255, 2) {
        1 => Some(1.0),
        2 => Some(FOOT),
        _ => None,
    };
    Ok((TraceFile { input, traces, format: "SEG-Y", unit }, header))
}

pub(super) fn traces(input: Input, file: &ModelFile) -> Result<TraceFile> {
    with_header(input, file).map(|(traces, _)| traces)
}

pub(super) fn open(input: Input, keys: &ModelFile) -> Result<Stored> {
    let (file, header) = with_header(input, keys)?;
    let is_in_metres_a_second = file.traces.header(&file.input, 0)?.signed(203, 2) == METRES_A_SECOND;
    // In depth, the fields for milliseconds hold metres or feet, and those for microseconds thousandths.
    let extended = Some(f64::from_bits(header.unsigned(3273, 8)))
        .filter(|&step| is_revision_2(&header) && (1e-6..1e12).contains(&step));
    let step =
        extended.or(Some(header.unsigned(3217, 2) as f64).filter(|&step| step > 0.0)).map(|step| step / 1e3);
    let column = |header: &TraceHeader| {
        let fields = header.fields();
        // A step that needs the extended field cannot be in the trace's own.
        let step = if extended.is_some() { 0.0 } else { header.interval() / 1e3 };
        let top = scaled(fields.signed(109, 2) as f64, fields.signed(215, 2));
        Column {
            top,
            step,
            lines: [189, 193].map(|byte| fields.signed(byte, 4) as f64),
            midpoint: header.midpoint(),
        }
    };
    let mut array = trace_model::stored(file, keys, step, Sampling::default(), column)?;
    array.stated.units = is_in_metres_a_second.then(|| "m/s".into());
    Ok(array)
}
