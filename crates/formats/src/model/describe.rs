//! What a model file holds, before a case says how to read it.

use super::assignment::Assignment;
use super::geometry::resolve;
use super::property::Property;
use super::rising::{Rising, stated};
use super::{ModelFile, ModelOptions, plausible, stated_units, unused_columns};
use crate::FormatError;
use crate::array::{Opened, Stored, names_speed, own_name};
use crate::error::Result;
use crate::units::{SpeedUnit, is_feet, kilograms_a_cubic_metre};

/// The most samples in a preview.
const PREVIEW: usize = 1 << 19;

/// What can be told about a model file. Lists over axes follow `shape`.
///
/// If the file holds several arrays and none was named, only `datasets` and `missing` are filled.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// The format and the type of the samples, in words.
    pub format: String,
    /// The name and shape of each real array, for formats that can hold several.
    pub datasets: Vec<(String, Vec<usize>)>,
    /// The one of them that is described.
    pub dataset: Option<String>,
    /// As NumPy shows it, without axes of length 1. For a file without a shape, the number of samples.
    pub shape: Vec<usize>,
    /// By the case, the header or the custom of the format.
    pub axes: Option<String>,
    /// In metres, by the case or the header. Of uneven samples, the mean.
    pub spacing: Vec<Option<f64>>,
    /// The least position in metres, by the case or the header.
    pub origin: Vec<Option<f64>>,
    /// By the case or the header.
    pub units: Option<String>,
    /// Values for `model.units` that give common wave speeds, likeliest first.
    pub likely_units: Vec<&'static str>,
    /// The least and greatest finite value of the whole array, as stored.
    pub range: Option<[f64; 2]>,
    /// The least and greatest speed in m/s, in `units` or else in the likeliest ones.
    pub speeds: Option<[f64; 2]>,
    /// What the file seems to hold in place of speeds, by its unit, its name or its values.
    pub resembles: Option<Property>,
    /// The number of values that are zero, negative, NaN or infinite.
    pub unusable: usize,
    /// The keys that a case must still give, such as `model.axes`.
    pub missing: Vec<&'static str>,
    /// The values as stored, thinned, and turned so that each axis rises.
    pub preview: Preview,
    /// What is done to follow the file, such as turning an axis.
    pub notes: Vec<String>,
    /// What the file states that is not used, or that is in doubt.
    pub warnings: Vec<String>,
}

/// Every so many samples of an array: at most 524,288, and all of them if there are no more.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Preview {
    /// Samples kept along each axis.
    pub shape: Vec<usize>,
    /// The distance between them, in samples of the file.
    pub steps: Vec<usize>,
    /// The last axis fastest.
    pub values: Vec<f64>,
}

/// [`describe_model`] with the default options.
pub fn describe(file: &ModelFile) -> Result<Description, FormatError> {
    describe_model(file, &ModelOptions::default())
}

/// Describes a whole file, in one pass and bounded memory. Only `path` is needed; `window` is ignored.
pub fn describe_model(file: &ModelFile, options: &ModelOptions) -> Result<Description, FormatError> {
    survey(&ModelFile { window: [None; 3], ..file.clone() }, options)
        .map_err(|fault| fault.in_file(&file.path))
}

fn survey(file: &ModelFile, options: &ModelOptions) -> Result<Description> {
    let contents = Opened::new(&file.path)?.contents(file, &options.index)?;
    let mut found =
        Description { datasets: contents.catalogue, dataset: contents.chosen, ..Description::default() };
    let Some(array) = contents.array else {
        return Ok(Description { missing: vec!["model.dataset"], warnings: contents.obstacles, ..found });
    };
    let long: Vec<usize> = array.long_axes();
    found.format.clone_from(&array.format);
    found.shape = long.iter().map(|&axis| array.shape[axis]).collect();
    found.units = file.units.clone().or(stated_units(&array).map(Into::into));
    let assignment = Assignment::of(&array, file)?;
    found.axes = assignment.as_ref().map(Assignment::letters);
    let space = |k: usize| assignment.as_ref().map(|axes| axes.pairs[k].1);
    let headers: Vec<Rising> =
        (0..long.len()).map(|k| Rising::of(&array, long[k], space(k), options)).collect();
    let usable = scan(&array, &long, &headers, &mut found)?;
    found.likely_units = usable.map(plausible::likely_units).unwrap_or_default();
    if long.iter().any(|&axis| stated(&array, axis).unit.is_some_and(is_feet)) {
        found.likely_units.retain(|&name| name != "ft/s");
        found.likely_units.insert(0, "ft/s");
    }
    let name = found.units.as_deref().or(found.likely_units.first().copied());
    let unit = name.and_then(SpeedUnit::parse);
    found.speeds =
        name.zip(usable).filter(|_| unit.is_some()).map(|(name, range)| plausible::speeds(name, range));
    found.resembles = resemblance(file, &array, found.units.as_deref(), usable);

    place(&array, file, options, &headers, unit, &mut found);
    let has_spacing = found.spacing.iter().all(Option::is_some)
        || assignment.is_none() && file.spacing.iter().flatten().count() >= long.len();
    let has_units = if found.units.is_some() { unit.is_some() } else { found.likely_units == ["m/s"] };
    let keys = [
        ("model.shape", !array.shapeless || assignment.is_some()),
        ("model.axes", assignment.is_some()),
        ("model.spacing", has_spacing),
        ("model.units", has_units),
    ];
    found.missing = keys.into_iter().filter(|(_, known)| !known).map(|(key, _)| key).collect();
    Ok(found)
}

