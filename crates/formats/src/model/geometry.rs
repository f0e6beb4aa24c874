//! Which axis of an array is which, where its samples lie, and which of them a window needs.

use std::fmt;
use std::ops::Range;

use super::ModelFile;
use crate::array::{Sampling, Stored, squeezed};
use crate::error::{Result, bail, by, coordinate, quoted};
use crate::survey::used_axes;
use crate::units::FOOT;

pub(super) const LETTERS: [char; 3] = ['x', 'y', 'z'];
/// Samples read beyond the window and its margin, so that splines do not feel the cut.
const APRON: f64 = 4.0;
/// In samples: how far a window may pass the model's edge through rounded decimals.
pub(super) const SLACK: f64 = 1e-3;

/// A length, and where it comes from.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) value: f64,
    from_header: bool,
}

pub(super) struct Axis {
    /// Its place in the array's shape.
    pub(super) stored: usize,
    /// Its place in x, y, z.
    pub(super) space: usize,
    pub(super) spacing: Length,
    /// The samples that cover the window.
    pub(super) window: Range<usize>,
    /// The same with the margins.
    pub(super) read: Range<usize>,
    length: usize,
    origin: Length,
    stated: Sampling,
}

/// The axes in the order of the array's shape.
pub(super) struct Axes {
    pub(super) list: Vec<Axis>,
    grounds: Option<&'static str>,
}

/// For each axis longer than 1, its place in the shape and in x, y, z.
pub(super) struct Assignment {
    pub(super) pairs: Vec<(usize, usize)>,
    /// Why, unless the case says so.
    pub(super) grounds: Option<&'static str>,
}

impl Assignment {
    /// `None` if neither the case nor the file names the axes.
    pub(super) fn of(array: &Stored, file: &ModelFile) -> Result<Option<Assignment>> {
        let long: Vec<usize> = (0..array.shape.len()).filter(|&k| array.shape[k] > 1).collect();
        let shape = by(&array.shape);
        if long.len() > 3 {
            bail!("its array is {shape}, with more than three axes; save one model on its own");
        }
        let (text, grounds) = match (&file.axes, &array.stated.axes) {
            (Some(text), _) => (text.as_str(), None),
            (None, Some((text, grounds))) => (text.as_str(), Some(*grounds)),
            (None, None) if long.len() == 1 && !array.shapeless => ("z", None),
            (None, None) => return Ok(None),
        };
        let letters = text.trim().chars().map(|c| LETTERS.iter().position(|l| l.eq_ignore_ascii_case(&c)));
        let is_model = |spaces: &Vec<usize>| {
            let used = used_axes(spaces.len());
            used.len() == spaces.len() && used.iter().all(|axis| spaces.contains(axis))
        };
        let Some(spaces) = letters.collect::<Option<Vec<_>>>().filter(is_model) else {
            bail!(
                "the axes {} are not those of a model; set model.axes to \"z\", \"zx\", \"xz\", or x, y and z in some order",
                quoted(text)
            );
        };
        if spaces.len() != long.len() {
            let remedy = match long.len() {
                1 => "give model.shape, slowest axis first, or set model.axes = \"z\"",
                _ if spaces.len() > long.len() && long.len() == array.shape.len() => {
                    "correct model.axes, or give model.shape"
                }
                _ => "give model.axes one letter for each axis longer than 1",
            };
            bail!(
                "model.axes = \"{text}\" names {} axes, but the file holds {shape} values; {remedy}",
                spaces.len()
            );
        }
        Ok(Some(Assignment { pairs: long.into_iter().zip(spaces).collect(), grounds }))
    }

    pub(super) fn letters(&self) -> String {
        self.pairs.iter().map(|&(_, space)| LETTERS[space]).collect()
    }
}

pub(super) fn stated(array: &Stored, axis: usize) -> Sampling {
    array.stated.sampling.get(axis).copied().unwrap_or_default()
}

