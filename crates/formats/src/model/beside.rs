//! A file of density or Q beside the speeds. What neither the case nor the file states follows the speed model.

use std::path::Path;

use super::geometry::{self, Assignment, LETTERS, SLACK};
use super::property::{Property, names_speed};
use super::{ModelFile, Samples, open, read, stated_units};
use crate::FormatError;
use crate::array::{self, Format, Sampling, Stored, squeezed};
use crate::error::{Fault, Result, bail, by, coordinate, quoted};
use crate::units::SpeedUnit;

/// The keys of `[model]` that a property's table has too.
const KEYS: [&str; 9] =
    ["format", "dataset", "axes", "shape", "spacing", "origin", "units", "dtype", "byte_order"];

/// Reads densities in kg/m^3, or Q, on the file's own grid.
///
/// `speeds` is the speed model, and `source` its file unless it was generated.
pub fn read_beside(
    property: Property,
    file: &ModelFile,
    speeds: &Samples,
    source: Option<&ModelFile>,
) -> Result<Samples, FormatError> {
    let open_source = |source| open(source).map(|(array, title)| Source { file: source, array, title });
    let source = source.map(open_source).transpose().map_err(Fault::without_file)?;
    let mut reader = Reader { file: file.clone(), followed: Vec::new(), speeds, source: source.as_ref() };
    let samples = reader.read(property);
    let followed = match reader.followed.is_empty() {
        true => String::new(),
        false => format!(" ({} as for the speeds)", reader.followed.join(", ")),
    };
    match samples {
        Ok(samples) => Ok(Samples { understood: samples.understood + &followed, ..samples }),
        Err(Fault(message)) => {
            let in_table = |message: String, key: &&str| {
                message.replace(&format!("model.{key}"), &format!("model.{}.{key}", property.key()))
            };
            Err(Fault(KEYS.iter().fold(message, in_table) + &followed).in_file(&file.path))
        }
    }
}

/// The file of the speeds.
struct Source<'a> {
    file: &'a ModelFile,
    array: Stored,
    title: String,
}

