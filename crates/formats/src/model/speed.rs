//! Wave speeds: the right array, in the right unit, the right way up.

use super::geometry::{self, Axes};
use super::regrid::{Blend, regrid};
use super::{
    ModelFile, ModelOptions, Property, Reading, block, open, plausible, range, stated_units, unused_columns,
};
use crate::array::{Opened, Stored, names_positions, names_shear_speed, own_name};
use crate::error::{Result, about, bail, quoted, short};
use crate::units::SpeedUnit;

/// In m/s. Even light is far slower, so a greater value marks missing data.
const FASTEST: f64 = 1e12;

pub(super) fn read(file: &ModelFile, options: &ModelOptions) -> Result<Reading> {
    let (array, title) = open(&Opened::new(&file.path)?, file, options)?;
    check_name(&array, file)?;
    let axes = geometry::resolve(&array, file, options)?;
    let (name, grounds) = match (&file.units, stated_units(&array)) {
        (Some(name), _) => (Some(name.as_str()), ""),
        (None, Some(name)) => (Some(name), " (from the header)"),
        (None, None) => (None, " (assumed)"),
    };
    let unit = unit(name, grounds, &axes)?;
    let mut samples = block::read(&array, &axes, title, None)?;
    if name.is_none() {
        plausible::check(range(&samples.values))?;
    }
    samples.values.iter_mut().for_each(|value| *value = unit.speed(*value));
    let [low, high] = range(&samples.values);
    if low < FASTEST.recip() || high > FASTEST {
        bail!(
            "its values give speeds from {} to {} m/s; check model.units and model.dtype, and replace values that mark \
             missing data",
            short(low),
            short(high)
        );
    }
    let mut samples = regrid(samples, &axes, Blend::Speed)?;
    samples.understood +=
        &format!("; units {}{grounds}; speeds {} to {} m/s", name.unwrap_or("m/s"), short(low), short(high));

    let mut warnings = axes.contradictions(&array, options);
    warnings.extend(doubts_on_units(&array, file, &axes, unit));
    warnings.extend(unused_columns(&array, options));
    warnings.extend(plausible::upside_down(
        &axes,
        options,
        &plausible::profile(&samples.values, samples.shape[2], 1),
    ));
    Ok(Reading { samples, warnings: about(&file.path, warnings) })
}

/// Refuses an array that the case did not ask for, and that is named as something else.
fn check_name(array: &Stored, file: &ModelFile) -> Result<()> {
    let Some(name) = array.name.as_deref().filter(|_| file.dataset.is_none()) else { return Ok(()) };
    let own = own_name(name);
    let meaning = match Property::named(own) {
        Some(property) => property.name(),
        None if names_shear_speed(own) => "shear speeds",
        None if names_positions(own) && own != "x" && array.long_axes().len() == 1 => "positions",
        None => return Ok(()),
    };
    bail!(
        "by its name {} holds {meaning}, and not the speeds of sound; name the right file, or set model.dataset = {name:?} \
         to read it as speeds",
        quoted(name)
    )
}

fn unit(name: Option<&str>, grounds: &str, axes: &Axes) -> Result<SpeedUnit> {
    if name.is_none() && axes.are_in_feet() {
        bail!(
            "its lengths are in feet, and its speeds have no unit; set model.units = \"ft/s\", or \"m/s\" if they are in metres"
        );
    }
    let Some(unit) = name.map_or(Some(SpeedUnit::SI), SpeedUnit::parse) else {
        bail!(
            "the unit {}{grounds} is not known; set model.units to \"m/s\", \"km/s\" or \"ft/s\", to a slowness such as \
             \"s/m\" or \"s/km\", or to a squared slowness such as \"s2/m2\" or \"s2/km2\"",
            quoted(name.unwrap_or_default())
        );
    };
    axes.check_length_unit(unit.length)?;
    Ok(unit)
}

fn doubts_on_units(array: &Stored, file: &ModelFile, axes: &Axes, unit: SpeedUnit) -> Vec<String> {
    let mut warnings = Vec::new();
    if let (Some(given), Some(own)) = (&file.units, stated_units(array))
        && SpeedUnit::parse(own).is_none_or(|own| (own.speed(2.0) / unit.speed(2.0) - 1.0).abs() > 1e-5)
    {
        warnings.push(format!(
            "model.units is {} and is used, but the file says {}",
            quoted(given),
            quoted(own)
        ));
    }
    if unit.length > 1.0 && axes.list.iter().any(|axis| axis.assumes_metres()) {
        warnings.push(
            "its lengths have no unit and are taken as metres, though its speeds are in kilometres; to say which they \
             are, state their unit in the file, or set model.spacing and model.origin"
                .into(),
        );
    }
    warnings
}
