//! Whether values without stated units can be speeds in m/s, and what else they may be.
//!
//! Only a case that gives no units comes here, so these bounds never limit what can be modelled.

use crate::error::{Result, bail, short};
use crate::units::SpeedUnit;

/// The other units in which models are published, commonest first.
const USUAL: [&str; 6] = ["km/s", "ft/s", "s2/km2", "s/km", "s/m", "s2/m2"];

pub(super) fn speeds(name: &str, range: [f64; 2]) -> [f64; 2] {
    let [a, b] = range.map(|value| SpeedUnit::parse(name).map_or(f64::NAN, |unit| unit.speed(value)));
    [a.min(b), a.max(b)]
}

/// Sound is faster than 20 m/s even in bubbly water, and slower than 20 km/s even in diamond.
fn may_be_si([low, high]: [f64; 2]) -> bool {
    // From water to salt is 4,900 to 14,800 in ft/s, which no common set of materials is in m/s.
    let like_feet = low >= 4500.0 && high > 13_000.0;
    (20.0..=20_000.0).contains(&high) && low >= 1e-3 && !like_feet
}

/// The units that make speeds of common materials out of this range, likeliest first.
pub(super) fn likely_units(range: [f64; 2]) -> Vec<&'static str> {
    if may_be_si(range) {
        return vec!["m/s"];
    }
    let within = |name: &str, slowest: f64, fastest: f64| {
        let [low, high] = speeds(name, range);
        low >= slowest && high <= fastest
    };
    let mut names: Vec<&str> = USUAL.into_iter().filter(|name| within(name, 100.0, 14_000.0)).collect();
    // Water and rock come before gases and ceramics; the sort is stable.
    names.sort_by_key(|name| !within(name, 900.0, 9_000.0));
    names
}

pub(super) fn check(range: [f64; 2]) -> Result<()> {
    if may_be_si(range) {
        return Ok(());
    }
    let suggestion = |name: &str| {
        let [low, high] = speeds(name, range).map(short);
        format!("model.units = \"{name}\" for {low} to {high} m/s")
    };
    let suggestions: Vec<String> = likely_units(range).into_iter().take(3).map(suggestion).collect();
    let remedy = match suggestions.is_empty() {
        true => "check model.dtype and model.byte_order, and set model.units".into(),
        false => format!("set {}", suggestions.join(", or ")),
    };
    let [low, high] = range.map(short);
    bail!(
        "its values run from {low} to {high}, which is unlike speeds in m/s; {remedy}. If they are in m/s, set model.units = \"m/s\""
    )
}