struct Reader<'a> {
    /// With the keys that have followed so far.
    file: ModelFile,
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
    fn read(&mut self, property: Property) -> Result<Samples> {
        self.follow_encoding()?;
        let (array, title) = self.open_shaped()?;
        self.check_identity(property, &array, &title)?;
        self.follow_axes(&array)?;
        self.follow_sampling(&array)?;
        self.check_cover(&array)?;
        let (name, grounds) = match &self.file.units {
            Some(name) => (Some(name.as_str()), ""),
            None => (stated_units(&array), " (from the header)"),
        };
        let unit = name.map(|name| property.unit(name, grounds)).transpose()?.flatten();
        let mut samples =
            read(&array, &geometry::resolve(&array, &self.file)?, title, property.lossless(unit))?;
        property.convert(&mut samples.values, unit)?;
        samples.understood += &match name.filter(|_| unit.is_some()) {
            Some(name) => format!("; units {name}{grounds}"),
            None if property == Property::Density => "; units kg/m^3 (assumed)".into(),
            None => String::new(),
        };
        Ok(samples)
    }

    /// Bare samples state no encoding, and a header that is like the speeds' needs the same correction.
    fn follow_encoding(&mut self) -> Result<()> {
        let Some(Source { file: theirs, .. }) = self.source else { return Ok(()) };
        let (own, followed) = (&mut self.file, &mut self.followed);
        let unrecognised = array::format_of(own)? == Format::Raw;
        if is_same_file(&own.path, &theirs.path)
            || unrecognised && own.path.extension() == theirs.path.extension()
        {
            follow("format", &mut own.format, theirs.format.clone(), followed);
        }
        let stated = |file: &ModelFile| {
            open(&ModelFile { dtype: None, byte_order: None, ..file.clone() })
                .ok()
                .map(|opened| opened.0.format)
        };
        let format = array::format_of(own)?;
        if (theirs.dtype.is_some() || theirs.byte_order.is_some())
            && format == array::format_of(theirs)?
            && (format == Format::Raw || stated(own) == stated(theirs))
        {
            follow("dtype", &mut own.dtype, theirs.dtype.clone(), followed);
            follow("byte_order", &mut own.byte_order, theirs.byte_order.clone(), followed);
        }
        Ok(())
    }

    /// Opens the array, and folds a mere list of samples as the speeds are.
    fn open_shaped(&mut self) -> Result<(Stored, String)> {
        if self.file.shape.is_some() {
            return open(&self.file);
        }
        // Wrapped lines of text, or the traces of a cube, look like a section until they have their shape.
        if let Some(Source { file: theirs, .. }) = self.source.filter(|_| self.file.axes.is_none())
            && theirs.shape.is_some()
            && array::format_of(&self.file)? == array::format_of(theirs)?
            && let Ok(opened) = open(&ModelFile { shape: theirs.shape.clone(), ..self.file.clone() })
        {
            follow("shape", &mut self.file.shape, theirs.shape.clone(), &mut self.followed);
            return Ok(opened);
        }
        let (array, title) = open(&self.file)?;
        let is_flat = squeezed(&array.shape).len() == 1 && array.stated.axes.is_none();
        if !(array.shapeless || is_flat && self.speeds.dimension > 1) {
            return Ok((array, title));
        }
        // The shape of a column-major array does not tell in which order its owner writes bare samples.
        let is_ordered = self.speeds.dimension == 1 || self.source.is_some_and(|s| !s.array.column_major);
        let Some(axes) = self.file.axes.clone().or(self.letters()?.filter(|_| is_ordered)) else {
            bail!(
                "it does not state the order of its samples; set model.axes, slowest first, such as \"xz\""
            );
        };
        let count = |c: char| LETTERS.iter().position(|l| l.eq_ignore_ascii_case(&c)).map(|a| self.count(a));
        let shape = axes.trim().chars().map(count).collect();
        follow("shape", &mut self.file.shape, shape, &mut self.followed);
        open(&self.file)
    }

    /// Refuses the speeds themselves, and an array that was not asked for and is named as something else.
    fn check_identity(&self, property: Property, array: &Stored, title: &str) -> Result<()> {
        let wanted = property.name();
        if self.source.is_some_and(|s| s.title == title && is_same_file(&s.file.path, &self.file.path)) {
            bail!(
                "this is the array of the speeds; name the file of {wanted}, or its array with model.dataset"
            );
        }
        if let Some(name) = array.name.as_deref().filter(|_| self.file.dataset.is_none())
            && (names_speed(name) || Property::named(name).is_some_and(|named| named != property))
        {
            bail!(
                "by its name {} is not {wanted}; set model.dataset to the array or column of {wanted}",
                quoted(name)
            );
        }
        Ok(())
    }

    fn follow_axes(&mut self, array: &Stored) -> Result<()> {
        let dimension = self.speeds.dimension;
        if squeezed(&array.shape).len() != dimension {
            bail!(
                "it holds {} values, but the model is {dimension}D; give an array with {dimension} axes longer than 1",
                by(&array.shape)
            );
        }
        let theirs = match self.source {
            _ if array.stated.axes.is_none() => self.letters()?,
            Some(source) if source.array.stated.axes == array.stated.axes => source.file.axes.clone(),
            _ => None,
        };
        follow("axes", &mut self.file.axes, theirs, &mut self.followed);
        Ok(())
    }

    fn follow_sampling(&mut self, array: &Stored) -> Result<()> {
        let Some(assignment) = Assignment::of(array, &self.file)? else { return Ok(()) };
        for &(stored, a) in &assignment.pairs {
            let (own, (header, keys)) = (geometry::stated(array, stored), self.sampling(a)?);
            let (length, count) = (array.shape[stored], self.count(a));
            if own.spacing.is_none() && self.file.spacing[a].is_none() && length != count {
                bail!(
                    "with the axes \"{}\" it has {length} samples along {} where the speeds have {count}; correct \
                     model.axes, or set model.spacing for a grid of its own",
                    assignment.letters(),
                    LETTERS[a]
                );
            }
            // What corrects the speeds' header corrects the same header here.
            let theirs =
                |own: Option<f64>, header: Option<f64>, correction: Option<f64>, value: f64| match own {
                    None => Some(value),
                    Some(_) => correction.filter(|_| own == header),
                };
            let spacing = theirs(own.spacing, header.spacing, keys.spacing, self.speeds.spacing[a]);
            let origin = theirs(own.origin, header.origin, keys.origin, self.speeds.extent[a][0]);
            follow("spacing", &mut self.file.spacing[a], spacing, &mut self.followed);
            follow("origin", &mut self.file.origin[a], origin, &mut self.followed);
        }
        Ok(())
    }

    fn check_cover(&self, array: &Stored) -> Result<()> {
        let axes = geometry::resolve(array, &ModelFile { window: [None; 3], ..self.file.clone() })?;
        let units = self.source.and_then(|s| s.file.units.as_deref().or(stated_units(&s.array)));
        geometry::check_length_unit(&axes, units.and_then(SpeedUnit::parse).unwrap_or(SpeedUnit::SI).length)?;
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

    /// The sampling of the speeds along an axis, by their header and by the case.
    fn sampling(&self, axis: usize) -> Result<(Sampling, Sampling)> {
        let Some(Source { file, array, .. }) = self.source else { return Ok(Default::default()) };
        let pair = Assignment::of(array, file)?.and_then(|axes| axes.pairs.into_iter().find(|p| p.1 == axis));
        let keys = Sampling { spacing: file.spacing[axis], origin: file.origin[axis], unitless: false };
        Ok((pair.map(|(stored, _)| geometry::stated(array, stored)).unwrap_or_default(), keys))
    }
}
