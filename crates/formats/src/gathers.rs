//! Shot gathers as SEG-Y revision 1: big-endian, IEEE float32, one ensemble a source.

use crate::FormatError;
use crate::error::{Fault, Result, bail, coordinate, short};
use crate::survey::{GEOPHONES, VIBRATORS};

/// The bytes of some traces.
type Piece = Result<Vec<u8>, FormatError>;
/// The headers of a file, and what writes the rest.
type Pieces<W> = Result<(Vec<u8>, W), FormatError>;

/// Revision 1 holds the interval and the number of samples in signed 16-bit fields.
const FIELD: usize = i16::MAX as usize;
/// The most that rounding may move a point, as a share of the size of the survey.
const ROUNDING: f64 = 1e-4;

/// The geometry and sampling of traces, with every receiver recording every source.
#[derive(Clone, Copy, Debug)]
pub struct Gathers<'a> {
    /// Of the model: 1, 2 or 3.
    pub dimension: usize,
    /// As `[x, y, z]` in metres.
    pub sources: &'a [[f64; 3]],
    /// As `[x, y, z]` in metres.
    pub receivers: &'a [[f64; 3]],
    /// The sample interval in seconds.
    pub dt: f64,
    /// Samples in a trace, the first at time 0.
    pub samples: usize,
}

/// The geometry and sampling of traces, with a spread of receivers for each source.
///
/// [`read_geometry`](crate::read_geometry) reads their SEG-Y file back as the same sources and spreads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShotGathers<'a> {
    dimension: usize,
    shots: Vec<([f64; 3], &'a [[f64; 3]])>,
    dt: f64,
    samples: usize,
    /// For each trace, the axes of its force and of its velocity.
    axes: Vec<[Option<usize>; 2]>,
}

impl<'a> ShotGathers<'a> {
    /// `shots` pairs each source with its spread, as `[x, y, z]` in metres. `dimension` is the model's, and a
    /// trace has `samples` values, `dt` seconds apart from time 0.
    pub fn new(
        dimension: usize,
        shots: impl IntoIterator<Item = ([f64; 3], &'a [[f64; 3]])>,
        dt: f64,
        samples: usize,
    ) -> Self {
        ShotGathers { dimension, shots: shots.into_iter().collect(), dt, samples, axes: Vec::new() }
    }

    /// With, for each trace, the axis of its source's force and that of its receiver's velocity, from 0 for x. A
    /// pressure has none.
    pub fn with_axes(self, axes: Vec<[Option<usize>; 2]>) -> Self {
        Self { axes, ..self }
    }

    /// Whether SEG-Y can hold these traces: the sampling exactly, and positions to 0.01 % of the survey's size.
    pub fn check_segy(&self) -> Result<(), FormatError> {
        encode(self).map(drop).map_err(Fault::without_file)
    }

    /// A SEG-Y file of `traces`, which are ordered by source, then channel, then time, without padding.
    ///
    /// # Panics
    /// If the number of values does not match the spreads.
    pub fn segy_bytes(&self, traces: &[f64]) -> Result<Vec<u8>, FormatError> {
        let (head, mut rest) = self.segy_pieces()?;
        assert_eq!(
            traces.len(),
            self.channels().sum::<usize>() * self.samples,
            "the traces do not fill the gathers"
        );
        Ok([head, rest(traces)?].concat())
    }

    /// The same file in pieces: its headers, and what turns the next traces into their bytes.
    pub fn segy_pieces(&self) -> Pieces<impl FnMut(&[f64]) -> Piece> {
        let encoding = encode(self).map_err(Fault::without_file)?;
        let mut pairs = self.pairs();
        let head = file_headers(self, encoding.microseconds);
        Ok((head, move |traces: &[f64]| {
            write_traces(self, &encoding, &mut pairs, traces).map_err(Fault::without_file)
        }))
    }

    /// For each trace its number, and those of its shot and of its channel.
    fn pairs(&self) -> impl Iterator<Item = (usize, (usize, usize))> {
        self.channels().enumerate().flat_map(|(shot, count)| (0..count).map(move |k| (shot, k))).enumerate()
    }

    fn channels(&self) -> impl Iterator<Item = usize> {
        self.shots.iter().map(|(_, spread)| spread.len())
    }
}

impl<'a> From<&Gathers<'a>> for ShotGathers<'a> {
    fn from(gathers: &Gathers<'a>) -> Self {
        let shots = gathers.sources.iter().map(|&source| (source, gathers.receivers));
        ShotGathers::new(gathers.dimension, shots, gathers.dt, gathers.samples)
    }
}

/// The header values that hold a [`ShotGathers`].
struct Encoding {
    microseconds: i32,
    /// Header units in a metre, for x and y.
    across: f64,
    /// The same for z.
    down: f64,
}

/// Whether SEG-Y can hold these traces: the sampling exactly, and positions to 0.01 % of the survey's size.
pub fn check_segy(gathers: &Gathers) -> Result<(), FormatError> {
    ShotGathers::from(gathers).check_segy()
}

