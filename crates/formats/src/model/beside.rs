//! A file of density or Q beside the speeds. What neither the case nor the file states follows the speed model.

use std::path::Path;

use super::assignment::Assignment;
use super::axis::{LETTERS, Rising, SLACK, stated};
use super::property::Property;
use super::regrid::{Blend, regrid};
use super::{ModelFile, ModelOptions, Reading, Samples, block, geometry, open, stated_units, unused_columns};
use crate::FormatError;
use crate::array::{Format, Opened, Stored, names_speed, own_name, squeezed};
use crate::error::{Fault, Result, about, bail, by, coordinate, quoted};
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

/// The file of the speeds.
struct Source<'a> {
    opened: Opened,
    file: &'a ModelFile,
    options: &'a ModelOptions,
    array: Stored,
    title: String,
}

impl<'a> Source<'a> {
    fn new((file, options): (&'a ModelFile, &'a ModelOptions)) -> Result<Source<'a>> {
        let opened = Opened::new(&file.path)?;
        let (array, title) = open(&opened, file, options)?;
        Ok(Source { opened, file, options, array, title })
    }

    fn format(&self) -> Result<Format> {
        self.opened.format(self.file)
    }

    /// The place in its array of an axis in x, y, z.
    fn stored(&self, space: usize) -> Result<Option<usize>> {
        let pairs = Assignment::of(&self.array, self.file)?.map(|axes| axes.pairs).unwrap_or_default();
        Ok(pairs.into_iter().find(|pair| pair.1 == space).map(|pair| pair.0))
    }

    fn is_profile(&self) -> bool {
        self.array.long_axes().len() == 1
    }
}

struct Reader<'a> {
    opened: Opened,
    /// With the keys that have followed so far.
    file: ModelFile,
    options: ModelOptions,
    followed: Vec<&'static str>,
    speeds: &'a Samples,
    source: Option<&'a Source<'a>>,
}

