//! SEG-Y, revisions 0 to 2, in either byte order.

use super::detect::byte_order;
use super::element::{Element, Kind, Order};
use super::traces::{Fields, TRACE_HEADER, Traces};
use super::{Input, Sampling, Stored, TraceFile, raw, scaled};
use crate::ModelFile;
use crate::error::{Fault, Result, bail};
use crate::units::FOOT;

const TEXT: u64 = 3200;
const FILE_HEADER: u64 = 3600;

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
    if header.bytes[3500..3502].contains(&2) {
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

pub(super) fn traces(input: Input, file: &ModelFile) -> Result<TraceFile> {
    let (header, element) = file_header(&input, byte_order(file)?)?;
    // Some programs write IEEE floats under the code for IBM's, so the case may overrule it.
    let traces = layout(&input, &header, raw::element(file, element)?)?;
    let unit = match header.unsigned(3255, 2) {
        1 => Some(1.0),
        2 => Some(FOOT),
        _ => None,
    };
    Ok(TraceFile { input, traces, format: "SEG-Y", unit })
}

pub(super) fn open(input: Input, file: &ModelFile) -> Result<Stored> {
    let (header, _) = file_header(&input, byte_order(file)?)?;
    let TraceFile { input, traces, unit, .. } = traces(input, file)?;
    let first = traces.header(&input, 0)?;
    let scale = unit.unwrap_or(1.0);
    let sampling = |spacing: Option<f64>, origin: Option<f64>| Sampling {
        spacing: spacing.map(|spacing| spacing * scale),
        origin: origin.filter(|&origin| origin != 0.0).map(|origin| origin * scale),
        unitless: unit.is_none(),
    };
    // In depth, the fields for milliseconds hold metres or feet, and those for microseconds thousandths.
    let interval =
        [header.unsigned(3217, 2), first.unsigned(117, 2)].into_iter().find(|&interval| interval > 0);
    let delay = scaled(first.signed(109, 2) as f64, first.signed(215, 2));
    let down = sampling(interval.map(|interval| interval as f64 / 1e3), Some(delay));
    let (spacing, origin) = along_line(&input, &traces)?;
    let line = line_length(&input, &traces)?;
    traces.stored(input, file, "SEG-Y", line, [sampling(spacing, origin), down])
}

/// The spacing of traces that lie evenly on a line, and the first x if that line is the x axis.
fn along_line(input: &Input, traces: &Traces) -> Result<(Option<f64>, Option<f64>)> {
    let last = traces.count()? - 1;
    let probes = [0, last.min(1), last / 3, last / 2, last];
    let headers = probes.iter().map(|&trace| traces.header(input, trace)).collect::<Result<Vec<_>>>()?;
    let in_degrees = (2..=4).contains(&headers[0].signed(89, 2));
    // The ensemble's, the source's and the group's coordinates.
    for byte in [181, 73, 81] {
        let point = |header: &Fields<240>| {
            [byte, byte + 4].map(|at| scaled(header.signed(at, 4) as f64, header.signed(71, 2)))
        };
        let (from, to) = (point(&headers[0]), point(&headers[4]));
        let step = [0, 1].map(|k| (to[k] - from[k]) / last as f64);
        let (spacing, rounding) = (step[0].hypot(step[1]), scaled(1.0, headers[0].signed(71, 2)));
        let even = probes.iter().zip(&headers).all(|(&trace, header)| {
            (0..2).all(|k| {
                (point(header)[k] - from[k] - step[k] * trace as f64).abs() <= rounding.min(spacing / 2.0)
            })
        });
        if spacing > 0.0 && even && !in_degrees {
            return Ok((Some(spacing), (step[0] > 0.0 && step[1] == 0.0).then_some(from[0])));
        }
    }
    Ok((None, None))
}

/// The number of traces in each line, if the in-line and cross-line numbers make a full cube.
fn line_length(input: &Input, traces: &Traces) -> Result<Option<u64>> {
    let count = traces.count()?;
    let numbers =
        |trace| traces.header(input, trace).map(|header| [header.signed(189, 4), header.signed(193, 4)]);
    let (first, second, last) = (numbers(0)?, numbers(1.min(count - 1))?, numbers(count - 1)?);
    let (slow, fast) = if first[0] == second[0] { (0, 1) } else { (1, 0) };
    let step = second[fast] - first[fast];
    if step == 0 || first[slow] != second[slow] || first[slow] == last[slow] {
        return Ok(None);
    }
    let line = u64::try_from((last[fast] - first[fast]) / step + 1).unwrap_or(0);
    let is_cube =
        (2..count).contains(&line) && count.is_multiple_of(line) && numbers(line)?[fast] == first[fast];
    Ok(is_cube.then_some(line))
}