fn encode(gathers: &ShotGathers) -> Result<Encoding> {
    const OTHERWISE: &str = "or take the traces as HDF5 or .npy";
    let exact = gathers.dt * 1e6;
    let microseconds = exact.round().clamp(1.0, FIELD as f64);
    if (exact - microseconds).abs() > 1e-9 * microseconds || exact.is_nan() {
        bail!(
            "SEG-Y holds the sample interval in whole microseconds from 1 to {FIELD}, but time.dt is {} µs; \
             set time.dt = {}, {OTHERWISE}",
            coordinate(exact),
            microseconds / 1e6
        );
    }
    if !(1..=FIELD).contains(&gathers.samples) {
        bail!(
            "SEG-Y holds 1 to {FIELD} samples a trace, but there are {}; shorten time.duration or raise time.dt, {OTHERWISE}",
            gathers.samples
        );
    }
    let traces = gathers.channels().fold(0, usize::saturating_add);
    if !(1..=i32::MAX as usize).contains(&traces) {
        bail!("SEG-Y holds 1 to {} traces, but there are {traces}; change the survey, {OTHERWISE}", i32::MAX);
    }
    if let Some(shot) = gathers.channels().position(|channels| channels == 0) {
        bail!(
            "SEG-Y holds a source only in its traces, but source {shot} has none; give it a receiver, {OTHERWISE}"
        );
    }
    let points = || gathers.shots.iter().flat_map(|(source, spread)| std::iter::once(source).chain(*spread));
    let (first, _) = gathers.shots[0];
    let span = points().flat_map(|point| (0..3).map(|k| (point[k] - first[k]).abs())).fold(0.0, f64::max);
    let size = if span > 0.0 { span } else { first.map(f64::abs).into_iter().fold(0.0, f64::max) };
    let scale = |axes: std::ops::Range<usize>| {
        let values = || points().flat_map(|point| point[axes.clone()].iter().copied());
        let error =
            |scale: f64| values().map(|x| ((x * scale).round() / scale - x).abs()).fold(0.0, f64::max);
        let fitting = [1.0, 1e1, 1e2, 1e3, 1e4]
            .into_iter()
            .filter(|scale| values().all(|x| (x * scale).abs() <= i32::MAX.into()));
        let fitting: Vec<f64> = fitting.collect();
        // The coarsest exact scale keeps the numbers readable to tools that ignore the scalar.
        match fitting.iter().find(|&&scale| error(scale) <= 1e-12 * size).or(fitting.last()) {
            Some(&scale) if error(scale) <= ROUNDING * size => Ok(scale),
            Some(&scale) => bail!(
                "SEG-Y holds these positions in steps of {} m, which would move a point by {} m in a survey of {} m; \
                 put the survey's points on such steps, {OTHERWISE}",
                1.0 / scale,
                short(error(scale)),
                short(size)
            ),
            None => bail!(
                "SEG-Y holds positions up to {} m; move model.origin and the survey, {OTHERWISE}",
                i32::MAX
            ),
        }
    };
    Ok(Encoding { microseconds: microseconds as i32, across: scale(0..2)?, down: scale(2..3)? })
}

/// A SEG-Y file of `traces`, which are ordered by source, then receiver, then time.
///
/// # Panics
/// If the number of values does not match `gathers`.
pub fn segy_bytes(gathers: &Gathers, traces: &[f64]) -> Result<Vec<u8>, FormatError> {
    ShotGathers::from(gathers).segy_bytes(traces)
}

fn file_headers(gathers: &ShotGathers, microseconds: i32) -> Vec<u8> {
    let (mut bytes, samples) = (text_header(gathers, microseconds), gathers.samples);
    bytes.resize(3600, 0);
    let per_source = gathers.channels().max().filter(|&most| most <= FIELD).unwrap_or(0) as i32;
    let fields = [
        (3213, per_source),
        (3217, microseconds),
        (3219, microseconds),
        (3221, samples as i32),
        (3223, samples as i32),
        (3225, 5),      // IEEE float32
        (3229, 1),      // sorted as recorded
        (3255, 1),      // metres
        (3501, 0x0100), // revision 1.0
        (3503, 1),      // traces of one length
    ];
    put::<2>(&mut bytes, &fields);
    bytes
}