/// Gives an open key the speed model's value, and notes that in `followed`.
fn follow<T>(key: &'static str, own: &mut Option<T>, theirs: Option<T>, followed: &mut Vec<&'static str>) {
    if own.is_none() && theirs.is_some() {
        *own = theirs;
        if !followed.contains(&key) {
            followed.push(key);
        }
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

impl Reader<'_> {
    fn open(&self, file: &ModelFile) -> Result<(Stored, String)> {
        open(&self.opened, file, &self.options)
    }

    fn read(&mut self, property: Property) -> Result<Reading> {
        self.follow_encoding()?;
        let (array, title) = self.open_shaped()?;
        let (array, title) = if self.follows_index(&array) { self.open(&self.file)? } else { (array, title) };
        self.check_identity(property, &array, &title)?;
        self.follow_axes(&array)?;
        self.follow_sampling(&array)?;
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
        // What holds for the file of the speeds has been said with them.
        if self.source.is_some_and(|source| is_same_file(&source.file.path, &self.file.path)) {
            warnings.retain(|warning| !array.stated.warnings.contains(warning));
        } else {
            warnings.extend(unused_columns(&array, &self.options));
        }
        Ok(Reading { samples, warnings })
    }

    /// A batch of the speeds' shape gives the model with their index.
    fn follows_index(&mut self, array: &Stored) -> bool {
        let is_like =
            |source: &&Source| !source.options.index.is_empty() && source.array.whole_shape() == array.shape;
        let Some(source) = self.source.filter(|source| self.options.index.is_empty() && is_like(source))
        else {
            return false;
        };
        self.options.index.clone_from(&source.options.index);
        self.followed.push("index");
        if array.stated_axes().is_none() {
            follow("axes", &mut self.file.axes, source.file.axes.clone(), &mut self.followed);
        }
        true
    }

    /// Bare samples state no encoding, and a header that is like the speeds' needs the same correction.
    fn follow_encoding(&mut self) -> Result<()> {
        let Some(source @ Source { file: theirs, .. }) = self.source else { return Ok(()) };
        let (opened, own, followed) = (&self.opened, &mut self.file, &mut self.followed);
        let unrecognised = opened.format(own)? == Format::Raw;
        if is_same_file(&own.path, &theirs.path)
            || unrecognised && own.path.extension() == theirs.path.extension()
        {
            follow("format", &mut own.format, theirs.format.clone(), followed);
        }
        let encoding = |opened: &Opened, file: &ModelFile| {
            let contents = opened.contents(&ModelFile { dtype: None, byte_order: None, ..file.clone() }, &[]);
            Some(contents.ok()?.array?.format)
        };
        let format = opened.format(own)?;
        if (theirs.dtype.is_some() || theirs.byte_order.is_some())
            && format == source.format()?
            && (format == Format::Raw || encoding(opened, own) == encoding(&source.opened, theirs))
        {
            follow("dtype", &mut own.dtype, theirs.dtype.clone(), followed);
            follow("byte_order", &mut own.byte_order, theirs.byte_order.clone(), followed);
        }
        Ok(())
    }

    /// Opens the array, and folds a mere list of samples as the speeds are.
    fn open_shaped(&mut self) -> Result<(Stored, String)> {
        if self.file.shape.is_some() {
            return self.open(&self.file);
        }
        // Wrapped lines of text, or the traces of a cube, look like a section until they have their shape.
        if let Some(source @ Source { file: theirs, .. }) = self.source.filter(|_| self.file.axes.is_none())
            && theirs.shape.is_some()
            && self.opened.format(&self.file)? == source.format()?
            && let Ok(opened) = self.open(&ModelFile { shape: theirs.shape.clone(), ..self.file.clone() })
        {
            follow("shape", &mut self.file.shape, theirs.shape.clone(), &mut self.followed);
            return Ok(opened);
        }
        let (array, title) = self.open(&self.file)?;
        let is_flat = squeezed(&array.shape).len() == 1 && array.stated_axes().is_none();
        if !(array.shapeless || is_flat && !self.are_speeds_a_profile()) {
            return Ok((array, title));
        }
        // The shape of a column-major array does not tell in which order its owner writes bare samples.
        let is_ordered = self.are_speeds_a_profile() || self.source.is_some_and(|s| !s.array.column_major);
        let Some(axes) = self.file.axes.clone().or(self.letters()?.filter(|_| is_ordered)) else {
            bail!(
                "it does not state the order of its samples; set model.axes, slowest first, such as \"xz\""
            );
        };
        // A profile of its own, beside a section or a cube.
        if axes.trim().len() == 1 && !self.are_speeds_a_profile() {
            return Ok((array, title));
        }
        let count = |c: char| LETTERS.iter().position(|l| l.eq_ignore_ascii_case(&c)).map(|a| self.count(a));
        let shape = axes.trim().chars().map(count).collect();
        follow("shape", &mut self.file.shape, shape, &mut self.followed);
        self.open(&self.file)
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

    /// Whether their file has one axis, though it may have been extended.
    fn are_speeds_a_profile(&self) -> bool {
        self.speeds.dimension == 1 || self.source.is_some_and(Source::is_profile)
    }

    fn follow_axes(&mut self, array: &Stored) -> Result<()> {
        let (rank, dimension) = (array.long_axes().len(), self.speeds.dimension);
        if rank > 1 && self.are_speeds_a_profile() {
            bail!(
                "it holds {} values, but the speeds are a 1D profile; give a profile, or speeds with the same axes",
                by(&array.shape)
            );
        }
        if rank == 1 && dimension > 1 {
            return Ok(());
        }
        if rank != dimension {
            bail!(
                "it holds {} values, but the model is {dimension}D; give an array with {dimension} axes longer than 1",
                by(&array.shape)
            );
        }
        let theirs = match self.source {
            _ if array.stated_axes().is_none() => self.letters()?,
            Some(source) if source.array.stated_axes() == array.stated_axes() => source.file.axes.clone(),
            _ => None,
        };
        follow("axes", &mut self.file.axes, theirs, &mut self.followed);
        Ok(())
    }

    fn follow_sampling(&mut self, array: &Stored) -> Result<()> {
        let Some(assignment) = Assignment::of(array, &self.file)? else { return Ok(()) };
        for &(stored, a) in &assignment.pairs {
            let own = stated(array, stored);
            let source = self
                .source
                .map(|source| source.stored(a).map(|stored| Some((source, stored?))))
                .transpose()?
                .flatten();
            let theirs = source.map(|(source, stored)| stated(&source.array, stored)).unwrap_or_default();
            let is_bare = own.spacing.is_none() && own.uneven.is_none();
            if a == 2 && (own.vertical.is_none() && is_bare || own == theirs) {
                let vertical = self.source.and_then(|source| source.options.vertical);
                follow("vertical", &mut self.options.vertical, vertical, &mut self.followed);
            }
            let header = source
                .map(|(source, stored)| Rising::of(&source.array, stored, Some(a), source.options))
                .unwrap_or_default();
            let rising = Rising::of(array, stored, Some(a), &self.options);
            let is_turned = header.is_reversed != rising.is_reversed || theirs.is_sorted && !own.is_sorted;
            let is_settled =
                self.file.origin[a].is_some() || a == 2 && self.options.vertical.or(own.vertical).is_some();
            if is_bare
                && (is_turned && !is_settled || header.uneven.is_some() && self.file.spacing[a].is_none())
            {
                bail!(
                    "it does not say where its samples lie along {}, and the speeds' file has them backward or unevenly \
                     spaced; save it with the same coordinates, or set model.spacing and model.origin if its samples \
                     are evenly spaced and rise",
                    LETTERS[a]
                );
            }
            let (length, count) = (array.shape[stored], self.count(a));
            if is_bare && self.file.spacing[a].is_none() && length != count {
                bail!(
                    "with the axes \"{}\" it has {length} samples along {} where the speeds have {count}; correct \
                     model.axes, or set model.spacing for a grid of its own",
                    assignment.letters(),
                    LETTERS[a]
                );
            }
            // What corrects the speeds' header corrects the same header here.
            let (spacing, origin) =
                self.source.map_or((None, None), |source| (source.file.spacing[a], source.file.origin[a]));
            let spacing = match is_bare {
                true => Some(self.speeds.spacing[a]),
                false => {
                    spacing.filter(|_| (rising.spacing, &rising.uneven) == (header.spacing, &header.uneven))
                }
            };
            let origin = match rising.origin {
                None => Some(self.speeds.extent[a][0]),
                own => origin.filter(|_| own == header.origin),
            };
            follow("spacing", &mut self.file.spacing[a], spacing, &mut self.followed);
            follow("origin", &mut self.file.origin[a], origin, &mut self.followed);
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

    /// The number of samples that the whole speed model has along an axis.
    fn count(&self, axis: usize) -> usize {
        let [first, last] = self.speeds.extent[axis];
        ((last - first) / self.speeds.spacing[axis]).round() as usize + 1
    }

    /// The axes of the speeds' array. A generated model has none, unless it is a profile.
    fn letters(&self) -> Result<Option<String>> {
        Ok(match self.source {
            Some(source) => Assignment::of(&source.array, source.file)?.map(|axes| axes.letters()),
            None => (self.speeds.dimension == 1).then(|| "z".into()),
        })
    }
}
