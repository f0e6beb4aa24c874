//! Packed and missing values, as the CF conventions mark them.

use super::cf::{Attribute, Variable};
use super::element::Kind;
use crate::error::{Result, bail, quoted, short};

/// What netCDF leaves in floats that were never written.
const UNWRITTEN_FLOAT: f64 = 9.969_209_968_386_869e36;

/// How stored numbers stand for values.
pub(super) struct Decoding {
    missing: Vec<f64>,
    /// Of the stored numbers.
    valid: [f64; 2],
    /// What a negative number lacks, if the integers are meant to be unsigned.
    wrap: f64,
    scale: f64,
    offset: f64,
}

impl Decoding {
    /// NaN for a missing value.
    pub(super) fn apply(&self, stored: f64) -> f64 {
        let number = if stored < 0.0 { stored + self.wrap } else { stored };
        if self.missing.contains(&stored) || number < self.valid[0] || number > self.valid[1] {
            return f64::NAN;
        }
        number * self.scale + self.offset
    }

    pub(super) fn marks_missing(&self) -> bool {
        !self.missing.is_empty() || self.valid.iter().any(|limit| limit.is_finite())
    }

    pub(super) fn note(&self) -> Option<String> {
        let Decoding { scale, offset, .. } = *self;
        ((scale, offset) != (1.0, 0.0))
            .then(|| format!("unpacked with the scale {} and the offset {}", short(scale), short(offset)))
    }
}

impl Variable {
    fn default_fill(&self) -> Option<f64> {
        let numbers = 2f64.powi(8 * self.width as i32);
        match self.kind {
            Kind::Float => Some(UNWRITTEN_FLOAT),
            // Bytes have no value to spare.
            _ if self.width == 1 => None,
            Kind::Unsigned => Some(numbers - 1.0),
            _ => Some(1.0 - numbers / 2.0),
        }
    }

    pub(super) fn decoding(&self, is_netcdf: bool) -> Result<Decoding> {
        let factor = |attribute: &str, default: f64| match self.numbers(attribute)[..] {
            [] if !self.attributes.contains_key(attribute) => Ok(default),
            [number] if number.is_finite() => Ok(number),
            _ => bail!("the {attribute} of {} is not one finite number; correct it", quoted(&self.name)),
        };
        let (scale, offset) = (factor("scale_factor", 1.0)?, factor("add_offset", 0.0)?);
        let is_unsigned =
            self.kind == Kind::Signed && self.text("_Unsigned").is_some_and(|text| text == "true");
        let wrap = if is_unsigned { 2f64.powi(8 * self.width as i32) } else { 0.0 };
        // An attribute may have more digits than the samples.
        let as_stored = |number: f64| {
            if (self.kind, self.width) == (Kind::Float, 4) { f64::from(number as f32) } else { number }
        };
        let mut missing = [self.numbers("_FillValue"), self.numbers("missing_value")].concat();
        // A writer that packs over the whole range of its integers uses the default as a value.
        let is_packed = self.kind != Kind::Float && (scale, offset, wrap) != (1.0, 0.0, 0.0);
        if is_netcdf && !is_packed && !self.attributes.contains_key("_FillValue") {
            missing.extend(self.default_fill());
        }
        let limit = |attribute: &str, k: usize| {
            let number = *self.numbers(attribute).get(k)?;
            // Floats that limit packed integers are meant as unpacked values.
            Some(match self.attributes[attribute] {
                Attribute::Floats(_) if is_packed => ((number - offset) / scale).round(),
                _ => as_stored(if number < 0.0 { number + wrap } else { number }),
            })
        };
        let valid = [
            limit("valid_range", 0).or(limit("valid_min", 0)).unwrap_or(f64::NEG_INFINITY),
            limit("valid_range", 1).or(limit("valid_max", 0)).unwrap_or(f64::INFINITY),
        ];
        Ok(Decoding { missing: missing.into_iter().map(as_stored).collect(), valid, wrap, scale, offset })
    }
}
