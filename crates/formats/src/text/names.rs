//! What the name of a column says: its role, whose it is, and its unit.

use crate::units::{SpeedUnit, kilograms_a_cubic_metre, metres, seconds};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    X,
    Y,
    /// Positive down.
    Z,
    /// Positive up.
    Elevation,
    Time,
    /// A wavelet's amplitude, or a model's property.
    Value,
    /// The number or label of a shot.
    Shot,
}

/// The end of a trace that a coordinate belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Source,
    Receiver,
}

pub(crate) struct Column {
    pub(crate) name: String,
    /// The name in lower case, without its unit and punctuation and, if it has a role, without qualifiers.
    pub(crate) word: String,
    pub(crate) role: Option<Role>,
    pub(crate) side: Option<Side>,
    pub(crate) unit: Option<String>,
}

/// Words that qualify a name without changing its role, and the side that they name.
const QUALIFIERS: [(&[&str], Option<Side>); 3] = [
    (&["source", "src", "sou", "shot"], Some(Side::Source)),
    (
        &["receiver", "recv", "rec", "rcvr", "rcv", "group", "geophone", "hydrophone", "station"],
        Some(Side::Receiver),
    ),
    (&["position", "pos", "coordinate", "coord", "location", "loc", "surface", "wave"], None),
];
/// No name of the field has more qualifiers than `receiver_group_x_coordinate`.
const MOST_QUALIFIERS: usize = 3;

pub(super) fn is_unit(text: &str) -> bool {
    metres(text).or(seconds(text)).or(kilograms_a_cubic_metre(text)).is_some()
        || SpeedUnit::parse(text).is_some()
}

impl Column {
    /// Reads names such as `x`, `Depth (km)`, `t/ms`, `source_x_m` and `SourceX`.
    pub(crate) fn new(name: &str) -> Column {
        let lower = name.to_lowercase().replace('（', "(").replace('）', ")");
        let (stem, unit) = split_unit(&lower);
        let whole: String = stem.split(|c: char| !c.is_alphanumeric()).filter(|word| *word != "in").collect();
        let (word, side) = unqualified(&whole, MOST_QUALIFIERS).unwrap_or((&whole, None));
        Column { name: name.into(), word: word.into(), role: role(word), side, unit: unit.map(Into::into) }
    }

    /// Data frames leave the column of their index without a name, or call it `Unnamed: 0`.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.name.is_empty() || self.word.starts_with("unnamed")
    }
}

fn split_unit(name: &str) -> (&str, Option<&str>) {
    if let Some((stem, unit)) = name.split_once(['(', '[']) {
        return (stem, Some(unit.trim().trim_end_matches([')', ']']).trim()));
    }
    let mut splits =
        name.match_indices([' ', '_', '/', ',', '.']).map(|(at, _)| (&name[..at], &name[at + 1..]));
    // `x_s` is the source's x, and not an x in seconds.
    let found =
        splits.find(|&(stem, unit)| is_unit(unit) && !(unit == "s" && ["x", "y", "z"].contains(&stem)));
    found.map_or((name, None), |(stem, unit)| (stem, Some(unit)))
}

/// The part of a word that has a role, and the side that the rest of it names.
fn unqualified(word: &str, qualifiers: usize) -> Option<(&str, Option<Side>)> {
    if role(word).is_some() {
        return Some((word, None));
    }
    let is_length = |rest: &&str| ["x", "y", "z", "depth", "elev"].contains(rest);
    for (letter, side) in [('s', Side::Source), ('r', Side::Receiver), ('g', Side::Receiver)] {
        let suffixed = word.strip_suffix(letter).filter(|rest| rest.len() == 1);
        if let Some(rest) = word.strip_prefix(letter).or(suffixed).filter(is_length) {
            return Some((rest, Some(side)));
        }
    }
    let fewer = qualifiers.checked_sub(1)?;
    let mut all = QUALIFIERS.iter().flat_map(|&(words, side)| words.iter().map(move |&word| (word, side)));
    all.find_map(|(qualifier, side)| {
        let (rest, inner) =
            unqualified(word.strip_prefix(qualifier).or(word.strip_suffix(qualifier))?, fewer)?;
        // `shot_position` is no shot number.
        (role(rest) != Some(Role::Shot)).then_some((rest, inner.or(side)))
    })
}

fn role(word: &str) -> Option<Role> {
    let is_numbered = |noun: &str| {
        let ending = word.strip_prefix(noun);
        ending.is_some_and(|ending| ["id", "no", "nr", "num", "number", "index", "idx"].contains(&ending))
    };
    Some(match word {
        "x" | "easting" | "east" | "distance" => Role::X,
        "y" | "northing" | "north" => Role::Y,
        "z" | "depth" | "tvd" | "tvdss" => Role::Z,
        "elevation" | "elev" | "height" | "altitude" => Role::Elevation,
        "t" | "time" | "times" | "twt" | "twtt" | "twowaytime" => Role::Time,
        "amplitude" | "amp" | "value" | "values" | "wavelet" | "signal" | "pressure" => Role::Value,
        "v" | "c" | "vp" | "vel" | "velocity" | "vint" | "speed" | "soundspeed" | "slowness" => Role::Value,
        "shot" | "shotpoint" | "ffid" | "fldr" | "fieldrecord" => Role::Shot,
        _ if ["shot", "source", "src"].into_iter().any(is_numbered) => Role::Shot,
        _ => return None,
    })
}