/// Some traces, which are the next of `pairs`.
fn write_traces(
    gathers: &ShotGathers,
    &Encoding { microseconds, across, down }: &Encoding,
    pairs: impl Iterator<Item = (usize, (usize, usize))>,
    traces: &[f64],
) -> Result<Vec<u8>> {
    let samples = gathers.samples;
    let peak = traces.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0);
    if peak != 0.0 && !(peak as f32).is_normal() {
        bail!(
            "the traces peak at {}, outside the range of SEG-Y's float32; rescale the wavelet",
            short(peak)
        );
    }
    let mut bytes = Vec::with_capacity(traces.len() / samples * (240 + 4 * samples));
    let scalar = |scale: f64| if scale == 1.0 { 1 } else { -scale as i32 };
    let (flat, deep) = (|x: f64| (x * across).round() as i32, |z: f64| (z * down).round() as i32);
    for (trace, (index, (shot, channel))) in traces.chunks(samples).zip(pairs) {
        let ([sx, sy, sz], spread) = gathers.shots[shot];
        let [gx, gy, gz] = spread[channel];
        let offset = if gathers.dimension == 3 { (gx - sx).hypot(gy - sy) } else { gx - sx };
        let [number, shot, channel] = [index, shot, channel].map(|k| k as i32 + 1);
        let mut header = [0; 240];
        put::<4>(&mut header, &[(1, number), (5, number), (9, shot), (13, channel), (17, shot)]);
        // The standard applies no scalar to the offset.
        put::<4>(&mut header, &[(37, offset.round() as i32), (41, -deep(gz)), (49, deep(sz))]);
        put::<4>(&mut header, &[(73, flat(sx)), (77, flat(sy)), (81, flat(gx)), (85, flat(gy))]);
        put::<4>(&mut header, &[(181, flat(sx.midpoint(gx))), (185, flat(sy.midpoint(gy)))]);
        let [force, velocity] = gathers.axes.get(index).copied().unwrap_or_default();
        // Without a component, byte 29 marks seismic data. Byte 89 marks coordinates that are lengths.
        let kinds = [velocity.map_or(1, |a| GEOPHONES[a]), force.map_or(0, |a| VIBRATORS[a])];
        put::<2>(&mut header, &[(29, kinds[0] as i32), (217, kinds[1] as i32)]);
        put::<2>(&mut header, &[(69, scalar(down)), (71, scalar(across)), (89, 1)]);
        put::<2>(&mut header, &[(115, samples as i32), (117, microseconds)]);
        bytes.extend(header);
        bytes.extend(trace.iter().flat_map(|&value| (value as f32).to_be_bytes()));
    }
    Ok(bytes)
}

/// Sets fields of `WIDTH` bytes, at places counted from 1 as the standard counts them.
fn put<const WIDTH: usize>(header: &mut [u8], fields: &[(usize, i32)]) {
    for &(byte, value) in fields {
        header[byte - 1..][..WIDTH].copy_from_slice(&value.to_be_bytes()[4 - WIDTH..]);
    }
}

fn text_header(gathers: &ShotGathers, microseconds: i32) -> Vec<u8> {
    let channels = match (gathers.channels().min().unwrap_or(0), gathers.channels().max().unwrap_or(0)) {
        (fewest, most) if fewest < most => format!("{fewest} TO {most}"),
        (_, most) => most.to_string(),
    };
    let lines = [
        format!(
            "SYNTHETIC {}D ACOUSTIC SHOT GATHERS FROM PPRKS {}",
            gathers.dimension,
            env!("CARGO_PKG_VERSION")
        ),
        format!("{} SOURCES, {channels} RECEIVERS EACH", gathers.shots.len()),
        format!("{} SAMPLES FROM TIME 0, EVERY {microseconds} MICROSECONDS, IEEE FLOAT32", gathers.samples),
        "SOURCE NUMBER: BYTES 9-12. RECEIVER NUMBER: 13-16. OFFSET IN METRES: 37-40".into(),
        "SOURCE X, Y: 73-80. RECEIVER X, Y: 81-88. METRES, SCALAR IN 71-72".into(),
        "SOURCE DEPTH: 49-52. RECEIVER ELEVATION (-DEPTH): 41-44. SCALAR IN 69-70".into(),
    ];
    let of_components = [
        "RECEIVER, 29-30: 1 PRESSURE, 14 VX, 13 VY, 12 VZ (POSITIVE DOWN)",
        "SOURCE, 217-218: 0 PRESSURE, 3 FORCE IN X, 2 IN Y, 1 IN Z",
        "AN ARRAY OR AN APERTURE HAS THE POSITION OF ITS MIDDLE",
    ];
    let lines = Vec::from_iter(
        lines
            .iter()
            .map(String::as_str)
            .chain(of_components.into_iter().filter(|_| !gathers.axes.is_empty())),
    );
    let card = |number: usize| {
        let text = match number {
            39 => "SEG Y REV1",
            40 => "END TEXTUAL HEADER",
            _ => lines.get(number - 1).copied().unwrap_or_default(),
        };
        format!("C{number:2} {text:76.76}").into_bytes()
    };
    (1..=40).flat_map(card).map(ebcdic).collect()
}

/// For the characters of the text header; any other becomes a space.
fn ebcdic(ascii: u8) -> u8 {
    match ascii.to_ascii_uppercase() {
        c @ b'A'..=b'I' => 0xc1 + (c - b'A'),
        c @ b'J'..=b'R' => 0xd1 + (c - b'J'),
        c @ b'S'..=b'Z' => 0xe2 + (c - b'S'),
        c @ b'0'..=b'9' => 0xf0 + (c - b'0'),
        b'.' => 0x4b,
        b'(' => 0x4d,
        b')' => 0x5d,
        b'-' => 0x60,
        b',' => 0x6b,
        b':' => 0x7a,
        _ => 0x40,
    }
}
