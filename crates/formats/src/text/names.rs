//! What the name of a column says: its role and its unit.

use crate::units::{SpeedUnit, kilograms_a_cubic_metre, metres, seconds};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    X,
    Y,
    Z,
    Time,
    /// A wavelet's amplitude, or a model's property.
    Value,
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) role: Option<Role>,
    pub(super) unit: Option<String>,
}

/// Words that qualify a name without changing its role.
const QUALIFIERS: [&str; 14] = [
    "source",
    "src",
    "shot",
    "receiver",
    "rec",
    "rcv",
    "group",
    "station",
    "pos",
    "position",
    "coord",
    "coordinate",
    "location",
    "wave",
];

pub(super) fn is_unit(text: &str) -> bool {
    metres(text).or(seconds(text)).or(kilograms_a_cubic_metre(text)).is_some()
        || SpeedUnit::parse(text).is_some()
}

impl Column {
    /// Reads names such as `x`, `Depth (km)`, `t/ms`, `source_x_m` and `SourceX`.
    pub(super) fn new(name: &str) -> Column {
        let lower = name.to_lowercase().replace('（', "(").replace('）', ")");
        let suffix = || {
            let mut splits = lower
                .match_indices([' ', '_', '/', ',', '.'])
                .map(|(at, _)| (&lower[..at], &lower[at + 1..]));
            splits.find(|(_, unit)| is_unit(unit))
        };
        let (stem, unit) = match lower.split_once(['(', '[']).or_else(suffix) {
            Some((stem, unit)) => (stem, Some(unit.trim().trim_end_matches([')', ']']).trim().to_owned())),
            None => (lower.as_str(), None),
        };
        let words = stem
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !QUALIFIERS.contains(word) && *word != "in");
        let word: String = words.collect();
        let unqualified =
            |qualifier: &&str| role(word.strip_prefix(qualifier).or(word.strip_suffix(qualifier))?);
        Column {
            name: name.into(),
            role: role(&word).or_else(|| QUALIFIERS.iter().find_map(unqualified)),
            unit,
        }
    }
}

fn role(word: &str) -> Option<Role> {
    Some(match word {
        "x" | "sx" | "gx" | "rx" | "xs" | "xr" | "easting" | "east" | "distance" => Role::X,
        "y" | "sy" | "gy" | "ry" | "ys" | "yr" | "northing" | "north" => Role::Y,
        "z" | "sz" | "gz" | "rz" | "zs" | "zr" | "depth" | "sdepth" => Role::Z,
        "t" | "time" | "times" => Role::Time,
        "amplitude" | "amp" | "value" | "values" | "wavelet" | "signal" | "pressure" => Role::Value,
        "v" | "c" | "vp" | "vel" | "velocity" | "speed" | "slowness" => Role::Value,
        _ => return None,
    })
}
