//! What a file says about the meaning of its array.

use std::ops::Range;

use crate::Vertical;
use crate::error::coordinate;
use crate::text::{Column, Role};
use crate::units::{is_angle, metres};

/// The letter of an axis that is not in space, such as that of the models in a batch.
pub(crate) const BATCH: char = 'n';
/// Positions that stray by no more than this share of a step are evenly spaced, and were rounded.
const EVEN: f64 = 0.01;
/// The most that coarse rounding may account for. One missing sample moves the others by half a step.
const COARSELY_EVEN: f64 = 0.4;

#[derive(Default)]
pub(crate) struct Stated {
    /// One for each axis of the shape, or none.
    pub(crate) sampling: Vec<Sampling>,
    /// Where the letters of the axes come from.
    pub(crate) grounds: &'static str,
    /// Axes without a name are taken as RSF has them: depth fastest, then x, then y.
    pub(crate) is_rsf: bool,
    /// The array was built from rows in any order, so it has no order of axes for the case to give.
    pub(crate) is_built: bool,
    pub(crate) units: Option<String>,
    /// The file marks missing values, which are read as NaN.
    pub(crate) marks_missing: bool,
    /// The other columns of a table of nodes.
    pub(crate) other_columns: Vec<String>,
    /// What was done to follow the file.
    pub(crate) notes: Vec<String>,
    /// What the file states that is not used.
    pub(crate) warnings: Vec<String>,
}

/// What a file says about one axis. Lengths are in metres, and in the order of storage.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Sampling {
    /// `x`, `y`, `z` or [`BATCH`].
    pub(crate) letter: Option<char>,
    /// Negative if the positions fall.
    pub(crate) spacing: Option<f64>,
    pub(crate) origin: Option<f64>,
    /// Positions that rise or fall, but not evenly. There is no `spacing` then.
    pub(crate) uneven: Option<Vec<f64>>,
    /// The size of the file's unit of length. Without one, its numbers are taken as metres.
    pub(crate) unit: Option<f64>,
    /// What the positions are in, if that is no length. They are not kept then.
    pub(crate) foreign: Option<String>,
    pub(crate) vertical: Option<Vertical>,
    /// The reader has put the samples in another order than the file's.
    pub(crate) is_sorted: bool,
    /// The samples that every trace has, if traces start at different depths.
    pub(crate) complete: Option<Range<usize>>,
}

impl Sampling {
    /// What the name of a dimension, a column or a label says, its unit included.
    pub(super) fn named(name: &str) -> Sampling {
        let column = Column::new(name);
        let (letter, vertical, foreign) = match (column.role, column.word.as_str()) {
            (Some(Role::X), _) => ('x', None, None),
            (_, "nx" | "ix" | "offset" | "lateral" | "position" | "midpoint" | "range" | "xdistance") => {
                ('x', None, None)
            }
            (Some(Role::Y), _) | (_, "ny" | "iy" | "ydistance") => ('y', None, None),
            (_, "z" | "nz" | "iz") => ('z', None, None),
            (Some(Role::Z), _) | (_, "depths") => ('z', Some(Vertical::Down), None),
            (Some(Role::Elevation), _) => ('z', Some(Vertical::Up), None),
            (_, "lon" | "long" | "longitude") => ('x', None, Some("degrees")),
            (_, "lat" | "latitude") => ('y', None, Some("degrees")),
            (Some(Role::Time), _) => (BATCH, None, Some("time")),
            (_, "batch" | "member" | "model" | "realization" | "realisation" | "iteration") => {
                (BATCH, None, None)
            }
            _ => {
                return Sampling::default()
                    .with_unit(column.unit.as_deref().filter(|unit| metres(unit).is_some()));
            }
        };
        let named = Sampling {
            letter: Some(letter),
            vertical,
            foreign: foreign.map(Into::into),
            ..Sampling::default()
        };
        named.with_unit(column.unit.as_deref())
    }

    /// With the unit of this name, if one is given. It must come before the positions.
    pub(super) fn with_unit(self, name: Option<&str>) -> Sampling {
        match name.map(str::trim).filter(|name| !["", "1", "-", "none"].contains(name)) {
            None => self,
            Some(name) if is_angle(name) => Sampling { unit: None, foreign: Some("degrees".into()), ..self },
            Some(name) => {
                Sampling { unit: metres(name), foreign: metres(name).is_none().then(|| name.into()), ..self }
            }
        }
    }

    /// With a step and a first position in the file's unit.
    pub(super) fn stepping(self, spacing: Option<f64>, origin: Option<f64>) -> Sampling {
        let in_metres =
            |length: Option<f64>| Some(length? * self.unit.unwrap_or(1.0)).filter(|_| self.foreign.is_none());
        Sampling {
            spacing: in_metres(spacing).filter(|&step| step != 0.0),
            origin: in_metres(origin),
            ..self
        }
    }

    /// With positions in the file's unit that rise or fall. `rounding` is the step in which the file holds them.
    pub(super) fn at(self, positions: &[f64], rounding: f64) -> Sampling {
        let &[first, .., last] = positions else { return self };
        let step = (last - first) / (positions.len() - 1) as f64;
        let slack = rounding.min(COARSELY_EVEN * step.abs()).max(EVEN * step.abs());
        if positions
            .iter()
            .enumerate()
            .all(|(k, position)| (position - first - k as f64 * step).abs() <= slack)
        {
            // Without the round-off of the division, as windows are compared with multiples of it.
            return self.stepping(Some(coordinate(step)), Some(first));
        }
        let in_metres = positions.iter().map(|position| position * self.unit.unwrap_or(1.0)).collect();
        Sampling { uneven: self.foreign.is_none().then_some(in_metres), ..self.stepping(None, Some(first)) }
    }
}

/// Whether the values are finite, and either all rise or all fall.
pub(super) fn is_monotonic(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
        && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b))
}

/// Whether two spacings differ by no more than two ways of rounding one would.
pub(crate) fn are_one_spacing(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= 1e-3
}

/// The decimal that was typed, if the number is its nearest float32.
pub(super) fn as_typed(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

impl Stated {
    /// The letters of the axes that are longer than 1, and the grounds for them.
    pub(crate) fn axes(&self, shape: &[usize]) -> Option<(String, &'static str)> {
        let long = self.sampling.iter().zip(shape).filter(|(_, length)| **length > 1);
        let mut letters: Vec<Option<char>> = long.map(|(sampling, _)| sampling.letter).collect();
        let usual = *["z", "xz", "yxz"].get(letters.len().checked_sub(1)?)?;
        match letters[..] {
            [Some(only)] => return Some((only.into(), self.grounds)),
            // A section's horizontal axis is x, whichever way it runs.
            [Some('y'), Some('z')] => letters[0] = Some('x'),
            [Some('z'), Some('y')] => letters[1] = Some('x'),
            _ => {}
        }
        let grounds = match letters.iter().filter(|letter| letter.is_none()).count() {
            0 => self.grounds,
            _ if self.is_rsf => "as is usual in RSF",
            1 if letters.len() == 2 => "from the name of one of them",
            _ => return None,
        };
        let mut unnamed = usual.chars().filter(|&letter| !letters.contains(&Some(letter)));
        let axes: String =
            letters.iter().map(|letter| letter.or_else(|| unnamed.next())).collect::<Option<_>>()?;
        unnamed.next().is_none().then_some((axes, grounds))
    }
}
