//! Whether values without stated units can be speeds in m/s, and whether a model is the right way up.
//!
//! Only a case that leaves these open comes here, so the bounds never limit what can be modelled.

use super::geometry::Axes;
use super::{ModelOptions, Vertical};
use crate::error::{Result, bail, coordinate, short};
use crate::units::SpeedUnit;

/// Speed seldom falls with depth. A top that is this much faster than the bottom is likely the bottom.
const FASTER_ON_TOP: f64 = 1.1;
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

/// The mean speed at each of `depths` depths, which lie `stride` values apart. Unusable values are left out.
pub(super) fn profile(speeds: &[f64], depths: usize, stride: usize) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); depths];
    for (k, &speed) in speeds.iter().enumerate().filter(|(_, speed)| speed.is_normal() && **speed > 0.0) {
        let (sum, count) = &mut sums[k / stride % depths];
        (*sum, *count) = (*sum + speed, *count + 1.0);
    }
    sums.into_iter().filter(|&(_, count)| count > 0.0).map(|(sum, count)| sum / count).collect()
}

/// A warning if the vertical axis seems to point up, by its positions or by the `profile` of mean speeds.
pub(super) fn upside_down(axes: &Axes, options: &ModelOptions, profile: &[f64]) -> Option<String> {
    let axis = axes
        .depth()
        .filter(|axis| options.vertical.is_none() && !axis.header.points_up && !profile.is_empty())?;
    let quarter = profile.len().div_ceil(4);
    let [top, bottom] = [&profile[..quarter], &profile[profile.len() - quarter..]]
        .map(|part| part.iter().sum::<f64>() / quarter as f64);
    let first = axis.header.origin.unwrap_or(0.0);
    let last = first + axis.extent()[1] - axis.extent()[0];
    // Depths above sea level are negative too, but then the speed grows with them.
    let are_heights = first + last < 0.0 && bottom < FASTER_ON_TOP * top;
    let is_whole = axis.read.len() == axis.length;
    let is_inverted =
        top > FASTER_ON_TOP * bottom && is_whole && axis.stated.vertical != Some(Vertical::Down);
    let evidence = if are_heights {
        format!("its z runs from {} to {} m", coordinate(first), coordinate(last))
    } else {
        is_inverted.then(|| {
            format!("its speed falls from about {top:.0} m/s at the top to {bottom:.0} m/s at the bottom")
        })?
    };
    Some(format!(
        "{evidence}, so z seems to point up, but it is read as depth; set model.vertical = \"up\" to turn the model \
         over, or \"down\" to keep it"
    ))
}
