//! `model.density`, `model.q` and `model.absorption`: a number, Gardner's relation, or a file.

use pprks_formats::{ModelFile, ModelOptions, Property, Samples};
use pprks_grid::{Edge, Grid, Kernel, Separable, range};
use pprks_problem::{Law, gardner, refuse};
use pprks_run::Error;

use crate::model_keys::{file_keys, file_options, grid_of};
use crate::remarks::Remarks;
use crate::table::Entry;

/// Sound in helium has 1007 m/s. What is faster than this is no gas.
const GAS_SPEED: f64 = 1100.0;
/// A property of one sample, with its copies on the way through smoothing to a file.
const SAMPLE_BYTES: f64 = 32.0;

/// Refuses a model of so many samples, unless its properties fit the memory.
pub(crate) fn require_room(table: &Entry, samples: f64, remedy: &str) -> Result<(), Error> {
    let is_given = |key: &&str| {
        table.get(key).is_given()
            || table.value["layers"].as_array().into_iter().flatten().any(|layer| !layer[*key].is_null())
    };
    let properties = 1 + ["density", "q", "absorption"].into_iter().filter(is_given).count();
    table.require_memory(
        SAMPLE_BYTES * properties as f64 * samples,
        &format!("a model of {samples:.1e} samples"),
        remedy,
    )
}

/// Whether `model.density` asks for [`gardner`].
pub(crate) fn is_gardner(table: &Entry) -> bool {
    table.get("density").choice(&["gardner"]).is_ok()
}

/// A number as the density of a material with this speed.
pub(crate) fn density(entry: &Entry, speed: f64) -> Result<f64, Error> {
    let limits = Property::Density.limits();
    let what = format!("a density in kg/m^3, from {} to {}", limits.start(), limits.end());
    let density = entry.number_where(&what, |x| limits.contains(&x))?;
    if 1e3 * density < *limits.end() && speed > GAS_SPEED {
        refuse!(
            "`{}` is {density}, which looks like g/cm^3, as no gas has {speed:.0} m/s; give it in kg/m^3: {:.0}",
            entry.key,
            1e3 * density
        );
    }
    Ok(density)
}

fn is_infinite(entry: &Entry) -> bool {
    entry.choice(&["inf", "+inf", "infinity", "infinite"]).is_ok()
}

/// Whether a property is a table, or a word that is no number.
pub(crate) fn is_file(entry: &Entry) -> bool {
    entry.value.is_object()
        || entry
            .value
            .as_str()
            .is_some_and(|text| !text.is_empty() && text.parse::<f64>().is_err() && !is_infinite(entry))
}

/// The inverse of a number that is a Q.
pub(crate) fn inverse_q(entry: &Entry) -> Result<f64, Error> {
    let limits = Property::Q.limits();
    match entry.value.as_f64() {
        _ if is_infinite(entry) => Ok(0.0),
        Some(q) if limits.contains(&q) => Ok(q.recip()),
        Some(x) if x > 0.0 && limits.contains(&x.recip()) => {
            refuse!("`{}` is {x}, which looks like 1/Q; give Q itself: {:.4}", entry.key, x.recip())
        }
        _ => entry.expected(&format!("a Q of at least {}, or inf for no loss", limits.start())),
    }
}

/// The law that `absorption_units` and `absorption_exponent` give to a model that has an absorption.
pub(crate) fn law(table: &Entry) -> Result<Law, Error> {
    let (units, exponent) = (table.get("absorption_units"), table.get("absorption_exponent"));
    let letters = units.value.as_str().unwrap_or_default().to_lowercase().replace("per", "");
    let letters: String = letters.chars().filter(|c| c.is_alphanumeric()).collect();
    match (letters.as_str(), exponent.optional(Entry::number)?) {
        ("dbcmmhzy" | "dbmhzycm" | "dbcmmhz" | "dbmhzcm", Some(y)) => Ok(Law::Power(y)),
        ("dbcmmhz" | "dbmhzcm", None) => Ok(Law::Power(1.0)),
        ("dbcmmhzy" | "dbmhzycm", None) => exponent.expected("the power y of the frequency, from 0 to 2"),
        ("dbwavelength" | "dblambda" | "dbλ", None | Some(1.0)) => Ok(Law::PerWavelength),
        ("dbwavelength" | "dblambda" | "dbλ", _) => {
            exponent.expected("1, or left out, for a loss in dB a wavelength")
        }
        _ => units.expected("\"dB/(cm MHz^y)\" or \"dB/wavelength\""),
    }
}

