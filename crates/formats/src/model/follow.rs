//! What neither the case nor a file of density or Q states follows the speed model.

use std::path::Path;

use super::assignment::Assignment;
use super::axis::LETTERS;
use super::rising::{Rising, stated};
use super::{ModelFile, ModelOptions, Samples, Vertical, open};
use crate::array::{Format, Opened, Sampling, Stored, squeezed};
use crate::error::{Result, bail, by};

/// The file of the speeds.
pub(super) struct Source<'a> {
    opened: Opened,
    pub(super) file: &'a ModelFile,
    options: &'a ModelOptions,
    pub(super) array: Stored,
    pub(super) title: String,
}

/// One axis of the speeds: by their header, and by the keys that override it.
#[derive(Default)]
struct Theirs {
    stated: Sampling,
    header: Rising,
    spacing: Option<f64>,
    origin: Option<f64>,
    vertical: Option<Vertical>,
}

impl<'a> Source<'a> {
    pub(super) fn new((file, options): (&'a ModelFile, &'a ModelOptions)) -> Result<Source<'a>> {
        let opened = Opened::new(&file.path)?;
        let (array, title) = open(&opened, file, options)?;
        Ok(Source { opened, file, options, array, title })
    }

    fn format(&self) -> Result<Format> {
        self.opened.format(self.file)
    }

    /// What its header and the case say about an axis of x, y, z.
    fn along(&self, space: usize) -> Result<Theirs> {
        let pairs = Assignment::of(&self.array, self.file)?.map(|axes| axes.pairs).unwrap_or_default();
        let Some(&(stored, _)) = pairs.iter().find(|pair| pair.1 == space) else {
            return Ok(Theirs::default());
        };
        Ok(Theirs {
            stated: stated(&self.array, stored),
            header: Rising::of(&self.array, stored, Some(space), self.options),
            spacing: self.file.spacing[space],
            origin: self.file.origin[space],
            vertical: self.options.vertical.filter(|_| space == 2),
        })
    }

    fn is_profile(&self) -> bool {
        self.array.long_axes().len() == 1
    }
}

/// The file of a property.
pub(super) struct Reader<'a> {
    pub(super) opened: Opened,
    /// With the keys that have followed so far.
    pub(super) file: ModelFile,
    pub(super) options: ModelOptions,
    pub(super) followed: Vec<&'static str>,
    pub(super) speeds: &'a Samples,
    pub(super) source: Option<&'a Source<'a>>,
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

pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

impl Reader<'_> {
    fn open(&self, file: &ModelFile) -> Result<(Stored, String)> {
        open(&self.opened, file, &self.options)
    }

    /// The array and its title, once the keys that decide which array it is have followed.
    pub(super) fn open_following(&mut self) -> Result<(Stored, String)> {
        self.follow_encoding()?;
        let (array, title) = self.open_shaped()?;
        if self.follows_index(&array) { self.open(&self.file) } else { Ok((array, title)) }
    }

    pub(super) fn follow_positions(&mut self, array: &Stored) -> Result<()> {
        self.follow_axes(array)?;
        let Some(assignment) = Assignment::of(array, &self.file)? else { return Ok(()) };
        for &(stored, space) in &assignment.pairs {
            let theirs = self.source.map(|source| source.along(space)).transpose()?.unwrap_or_default();
            let own = self.follow_direction(array, (stored, space), &theirs)?;
            let (length, count) = (array.shape[stored], self.count(space));
            if own.is_bare() && self.file.spacing[space].is_none() && length != count {
                bail!(
                    "with the axes \"{}\" it has {length} samples along {} where the speeds have {count}; correct \
                     model.axes, or set model.spacing for a grid of its own",
                    assignment.letters(),
                    LETTERS[space]
                );
            }
            // What corrects the speeds' header corrects the same header here.
            let has_same_steps = (own.spacing, &own.uneven) == (theirs.header.spacing, &theirs.header.uneven);
            let spacing = if own.is_bare() {
                Some(self.speeds.spacing[space])
            } else {
                theirs.spacing.filter(|_| has_same_steps)
            };
            let origin = match own.origin {
                None => Some(self.speeds.extent[space][0]),
                own => theirs.origin.filter(|_| own == theirs.header.origin),
            };
            follow("spacing", &mut self.file.spacing[space], spacing, &mut self.followed);
            follow("origin", &mut self.file.origin[space], origin, &mut self.followed);
        }
        Ok(())
    }

    /// Bare samples may be in the order of the speeds' file or in rising order, so the two must be the same.
    fn follow_direction(
        &mut self,
        array: &Stored,
        (stored, space): (usize, usize),
        theirs: &Theirs,
    ) -> Result<Rising> {
        let own = stated(array, stored);
        let is_declared = self.file.origin[space].is_some()
            || space == 2 && self.options.vertical.or(own.vertical).is_some();
        if own == theirs.stated || own.vertical.is_none() && own.spacing.is_none() && own.uneven.is_none() {
            follow("vertical", &mut self.options.vertical, theirs.vertical, &mut self.followed);
        }
        let rising = Rising::of(array, stored, Some(space), &self.options);
        let is_turned =
            theirs.header.is_reversed != rising.is_reversed || theirs.stated.is_sorted && !own.is_sorted;
        let is_resampled = theirs.header.uneven.is_some() && self.file.spacing[space].is_none();
        if rising.is_bare() && (is_turned && !is_declared || is_resampled) {
            bail!(
                "it does not say where its samples lie along {}, and the speeds' file has them backward or unevenly \
                 spaced; save it with the same coordinates, or if its samples are evenly spaced and rise, set \
                 model.spacing and model.origin{}",
                LETTERS[space],
                if theirs.vertical == Some(Vertical::Up) { ", and model.vertical = \"down\"" } else { "" }
            );
        }
        Ok(rising)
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