/// Fills in the spacing, the origin, and what there is to say about them.
fn place(
    array: &Stored,
    file: &ModelFile,
    options: &ModelOptions,
    headers: &[Rising],
    unit: Option<SpeedUnit>,
    found: &mut Description,
) {
    let axes = resolve(array, file, options);
    // Lengths that the reader would refuse for want of a unit are not known.
    let doubtful =
        unit.zip(axes.as_ref().ok()).is_some_and(|(unit, axes)| axes.check_length_unit(unit.length).is_err());
    let everywhere = file.spacing[0].filter(|_| file.spacing.iter().all(|step| *step == file.spacing[0]));
    found.notes.clone_from(&array.stated.notes);
    for (k, header) in headers.iter().enumerate() {
        let letter = found.axes.as_ref().and_then(|letters| letters.chars().nth(k));
        let space = letter.and_then(|letter| "xyz".find(letter));
        let mean_step = header.uneven.as_ref().and(header.step());
        let given = space.map_or(everywhere, |space| file.spacing[space]);
        found.spacing.push(mean_step.or(given).or(header.spacing.filter(|_| !doubtful)));
        found.origin.push(space.and_then(|space| file.origin[space]).or(header.origin.filter(|_| !doubtful)));
        let name = letter.map_or(format!("axis {k}"), String::from);
        let notes = [
            (
                header.uneven.is_some(),
                "is unevenly spaced, and is resampled for a run; the picture spaces it evenly",
            ),
            (header.points_up, "points up in the file, and is turned into depth"),
            (header.is_reversed && !header.points_up, "runs backward in the file, and is turned"),
        ];
        found
            .notes
            .extend(notes.iter().filter(|(applies, _)| *applies).map(|(_, text)| format!("{name} {text}")));
    }
    let is_placed =
        array.stated.sampling.iter().any(|axis| axis.foreign.is_some() || axis.complete.is_some());
    found.warnings = match &axes {
        Ok(axes) => {
            let Preview { shape, values, .. } = &found.preview;
            let depth = axes.list.iter().position(|axis| axis.space == 2).unwrap_or(0);
            let speeds: Vec<f64> =
                values.iter().map(|&value| unit.map_or(value, |unit| unit.speed(value))).collect();
            let profile = plausible::profile(&speeds, shape[depth], shape[depth + 1..].iter().product());
            let upside_down =
                plausible::upside_down(axes, options, &profile).filter(|_| found.resembles.is_none());
            axes.contradictions(array, options).into_iter().chain(upside_down).collect()
        }
        // What a run would refuse, and no key that `missing` lists would mend.
        Err(fault) => {
            array.stated.warnings.iter().cloned().chain(is_placed.then(|| fault.0.clone())).collect()
        }
    };
    found.warnings.extend(unused_columns(array, options));
}

fn resemblance(
    file: &ModelFile,
    array: &Stored,
    units: Option<&str>,
    range: Option<[f64; 2]>,
) -> Option<Property> {
    match units {
        Some(units) if SpeedUnit::parse(units).is_some() => return None,
        Some(units) if kilograms_a_cubic_metre(units).is_some() => return Some(Property::Density),
        _ => {}
    }
    let name = array
        .name
        .as_deref()
        .map(|name| own_name(name).to_owned())
        .unwrap_or(file.path.file_name()?.to_string_lossy().into());
    // As speeds in m/s, these would all be slower than sound in air.
    let like_q = range.is_some_and(|[low, high]| low >= 2.0 && (20.0..300.0).contains(&high));
    Property::named(&name).or((like_q && !names_speed(&name)).then_some(Property::Q))
}

/// Fills in the range, the count of unusable values and the preview. Returns the range of the usable ones.
fn scan(
    array: &Stored,
    long: &[usize],
    headers: &[Rising],
    found: &mut Description,
) -> Result<Option<[f64; 2]>> {
    let mut steps = vec![1; long.len()];
    let mut kept = found.shape.clone();
    while kept.iter().product::<usize>() > PREVIEW {
        let longest = (0..kept.len()).max_by_key(|&axis| kept[axis]).unwrap_or(0);
        steps[longest] += 1;
        kept[longest] = found.shape[longest].div_ceil(steps[longest]);
    }
    let mut values = vec![0.0; kept.iter().product()];
    let widen = |range: &mut Option<[f64; 2]>, value: f64| {
        *range = Some(range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
    };
    let mut usable = None;
    array.visit(&vec![0; array.shape.len()], &array.shape, |index, value| {
        if value.is_finite() {
            widen(&mut found.range, value);
        }
        if value.is_finite() && value > 0.0 {
            widen(&mut usable, value);
        } else {
            found.unusable += 1;
        }
        let place = |at, k: usize| {
            let index =
                if headers[k].is_reversed { found.shape[k] - 1 - index[long[k]] } else { index[long[k]] };
            index.is_multiple_of(steps[k]).then(|| at * kept[k] + index / steps[k])
        };
        if let Some(at) = (0..long.len()).try_fold(0, place) {
            values[at] = value;
        }
    })?;
    found.preview = Preview { shape: kept, steps, values };
    Ok(usable)
}