/// The speed model, which a property goes with.
pub(crate) struct Speeds<'a> {
    pub(crate) samples: &'a Samples,
    pub(crate) file: Option<&'a ModelFile>,
    pub(crate) options: &'a ModelOptions,
    /// The samples within the window.
    pub(crate) kept: Grid,
    /// How far beyond them smoothing reaches, in metres.
    pub(crate) margin: f64,
}

impl Speeds<'_> {
    /// Density, 1/Q or absorption at the samples, if the `[model]` table gives it. How it was found is added to `remarks`.
    pub(crate) fn property(
        &self,
        table: &Entry,
        property: Property,
        remarks: &mut Remarks,
    ) -> Result<Option<Vec<f64>>, Error> {
        let (entry, speeds) = (table.get(property.key()), &self.samples.values);
        entry.optional(|entry| match property {
            Property::Density if is_gardner(table) => Ok(speeds.iter().copied().map(gardner).collect()),
            _ if is_file(entry) => self.read(entry, property, remarks),
            Property::Density => Ok(vec![density(entry, range(speeds.iter().copied())[1])?; speeds.len()]),
            Property::Absorption => Ok(vec![entry.not_negative()?; speeds.len()]),
            _ => Ok(vec![inverse_q(entry)?; speeds.len()]),
        })
    }

    fn read(&self, entry: &Entry, property: Property, remarks: &mut Remarks) -> Result<Vec<f64>, Error> {
        let (key, kept, grid) = (&entry.key, self.kept, grid_of(self.samples));
        let path = match self.file {
            _ if entry.value.is_string() => entry.path()?,
            _ if entry.get("file").is_given() => entry.get("file").path()?,
            Some(file) if entry.get("dataset").is_given() => file.path.clone(),
            Some(_) => refuse!("`{key}` needs a `file`, or a `dataset` of the speeds' file"),
            None => refuse!("`{key}` needs a `file`, as the speeds come from none"),
        };
        if entry.value.is_string() && !path.exists() {
            let word = match property {
                Property::Density => "in kg/m^3, \"gardner\",",
                Property::Q => "or inf,",
                _ => "in decibels,",
            };
            return entry
                .expected(&format!("a number {word} or a file, but {} does not exist", path.display()));
        }
        let file = ModelFile {
            path,
            window: [0, 1, 2].map(|a| kept.axes().contains(&a).then(|| [kept.origin[a], kept.end()[a]])),
            margin: self.margin + kept.axes().iter().map(|&a| kept.spacing[a]).fold(0.0, f64::max),
            ..file_keys(entry)?
        };
        let explained = |cause: String| match entry.value.is_string() && cause.contains(&format!("{key}.")) {
            true => format!(
                "{cause}. Such keys go in a table: `{} = {{ file = {}, ... }}`",
                property.key(),
                entry.value
            ),
            false => cause,
        };
        let source = self.file.map(|file| (file, self.options));
        let reading =
            pprks_formats::read_model_beside(property, (&file, &file_options(entry)?), self.samples, source)
                .map_err(|error| Error::Input(format!("`{key}`: {}", explained(error.to_string()))))?;
        let mut samples = reading.samples;
        remarks.add(property.name(), &samples.understood, reading.warnings);
        if property == Property::Q {
            samples.values.iter_mut().for_each(|q| *q = q.recip());
        }
        // Linear interpolation from a coarser grid, and the mean under a hat from a finer one.
        let kernels = [0, 1, 2].map(|a| match grid.spacing[a] / samples.spacing[a] {
            ratio if ratio > 1.0 + 1e-6 => Kernel::Hat(ratio.min(samples.shape[a] as f64)),
            _ => Kernel::Hat(1.0),
        });
        let values =
            Separable::between(&grid_of(&samples), &grid, kernels, Edge::Hold).apply(&samples.values);
        if file.units.is_none() && property == Property::Density && self.are(&values) {
            let cause = format!("its values are the speeds; name the file of densities, or set {key}.units");
            refuse!("`{key}`: {}: {}", file.path.display(), explained(cause));
        }
        Ok(values)
    }

    /// Whether values within the window are a copy of speeds that vary. Their range alone would not tell.
    fn are(&self, values: &[f64]) -> bool {
        let (grid, speeds) = (grid_of(self.samples), &self.samples.values);
        let start = [0, 1, 2].map(|a| grid.locate(a, self.kept.origin[a]).round() as isize);
        let inside =
            || self.kept.block().nodes().map(|n| grid.block().index([0, 1, 2].map(|a| start[a] + n[a])));
        let [low, high] = range(inside().map(|k| speeds[k]));
        high > 1.001 * low && inside().all(|k| (values[k] / speeds[k] - 1.0).abs() < 1e-6)
    }
}
