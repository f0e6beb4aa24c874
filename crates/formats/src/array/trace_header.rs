//! The fields of a trace header by name. Lengths are in the file's own unit, with their scalars applied.

use super::traces::Fields;

/// The name of revision 2's first extension, in ASCII and in EBCDIC.
const EXTENSION: [&[u8]; 2] = [b"SEG00001", b"\xe2\xc5\xc7\xf0\xf0\xf0\xf0\xf1"];
const ELEVATION_SCALAR: usize = 69;
const COORDINATE_SCALAR: usize = 71;

pub(crate) struct TraceHeader {
    standard: Fields<240>,
    /// Its floats override the standard header's integers, unless they are zero.
    extension: Option<Fields<240>>,
}

/// A negative scalar divides, and zero stands for one.
pub(crate) fn scaled(value: f64, scalar: i64) -> f64 {
    if scalar < 0 { value / scalar.unsigned_abs() as f64 } else { value * scalar.max(1) as f64 }
}

impl TraceHeader {
    /// `second` is the header that follows the standard one, if any does.
    pub(super) fn new(standard: Fields<240>, second: Option<Fields<240>>) -> TraceHeader {
        TraceHeader { standard, extension: second.filter(|fields| EXTENSION.contains(&&fields.bytes[232..])) }
    }

    fn extended(&self, byte: usize) -> Option<f64> {
        Some(f64::from_bits(self.extension.as_ref()?.unsigned(byte, 8))).filter(|value| value.is_normal())
    }

    fn length(&self, byte: usize, scalar: usize, extended: usize) -> f64 {
        let standard = || scaled(self.standard.signed(byte, 4) as f64, self.standard.signed(scalar, 2));
        self.extended(extended).unwrap_or_else(standard)
    }

    fn point(&self, byte: usize, extended: usize) -> [f64; 2] {
        [0, 1].map(|k| self.length(byte + 4 * k, COORDINATE_SCALAR, extended + 8 * k))
    }

    pub(crate) fn field_record(&self) -> i64 {
        let extended = self.extension.as_ref().map(|fields| fields.signed(17, 8));
        extended.filter(|&number| number != 0).unwrap_or(self.standard.signed(9, 4))
    }

    /// The trace identification code: 1 for seismic data, 2 for a dead trace, and so on.
    pub(crate) fn kind(&self) -> i64 {
        self.standard.signed(29, 2)
    }

    /// The source's type and orientation. Seismic Unix keeps other things there.
    pub(crate) fn source_kind(&self) -> i64 {
        self.standard.signed(217, 2)
    }

    /// The standard applies no scalar to it.
    pub(crate) fn offset(&self) -> f64 {
        self.extended(129).unwrap_or(self.standard.signed(37, 4) as f64)
    }

    pub(crate) fn receiver_elevation(&self) -> f64 {
        self.length(41, ELEVATION_SCALAR, 33)
    }

    /// Below its elevation. Only revision 2 has the field.
    pub(crate) fn receiver_depth(&self) -> f64 {
        self.extended(41).unwrap_or(0.0)
    }

    /// Of the surface above the source.
    pub(crate) fn source_elevation(&self) -> f64 {
        self.length(45, ELEVATION_SCALAR, 49)
    }

    /// Below the surface.
    pub(crate) fn source_depth(&self) -> f64 {
        self.length(49, ELEVATION_SCALAR, 57)
    }

    pub(crate) fn has_datum(&self) -> bool {
        self.length(53, ELEVATION_SCALAR, 65) != 0.0 || self.length(57, ELEVATION_SCALAR, 73) != 0.0
    }

    pub(crate) fn water_depth_at_receiver(&self) -> f64 {
        self.length(65, ELEVATION_SCALAR, 89)
    }

    pub(crate) fn source(&self) -> [f64; 2] {
        self.point(73, 97)
    }

    pub(crate) fn receiver(&self) -> [f64; 2] {
        self.point(81, 113)
    }

    /// Of the ensemble. Seismic Unix has other fields there.
    pub(super) fn midpoint(&self) -> [f64; 2] {
        self.point(181, 161)
    }

    /// The step in which the standard header holds coordinates.
    pub(super) fn coordinate_step(&self) -> f64 {
        scaled(1.0, self.standard.signed(COORDINATE_SCALAR, 2))
    }

    /// The CDP number.
    pub(super) fn ensemble(&self) -> i64 {
        self.standard.signed(21, 4)
    }

    /// In microseconds, or in thousandths of a length.
    pub(super) fn interval(&self) -> f64 {
        self.extended(145).unwrap_or(self.standard.unsigned(117, 2) as f64)
    }

    /// What the least bit of an integer sample is worth.
    pub(super) fn weight(&self) -> f64 {
        2f64.powi(-self.standard.signed(169, 2) as i32)
    }

    /// For the fields that the two formats do not share.
    pub(super) fn fields(&self) -> &Fields<240> {
        &self.standard
    }

    /// The unit of the coordinates, if it is an angle.
    pub(crate) fn angular_unit(&self) -> Option<&'static str> {
        match self.standard.signed(89, 2) {
            2 => Some("seconds of arc"),
            3 => Some("degrees"),
            4 => Some("degrees, minutes and seconds"),
            _ => None,
        }
    }
}
