//! Units of length, time, density and wave speed, as people spell them.

pub(crate) const FOOT: f64 = 0.3048;
const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

fn plain(unit: &str) -> String {
    unit.trim().to_lowercase().replace(['µ', 'μ'], "u")
}

/// The size of a unit of length in metres.
pub(crate) fn metres(unit: &str) -> Option<f64> {
    Some(match plain(unit).as_str() {
        "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
        "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres" => 1e3,
        "cm" | "centimeter" | "centimeters" | "centimetre" | "centimetres" => 1e-2,
        "mm" | "millimeter" | "millimeters" | "millimetre" | "millimetres" => 1e-3,
        "um" => 1e-6,
        "kft" => 1e3 * FOOT,
        "ft" | "foot" | "feet" | "international_foot" | "international_feet" => FOOT,
        "ftus" | "usft" | "us_survey_foot" | "us_survey_feet" => SURVEY_FOOT,
        _ => return None,
    })
}

/// Whether a unit of length, given in metres, counts in feet.
pub(crate) fn is_feet(size: f64) -> bool {
    [FOOT, SURVEY_FOOT, 1e3 * FOOT].contains(&size)
}

pub(crate) fn is_angle(unit: &str) -> bool {
    ["deg", "°", "rad", "arc"].iter().any(|start| plain(unit).starts_with(start))
}

/// The size of a unit of time in seconds.
pub(crate) fn seconds(unit: &str) -> Option<f64> {
    Some(match plain(unit).as_str() {
        "s" | "sec" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1e-3,
        "us" | "usec" | "microsecond" | "microseconds" => 1e-6,
        "ns" => 1e-9,
        _ => return None,
    })
}

/// With plain exponents, and a slash for `per`. A name cannot hold a slash, so `km_s` stands for `km/s`.
fn with_slashes(unit: &str) -> String {
    let unit = plain(unit)
        .replace(" per ", "/")
        .replace("_per_", "/")
        .replace("**", "")
        .replace(['^', '{', '}'], "");
    let unit = unit.replace('⁻', "-").replace('¹', "1").replace('²', "2").replace('³', "3");
    if unit.contains(['/', '-']) { unit } else { unit.replacen('_', "/", 1) }
}

/// The factors of a unit such as `km/s` or `s2 m-2`, each with its exponent.
fn factors(unit: &str) -> Option<Vec<(&str, i32)>> {
    let (above, below) = unit.split_once('/').unwrap_or((unit, ""));
    let mut factors = Vec::new();
    for (part, sign) in [(above, 1), (below, -1)] {
        for factor in part.split([' ', '.', '*', '·', '_']).filter(|factor| !factor.is_empty()) {
            let (name, exponent) =
                factor.split_at(factor.find(|c: char| !c.is_alphabetic()).unwrap_or(factor.len()));
            let exponent: i8 = if exponent.is_empty() { 1 } else { exponent.parse().ok()? };
            factors.push((name, sign * i32::from(exponent)));
        }
    }
    Some(factors)
}

/// The size of a unit of density in kg/m^3.
pub(crate) fn kilograms_a_cubic_metre(unit: &str) -> Option<f64> {
    let unit = with_slashes(unit).replace(['^', '*', '.', '·', ' ', '_'], "");
    Some(match unit.as_str() {
        "kg/m3" | "kgm-3" | "kgm3" | "g/l" => 1.0,
        "g/cm3" | "gcm-3" | "gcm3" | "g/cc" | "gcc" | "gm/cc" | "g/c3" | "g/ml" | "kg/l" | "t/m3" => 1e3,
        _ => return None,
    })
}

/// A unit of speed, slowness or squared slowness.
#[derive(Clone, Copy)]
pub(crate) struct SpeedUnit {
    /// Its unit of length, in metres.
    pub(crate) length: f64,
    time: f64,
    quantity: Quantity,
}

#[derive(Clone, Copy)]
enum Quantity {
    Speed,
    Slowness,
    SquaredSlowness,
}

impl SpeedUnit {
    pub(crate) const SI: SpeedUnit = SpeedUnit { length: 1.0, time: 1.0, quantity: Quantity::Speed };

    /// Reads any length over time, time over length, or the square of the latter.
    pub(crate) fn parse(text: &str) -> Option<SpeedUnit> {
        let text = with_slashes(text);
        let (text, power) = match text.strip_prefix('(').and_then(|inner| inner.strip_suffix(")2")) {
            Some(inner) => (inner, 2),
            None => (text.as_str(), 1),
        };
        let spelled_out = match text {
            "mps" | "ms-1" => "m/s",
            "kmps" | "kms" | "kms-1" => "km/s",
            "fps" | "fts" | "fts-1" => "ft/s",
            other => other,
        };
        let [a, b] = factors(spelled_out)?[..] else { return None };
        let (length, time) = if metres(a.0).is_some() { (a, b) } else { (b, a) };
        let quantity = match (power * length.1, power * time.1) {
            (1, -1) => Quantity::Speed,
            (-1, 1) => Quantity::Slowness,
            (-2, 2) => Quantity::SquaredSlowness,
            _ => return None,
        };
        Some(SpeedUnit { length: metres(length.0)?, time: seconds(time.0)?, quantity })
    }

    /// The speed in m/s that a value in this unit stands for.
    pub(crate) fn speed(self, value: f64) -> f64 {
        let scale = self.length / self.time;
        match self.quantity {
            Quantity::Speed => scale * value,
            Quantity::Slowness => scale / value,
            Quantity::SquaredSlowness => scale / value.sqrt(),
        }
    }
}
