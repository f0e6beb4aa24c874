//! Density, Q and absorption: their units, their names, and the values that can be theirs.

use std::ops::RangeInclusive;

use super::range;
use crate::array::{names_density, names_q, names_speed};
use crate::error::{Result, bail, quoted, short};
use crate::units::{SpeedUnit, kilograms_a_cubic_metre};

/// What a model may have beside its wave speeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// In kg/m^3.
    Density,
    /// The quality factor. It is infinite where there is no loss.
    Q,
    /// A loss in decibels, whose unit the case gives.
    Absorption,
}

/// How stored values stand for a property.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// A density, in this many kg/m^3.
    Density(f64),
    Q,
    InverseQ,
    /// Over any length, and any power of the frequency.
    Decibels,
}

impl Property {
    /// Its key in `[model]`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Density => "density",
            Self::Q => "q",
            Self::Absorption => "absorption",
        }
    }

    /// Its name in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Density => "density",
            Self::Q => "Q",
            Self::Absorption => "absorption",
        }
    }

    /// The values that a model may have. Osmium has 22,590 kg/m^3, and under Q = 2 a wave hardly travels.
    pub fn limits(self) -> RangeInclusive<f64> {
        match self {
            Self::Density => 1e-3..=25_000.0,
            Self::Q => 2.0..=f64::INFINITY,
            Self::Absorption => 0.0..=1e12,
        }
    }

    /// The property that the name of a file, an array or a column stands for.
    pub(super) fn named(name: &str) -> Option<Self> {
        match (names_speed(name), names_density(name), names_q(name)) {
            (false, true, false) => Some(Self::Density),
            (false, false, true) => Some(Self::Q),
            _ => None,
        }
    }

    /// Reads a unit. `None` is one that says no more than that the values are numbers.
    pub(super) fn unit(self, name: &str, grounds: &str) -> Result<Option<Unit>> {
        let unit = match (self, name.to_lowercase().replace([' ', '^'], "").as_str()) {
            (_, "1" | "-" | "none" | "unitless" | "dimensionless") => return Ok(None),
            (Self::Density, _) => kilograms_a_cubic_metre(name).map(Unit::Density),
            (Self::Q, "q") => Some(Unit::Q),
            (Self::Q, "1/q" | "q-1") => Some(Unit::InverseQ),
            (Self::Q, _) => None,
            (Self::Absorption, unit) if unit.contains("db") => Some(Unit::Decibels),
            (Self::Absorption, _) => None,
        };
        if unit.is_none() {
            bail!(
                "the unit {}{grounds} is {} {}; name the right file, or set model.units to {}",
                quoted(name),
                if SpeedUnit::parse(name).is_some() { "one of speed, not of" } else { "not one of" },
                self.name(),
                match self {
                    Self::Density => "\"kg/m^3\" or \"g/cm^3\"",
                    Self::Q => "\"Q\" or \"1/Q\"",
                    Self::Absorption => "\"dB\", if its values are in decibels",
                }
            );
        }
        Ok(unit)
    }

    /// The stored value that stands for no loss.
    pub(super) fn lossless(self, unit: Option<Unit>) -> Option<f64> {
        (self != Self::Density).then_some(if self == Self::Q && unit != Some(Unit::InverseQ) {
            f64::INFINITY
        } else {
            0.0
        })
    }

    /// Turns stored values into kg/m^3 or Q.
    pub(super) fn convert(self, values: &mut [f64], unit: Option<Unit>) -> Result<()> {
        match unit {
            None => self.check_unstated(range(values))?,
            Some(Unit::Density(size)) => values.iter_mut().for_each(|value| *value *= size),
            Some(Unit::InverseQ) => values.iter_mut().for_each(|value| *value = value.abs().recip()),
            Some(Unit::Q | Unit::Decibels) => {}
        }
        let ([low, high], limits) = (range(values), self.limits());
        match self {
            _ if limits.contains(&low) && limits.contains(&high) => Ok(()),
            Self::Density => bail!(
                "its values give densities from {} to {} kg/m^3, but materials have {} to {}; check model.units and \
                 model.dtype",
                short(low),
                short(high),
                limits.start(),
                limits.end()
            ),
            Self::Absorption => {
                bail!("its values reach {}, which no absorption does; check model.dtype", short(high))
            }
            Self::Q => bail!(
                "its values give Q from {} to {}, and under {} a wave hardly travels; raise the lowest values, or \
                 check model.units and that the file holds Q",
                short(low),
                short(high),
                limits.start()
            ),
        }
    }

    /// Refuses values without a unit that are more like something else.
    fn check_unstated(self, [low, high]: [f64; 2]) -> Result<()> {
        let advice = match self {
            Self::Density if high < 25.0 => {
                "densities in g/cm^3; set model.units = \"g/cm^3\", or \"kg/m^3\" for a gas"
            }
            Self::Density if high < 500.0 => {
                "Q, or a foam; name the file of densities, or set model.units = \"kg/m^3\""
            }
            Self::Q if high <= 0.5 => "1/Q; set model.units = \"1/Q\"",
            Self::Q if low >= 0.9 && high < 9.0 => {
                "speeds in km/s or densities in g/cm^3; name the file of Q, or set model.units = \"Q\""
            }
            Self::Q if low >= 900.0 && high < 9000.0 => {
                "speeds in m/s or densities; name the file of Q, or set model.units = \"Q\""
            }
            Self::Absorption if low >= 900.0 && high < 9000.0 => {
                "speeds in m/s or densities; name the file of the absorption, or set model.units = \"dB\""
            }
            _ => return Ok(()),
        };
        bail!("its values run from {} to {}, like {advice}", short(low), short(high))
    }
}
