//! The axes of a model together: their window, their units, and where the case and the file disagree.

use std::fmt;

use super::assignment::Assignment;
use super::axis::{Axis, LETTERS};
use super::{ModelFile, ModelOptions, Vertical};
use crate::array::{BATCH, Stored, are_one_spacing, squeezed};
use crate::error::{Result, bail, by, coordinate, quoted};
use crate::units::{FOOT, is_feet};

pub(super) struct Axes {
    /// In the order of the array's shape.
    pub(super) list: Vec<Axis>,
    /// The ranges of x and y over which a profile is extended.
    pub(super) extension: [Option<[f64; 2]>; 2],
    grounds: Option<&'static str>,
}

pub(super) fn resolve(array: &Stored, file: &ModelFile, options: &ModelOptions) -> Result<Axes> {
    if squeezed(&array.shape).is_empty() {
        bail!("it holds a single value; a model needs at least two samples along each axis");
    }
    let Some(Assignment { pairs, grounds }) = Assignment::of(array, file)? else {
        return Err(Assignment::request(array));
    };
    let extension = match (pairs.len(), file.window) {
        (1, [x @ Some(_), y, _]) => [x, y],
        (1, [None, Some(_), _]) => {
            bail!("model.window limits y but not x; to extend the profile, give x for 2D, or both for 3D")
        }
        (2, [_, Some(_), _]) => bail!("model.window limits y, but the model is 2D and has no such axis"),
        _ => [None; 2],
    };
    for (letter, [from, to]) in
        LETTERS.into_iter().zip(extension).filter_map(|(letter, range)| Some((letter, range?)))
    {
        if !(from < to && (to - from).is_finite()) {
            bail!("model.window has {letter} from {from} to {to} m; give a rising range");
        }
    }
    let list = pairs.into_iter().map(|pair| Axis::new(array, file, options, pair)).collect::<Result<_>>()?;
    Ok(Axes { list, extension, grounds })
}

impl Axes {
    fn letters(&self) -> String {
        self.list.iter().map(Axis::letter).collect()
    }

    pub(super) fn depth(&self) -> Option<&Axis> {
        self.list.iter().find(|axis| axis.space == 2)
    }

    pub(super) fn are_in_feet(&self) -> bool {
        self.list.iter().any(|axis| axis.stated.unit.is_some_and(is_feet))
    }

    /// A header without units probably counts in the speed's own `length`: feet, or kilometres if small.
    pub(super) fn check_length_unit(&self, length: f64) -> Result<()> {
        for axis in self.list.iter().filter(|axis| axis.assumes_metres()) {
            let stated = axis.header.step().unwrap_or(0.0);
            // A spacing that is the header's in another unit shows that the header's origin is in that unit too.
            let length = axis.implied_unit().filter(|&unit| unit != 1.0).unwrap_or(length);
            if !(is_feet(length) || length > 1.0 && stated < 1.0) {
                continue;
            }
            if axis.header.uneven.is_some() {
                bail!(
                    "its uneven positions along {} have no unit, and the speeds are not in metres; state their unit in \
                     the file, as in the name `depth (km)` or in a `units` attribute",
                    axis.letter()
                );
            }
            let (key, value) =
                if axis.spacing.from_header { ("spacing", stated) } else { ("origin", axis.origin.value) };
            bail!(
                "its header gives the {key} along {} as {value} without a unit, and the speeds or model.spacing \
                 suggest another one than metres; set model.{key} in metres ({} if the header is in that unit)",
                axis.letter(),
                coordinate(value * length)
            );
        }
        Ok(())
    }

    /// A warning for each statement of the file that the case overrides.
    pub(super) fn contradictions(&self, array: &Stored, options: &ModelOptions) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_named = |axis: &&Axis| axis.stated.letter.is_some_and(|letter| letter != BATCH);
        // In a section, either horizontal letter stands for x.
        let differs = |axis: &Axis| match self.list.len() {
            3 => axis.stated.letter != Some(axis.letter()),
            _ => (axis.stated.letter == Some('z')) != (axis.space == 2),
        };
        if self.list.iter().filter(is_named).any(differs) {
            let own: String = self.list.iter().map(|axis| axis.stated.letter.unwrap_or('?')).collect();
            warnings.push(format!(
                "model.axes is \"{}\" and is used, but the file has the axes \"{own}\"",
                self.letters()
            ));
        }
        for axis in &self.list {
            let letter = axis.letter();
            if let Some(own) = axis.header.spacing.filter(|_| axis.implied_unit().is_none()) {
                warnings.push(format!(
                    "model.spacing is {} along {letter} and is used, but the file says {} m",
                    axis.spacing,
                    coordinate(own)
                ));
            }
            if let Some(unit) = &axis.stated.foreign {
                warnings
                    .push(format!("its positions along {letter} are in {}, and are not used", quoted(unit)));
            }
        }
        if let (Some(axis), Some(given)) = (self.depth(), options.vertical) {
            // Depths that are all negative are heights under another name.
            let are_heights = given == Vertical::Up
                && axis.header.origin.is_some_and(|top| top >= 0.0)
                && axis.stated.origin.is_some();
            if let Some(own) = axis.stated.vertical.filter(|&own| own != given && !are_heights) {
                warnings.push(format!(
                    "model.vertical is \"{given}\" and is used, but by the file its axis points {own}"
                ));
            }
        }
        array.stated.warnings.iter().cloned().chain(warnings).collect()
    }
}

impl Axis {
    /// The factor that turns the header's spacing into the one in use: 1, or a unit that the header leaves out.
    fn implied_unit(&self) -> Option<f64> {
        let units: &[f64] = if self.stated.unit.is_none() { &[1.0, 1e3, FOOT] } else { &[1.0] };
        let header = self.header.spacing?;
        units.iter().copied().find(|unit| are_one_spacing(header * unit, self.spacing.value))
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shape: Vec<usize> = self.list.iter().map(|axis| axis.stored_length).collect();
        let grounds = self.grounds.map(|grounds| format!(" ({grounds})")).unwrap_or_default();
        writeln!(f, "{} samples, axes \"{}\"{grounds}", by(&shape), self.letters())?;
        let mut axes: Vec<&Axis> = self.list.iter().collect();
        axes.sort_by_key(|axis| axis.space);
        f.write_str(&axes.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))?;
        if axes.iter().any(|axis| axis.assumes_metres()) {
            f.write_str(", taking the header's lengths as metres")?;
        }
        match self.extension {
            [Some(_), Some(_)] => f.write_str(", the same at every x and y"),
            [Some(_), None] => f.write_str(", the same at every x"),
            _ => Ok(()),
        }
    }
}