pub(super) fn resolve(array: &Stored, file: &ModelFile) -> Result<Axes> {
    if squeezed(&array.shape).is_empty() {
        bail!("it holds a single value; a model needs at least two samples along each axis");
    }
    let Some(Assignment { pairs, grounds }) = Assignment::of(array, file)? else {
        match squeezed(&array.shape)[..] {
            [count] => bail!(
                "read as {}, it holds {count} values and does not state their shape; set model.shape and model.axes, \
                 slowest axis first",
                array.format
            ),
            [rows, columns] => bail!(
                "it does not state its axes; set model.axes = \"zx\" if its {rows} x {columns} array has {rows} depths, \
                 or \"xz\" if it has {columns}"
            ),
            _ => bail!(
                "it does not state its axes; set model.axes to the order of x, y and z in its {} array, such as \"xyz\" or \"zyx\"",
                by(&array.shape)
            ),
        }
    };
    let is_unused = |&space: &usize| pairs.iter().all(|pair| pair.1 != space);
    if let Some(space) = (0..3).filter(is_unused).find(|&space| file.window[space].is_some()) {
        bail!(
            "model.window limits {}, but the model is {}D and has no such axis",
            LETTERS[space],
            pairs.len()
        );
    }
    let list = pairs
        .into_iter()
        .map(|(stored, space)| Axis::new(array, file, stored, space))
        .collect::<Result<_>>()?;
    Ok(Axes { list, grounds })
}

impl Axis {
    fn new(array: &Stored, file: &ModelFile, stored: usize, space: usize) -> Result<Axis> {
        let (letter, length, stated) = (LETTERS[space], array.shape[stored], stated(array, stored));
        let pick = |given: Option<f64>, stated: Option<f64>| {
            given.or(stated).map(|value| Length { value, from_header: given.is_none() })
        };
        let Some(spacing) = pick(file.spacing[space], stated.spacing) else {
            bail!("it does not state its spacing along {letter}; set model.spacing, in metres");
        };
        let origin =
            pick(file.origin[space], stated.origin).unwrap_or(Length { value: 0.0, from_header: false });
        let axis =
            Axis { stored, space, spacing, window: 0..length, read: 0..length, length, origin, stated };
        let [first, last] = axis.extent();
        if !(spacing.value > 0.0 && spacing.value.is_finite()) {
            bail!("the spacing along {letter} is {spacing}; model.spacing must be positive");
        }
        if !last.is_finite() {
            bail!(
                "the origin along {letter} is {origin} and the spacing {spacing}; correct model.origin or model.spacing"
            );
        }
        let Some([from, to]) = file.window[space] else { return Ok(axis) };
        let [low, high] = [from, to].map(|position| (position - first) / spacing.value);
        let top = (length - 1) as f64;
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
        Ok(Axis { window: cover(0.0), read: cover(file.margin.max(0.0) / spacing.value + APRON), ..axis })
    }

    pub(super) fn letter(&self) -> char {
        LETTERS[self.space]
    }

    pub(super) fn position(&self, index: usize) -> f64 {
        self.origin.value + index as f64 * self.spacing.value
    }

    pub(super) fn extent(&self) -> [f64; 2] {
        [self.position(0), self.position(self.length - 1)]
    }

    /// Whether it takes a length from the header that was read as metres for want of a unit.
    fn assumes_metres(&self) -> bool {
        self.stated.unitless
            && (self.spacing.from_header || self.origin.from_header && self.origin.value != 0.0)
    }
}

/// A header without units probably counts in the speed's own `length`: feet, or kilometres if small.
pub(super) fn check_length_unit(axes: &Axes, length: f64) -> Result<()> {
    for axis in axes.list.iter().filter(|axis| axis.assumes_metres()) {
        let stated = axis.stated.spacing.unwrap_or(0.0);
        if length == FOOT || length > 1.0 && stated < 1.0 {
            let (key, value) =
                if axis.spacing.from_header { ("spacing", stated) } else { ("origin", axis.origin.value) };
            bail!(
                "its header gives the {key} along {} as {value} without a unit, and the speeds are not in metres; \
                 set model.{key} in metres ({} if the header counts as the speeds do)",
                axis.letter(),
                coordinate(value * length)
            );
        }
    }
    Ok(())
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} m{}", coordinate(self.value), if self.from_header { " (from the header)" } else { "" })
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shape: Vec<usize> = self.list.iter().map(|axis| axis.length).collect();
        let letters: String = self.list.iter().map(Axis::letter).collect();
        let grounds = self.grounds.map(|grounds| format!(" ({grounds})")).unwrap_or_default();
        writeln!(f, "{} samples, axes \"{letters}\"{grounds}", by(&shape))?;
        let mut axes: Vec<&Axis> = self.list.iter().collect();
        axes.sort_by_key(|axis| axis.space);
        let along = |axis: &&Axis| {
            let origin = if axis.origin.value == 0.0 { "0 m".into() } else { axis.origin.to_string() };
            format!("{} from {origin} every {}", axis.letter(), axis.spacing)
        };
        f.write_str(&axes.iter().map(along).collect::<Vec<_>>().join(", "))?;
        if axes.iter().any(|axis| axis.assumes_metres()) {
            f.write_str(", taking the header's lengths as metres")?;
        }
        Ok(())
    }
}
