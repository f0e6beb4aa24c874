//! Units of length, time, density and wave speed, as people spell them.

pub(crate) const FOOT: f64 = 0.3048;

fn plain(unit: &str) -> String {
    unit.trim().to_lowercase().replace(['µ', 'μ'], "u")
}

/// The size of a unit of length in metres.
pub(crate) fn metres(unit: &str) -> Option<f64> {
    Some(match plain(unit).as_str() {
        "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
        "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres" => 1e3,
        "cm" => 1e-2,
        "mm" => 1e-3,
        "um" => 1e-6,
        "ft" | "foot" | "feet" => FOOT,
        _ => return None,
    })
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

/// The size of a unit of density in kg/m^3.
pub(crate) fn kilograms_a_cubic_metre(unit: &str) -> Option<f64> {
    let unit = plain(unit).replace(['^', '*', '.', '·', ' '], "").replace('³', "3").replace('⁻', "-");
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
        let text = text.replace(['^', '*', ' '], "").replace('²', "2");
        let (text, whole_squared) = match text.strip_prefix('(').and_then(|inner| inner.strip_suffix(")2")) {
            Some(inner) => (inner, true),
            None => (text.as_str(), false),
        };
        let (above, below) = text.split_once('/')?;
        let unit = |length, time, quantity| {
            Some(SpeedUnit { length: metres(length)?, time: seconds(time)?, quantity })
        };
        match (above.strip_suffix('2'), below.strip_suffix('2')) {
            _ if whole_squared => unit(below, above, Quantity::SquaredSlowness),
            (Some(above), Some(below)) => unit(below, above, Quantity::SquaredSlowness),
            _ => unit(above, below, Quantity::Speed).or_else(|| unit(below, above, Quantity::Slowness)),
        }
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
