//! Where the samples along one axis lie, and which of them a window needs.
//!
//! The model's axis is evenly spaced and rises. The file's may fall, or be uneven.

use std::fmt;
use std::ops::Range;

use super::rising::{Rising, stated};
use super::{ModelFile, ModelOptions};
use crate::array::{Sampling, Stored};
use crate::error::{Result, bail, coordinate, quoted};

pub(super) const LETTERS: [char; 3] = ['x', 'y', 'z'];
/// Samples read beyond the window and its margin, so that splines do not feel the cut.
const APRON: f64 = 4.0;
/// In samples: how far a window may pass the model's edge through rounded decimals.
pub(super) const SLACK: f64 = 1e-3;
/// An uneven axis gets its least step, but no more than this many times its samples: a cube grows by the cube of it.
const MOST_REFINEMENT: f64 = 4.0;
/// The steps of an uneven profile. They cost little, and keep its straight pieces and its interfaces in place.
const PROFILE_STEPS: [f64; 2] = [1e3, 1e4];
/// No spacing that the case gives may make more samples of an uneven axis.
const MOST_RESAMPLED: f64 = 1e6;

/// A length, and where it comes from.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) value: f64,
    pub(super) from_header: bool,
}

pub(super) struct Axis {
    /// Its place in the array's shape.
    pub(super) stored: usize,
    /// Its place in x, y, z.
    pub(super) space: usize,
    pub(super) spacing: Length,
    pub(super) origin: Length,
    /// The number of the model's samples, and those that the window needs with its margins.
    pub(super) length: usize,
    pub(super) read: Range<usize>,
    /// The number of the file's samples.
    pub(super) stored_length: usize,
    pub(super) stated: Sampling,
    pub(super) header: Rising,
    /// The model's samples that cover the window.
    window: Range<usize>,
}

/// The even step for uneven positions. It ends on the last of them.
fn even_step(positions: &[f64], is_profile: bool) -> f64 {
    let (span, count) = (positions[positions.len() - 1] - positions[0], positions.len() as f64);
    let gaps = positions.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
    let wanted = (span / gaps.fold(span, f64::min) - SLACK).ceil();
    let [fewest, most] = if is_profile { PROFILE_STEPS } else { [1.0, MOST_REFINEMENT * count] };
    let steps = wanted.min(most.max(count));
    span / (steps * (fewest / steps).ceil())
}

impl Axis {
    pub(super) fn new(
        array: &Stored,
        file: &ModelFile,
        options: &ModelOptions,
        (stored, space): (usize, usize),
    ) -> Result<Axis> {
        let (letter, stored_length) = (LETTERS[space], array.shape[stored]);
        let (stated, header) = (stated(array, stored), Rising::of(array, stored, Some(space), options));
        if let Some(unit) = stated
            .foreign
            .as_deref()
            .filter(|_| file.spacing[space].is_none() || file.origin[space].is_none())
        {
            let remedy = match unit {
                "degrees" => "project the model to a map grid in metres, such as UTM",
                _ => "convert the axis to metres",
            };
            bail!(
                "its axis {letter} is in {}, which is no known length; {remedy}, or set both model.spacing and \
                 model.origin in metres if its samples are evenly spaced and rise",
                quoted(unit)
            );
        }
        let pick = |given: Option<f64>, stated: Option<f64>| {
            given.or(stated).map(|value| Length { value, from_header: given.is_none() })
        };
        let resampled =
            header.uneven.as_deref().map(|positions| even_step(positions, array.long_axes().len() == 1));
        let Some(spacing) = pick(file.spacing[space], header.spacing.or(resampled)) else {
            bail!("it does not state its spacing along {letter}; set model.spacing, in metres");
        };
        let origin =
            pick(file.origin[space], header.origin).unwrap_or(Length { value: 0.0, from_header: false });
        if !(spacing.value > 0.0 && spacing.value.is_normal()) {
            bail!("the spacing along {letter} is {spacing}; model.spacing must be positive");
        }
        let steps = header
            .uneven
            .as_ref()
            .map(|at| ((at[at.len() - 1] - at[0]) / spacing.value - SLACK).ceil().max(1.0));
        if let Some(steps) = steps.filter(|&steps| steps > MOST_RESAMPLED.max(stored_length as f64)) {
            bail!(
                "resampling its uneven {letter} every {spacing} would take {steps:e} samples; raise model.spacing"
            );
        }
        let length = steps.map_or(stored_length, |steps| steps as usize + 1);
        let axis = Axis {
            stored,
            space,
            spacing,
            origin,
            length,
            read: 0..length,
            window: 0..length,
            stored_length,
            stated,
            header,
        };
        if !axis.extent()[1].is_finite() {
            bail!(
                "the origin along {letter} is {origin} and the spacing {spacing}; correct model.origin or model.spacing"
            );
        }
        let axis = match file.window[space] {
            Some(window) => axis.within(window, file.margin)?,
            None => axis,
        };
        axis.check_complete()?;
        Ok(axis)
    }

