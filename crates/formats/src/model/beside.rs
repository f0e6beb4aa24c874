//! A file of density or Q beside the speeds.

use super::axis::SLACK;
use super::follow::{Reader, Source, is_same_file};
use super::property::Property;
use super::regrid::{Blend, regrid};
use super::{ModelFile, ModelOptions, Reading, Samples, block, geometry, stated_units, unused_columns};
use crate::FormatError;
use crate::array::{Opened, Stored, names_speed, own_name};
use crate::error::{Fault, Result, about, bail, coordinate, quoted};
use crate::units::SpeedUnit;

/// The keys of `[model]` that a property's table has too.
const KEYS: [&str; 11] = [
    "format",
    "dataset",
    "axes",
    "shape",
    "spacing",
    "origin",
    "units",
    "dtype",
    "byte_order",
    "vertical",
    "index",
];

/// Reads the samples of [`read_model_beside`] alone, with the default options for both files.
pub fn read_beside(
    property: Property,
    file: &ModelFile,
    speeds: &Samples,
    source: Option<&ModelFile>,
) -> Result<Samples, FormatError> {
    let options = ModelOptions::default();
    read_model_beside(property, (file, &options), speeds, source.map(|source| (source, &options)))
        .map(|reading| reading.samples)
}

/// Reads densities in kg/m^3, or Q, on the file's own grid.
///
/// `speeds` is the speed model, and `source` its file unless it was generated.
pub fn read_model_beside(
    property: Property,
    (file, options): (&ModelFile, &ModelOptions),
    speeds: &Samples,
    source: Option<(&ModelFile, &ModelOptions)>,
) -> Result<Reading, FormatError> {
    let source = source.map(Source::new).transpose().map_err(Fault::without_file)?;
    let opened = Opened::new(&file.path).map_err(|fault| fault.in_file(&file.path))?;
    let mut reader = Reader {
        opened,
        file: file.clone(),
        options: options.clone(),
        followed: Vec::new(),
        speeds,
        source: source.as_ref(),
    };
    let reading = reader.read(property);
    let followed = match reader.followed.is_empty() {
        true => String::new(),
        false => format!(" ({} as for the speeds)", reader.followed.join(", ")),
    };
    let in_table = |message: String| {
        let renamed = |message: String, key: &&str| {
            message.replace(&format!("model.{key}"), &format!("model.{}.{key}", property.key()))
        };
        KEYS.iter().fold(message, renamed)
    };
    match reading {
        Ok(Reading { samples, warnings }) => Ok(Reading {
            samples: Samples { understood: samples.understood + &followed, ..samples },
            warnings: about(&file.path, warnings.into_iter().map(in_table).collect()),
        }),
        Err(Fault(message)) => Err(Fault(in_table(message) + &followed).in_file(&file.path)),
    }
}

impl Reader<'_> {
    fn read(&mut self, property: Property) -> Result<Reading> {
        let (array, title) = self.open_following()?;
        self.check_identity(property, &array, &title)?;
        self.follow_positions(&array)?;
        self.check_cover(&array)?;
        let (name, grounds) = match &self.file.units {
            Some(name) => (Some(name.as_str()), ""),
            None => (stated_units(&array), " (from the header)"),
        };
        let unit = name.map(|name| property.unit(name, grounds)).transpose()?.flatten();
        let axes = geometry::resolve(&array, &self.file, &self.options)?;
        let mut samples = block::read(&array, &axes, title, property.lossless(unit))?;
        property.convert(&mut samples.values, unit)?;
        let mut samples =
            regrid(samples, &axes, if property == Property::Q { Blend::Inverse } else { Blend::Linear })?;
        samples.understood += &match name.filter(|_| unit.is_some()) {
            Some(name) => format!("; units {name}{grounds}"),
            None if property == Property::Density => "; units kg/m^3 (assumed)".into(),
            None => String::new(),
        };
        let mut warnings = axes.contradictions(&array, &self.options);
        if let (Some(given), Some(own)) = (&self.file.units, stated_units(&array))
            && property.unit(own, "").is_ok_and(|own| own.is_some() && own != unit)
        {
            warnings.push(format!(
                "model.units is {} and is used, but the file says {}",
                quoted(given),
                quoted(own)
            ));
        }
        if let Some(own) = stated_units(&array).filter(|_| property == Property::Absorption && unit.is_some())
        {
            warnings.push(format!(
                "its unit {} is not used; its values are taken in `absorption_units`",
                quoted(own)
            ));
        }
        // What holds for the file of the speeds has been said with them.
        if self.source.is_some_and(|source| is_same_file(&source.file.path, &self.file.path)) {
            warnings.retain(|warning| !array.stated.warnings.contains(warning));
        } else {
            warnings.extend(unused_columns(&array, &self.options));
        }
        Ok(Reading { samples, warnings })
    }

    /// Refuses the speeds themselves, and an array that was not asked for and is named as something else.
    fn check_identity(&self, property: Property, array: &Stored, title: &str) -> Result<()> {
        let wanted = property.name();
        if self.source.is_some_and(|s| s.title == title && is_same_file(&s.file.path, &self.file.path)) {
            bail!(
                "this is the array of the speeds; name the file of {wanted}, or its array with model.dataset"
            );
        }
        if let Some(name) = array.name.as_deref().map(own_name).filter(|_| self.file.dataset.is_none())
            && (names_speed(name) || Property::named(name).is_some_and(|named| named != property))
        {
            bail!(
                "by its name {} is not {wanted}; set model.dataset to the array or column of {wanted}",
                quoted(name)
            );
        }
        Ok(())
    }

    fn check_cover(&self, array: &Stored) -> Result<()> {
        // Traces that start at different depths need their window, and refuse a wrong one themselves.
        let is_ragged = array.stated.sampling.iter().any(|axis| axis.complete.is_some());
        let window = if is_ragged { self.file.window } else { [None; 3] };
        let axes = geometry::resolve(array, &ModelFile { window, ..self.file.clone() }, &self.options)?;
        let units = self.source.and_then(|s| s.file.units.as_deref().or(stated_units(&s.array)));
        axes.check_length_unit(units.and_then(SpeedUnit::parse).unwrap_or(SpeedUnit::SI).length)?;
        for axis in &axes.list {
            let ([first, last], slack) = (axis.extent(), SLACK * axis.spacing.value);
            if let Some([from, to]) = self.file.window[axis.space]
                && (from < first - slack || to > last + slack)
            {
                let [first, last, from, to] = [first, last, from, to].map(coordinate);
                bail!(
                    "it spans {} from {first} to {last} m, and does not cover the model's {from} to {to} m; check \
                     model.spacing and model.origin, or choose a model.window inside it",
                    axis.letter()
                );
            }
        }
        Ok(())
    }
}