    fn within(self, [from, to]: [f64; 2], margin: f64) -> Result<Axis> {
        let (letter, [first, last]) = (self.letter(), self.extent());
        let [low, high] = [from, to].map(|position| (position - first) / self.spacing.value);
        let top = (self.length - 1) as f64;
        if !(from < to && low >= -SLACK && high <= top + SLACK) {
            bail!(
                "model.window has {letter} from {from} to {to} m, but the model spans {letter} from {} to {} m; \
                 give a rising range inside it, or check model.spacing and model.origin",
                coordinate(first),
                coordinate(last)
            );
        }
        let cover = |beyond: f64| {
            (low + SLACK - beyond).floor().clamp(0.0, top) as usize
                ..(high - SLACK + beyond).ceil().clamp(0.0, top) as usize + 1
        };
        Ok(Axis { window: cover(0.0), read: cover(margin.max(0.0) / self.spacing.value + APRON), ..self })
    }

    /// Refuses a window that reaches depths which some traces lack.
    fn check_complete(&self) -> Result<()> {
        let Some(complete) = self.stated.complete.clone().map(|range| self.in_stored_order(range)) else {
            return Ok(());
        };
        if self.window.start < complete.start || self.window.end > complete.end {
            let [from, to] = [complete.start, complete.end - 1].map(|index| coordinate(self.position(index)));
            bail!(
                "its traces start at different depths, and only from {from} to {to} m do all of them have values; set \
                 model.window.{} = [{from}, {to}] or a part of that, or pad the traces to one depth",
                self.letter()
            );
        }
        Ok(())
    }

    pub(super) fn letter(&self) -> char {
        LETTERS[self.space]
    }

    /// Of a sample of the model.
    pub(super) fn position(&self, index: usize) -> f64 {
        self.origin.value + index as f64 * self.spacing.value
    }

    pub(super) fn extent(&self) -> [f64; 2] {
        [self.position(0), self.position(self.length - 1)]
    }

    /// Of a sample of the file, by its index in rising order.
    pub(super) fn own_position(&self, rising: usize) -> f64 {
        match &self.header.uneven {
            Some(positions) => self.origin.value + (positions[rising] - positions[0]),
            None => self.position(rising),
        }
    }

    /// The file's samples, in rising order, that these samples of the model are made of.
    fn sources(&self, range: &Range<usize>) -> Range<usize> {
        let Some(positions) = &self.header.uneven else { return range.clone() };
        let edge = |index: f64| positions[0] + index * self.spacing.value;
        let first = positions
            .partition_point(|&position| position <= edge(range.start as f64 - 0.5))
            .saturating_sub(1);
        let last = positions.partition_point(|&position| position < edge(range.end as f64 - 0.5));
        first..(last + 1).min(positions.len())
    }

    /// The file's samples that are read, in rising order.
    pub(super) fn taken(&self) -> Range<usize> {
        self.sources(&self.read)
    }

    pub(super) fn is_in_window(&self, rising: usize) -> bool {
        self.sources(&self.window).contains(&rising)
    }

    /// Turns an index in the file into one in rising order, and back.
    pub(super) fn rising(&self, index: usize) -> usize {
        if self.header.is_reversed { self.stored_length - 1 - index } else { index }
    }

    pub(super) fn in_stored_order(&self, range: Range<usize>) -> Range<usize> {
        if self.header.is_reversed {
            self.stored_length - range.end..self.stored_length - range.start
        } else {
            range
        }
    }

    /// Whether it takes a length from the header that was read as metres for want of a unit.
    pub(super) fn assumes_metres(&self) -> bool {
        self.stated.unit.is_none()
            && (self.header.uneven.is_some()
                || self.spacing.from_header
                || self.origin.from_header && self.origin.value != 0.0)
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} m{}", coordinate(self.value), if self.from_header { " (from the header)" } else { "" })
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Axis { origin, spacing, header, .. } = self;
        write!(f, "{} from ", self.letter())?;
        match header.origin.filter(|own| (own - origin.value).abs() > SLACK * spacing.value) {
            Some(own) => write!(f, "{origin} (not the header's {} m)", coordinate(own))?,
            None if origin.value == 0.0 => f.write_str("0 m")?,
            None => write!(f, "{origin}")?,
        }
        match header.uneven {
            Some(_) => write!(
                f,
                " every {} m (interpolated linearly from uneven samples)",
                coordinate(spacing.value)
            )?,
            None => write!(f, " every {spacing}")?,
        }
        match header {
            Rising { points_up: true, .. } => f.write_str(" (the file's axis points up)"),
            Rising { is_reversed: true, .. } => f.write_str(" (the file has it backward)"),
            _ => Ok(()),
        }
    }
}
