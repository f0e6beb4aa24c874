//! Sampled source wavelets.

use std::path::Path;

use crate::FormatError;
use crate::array::{read_npy, squeezed};
use crate::error::{Result, about, bail, by, file_name, quoted, short};
use crate::text::{Role, Table, load, numbers};
use crate::units;

/// A signal at evenly spaced times.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampled {
    /// The time of the first sample in seconds; 0 without a time column.
    pub start: f64,
    /// The interval in seconds; `None` without a time column.
    pub dt: Option<f64>,
    /// At least two finite samples, not all zero.
    pub values: Vec<f64>,
}

/// A wavelet, and how its file was read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveletTable {
    /// The samples.
    pub sampled: Sampled,
    /// A line for the user.
    pub understood: String,
    /// What the file holds that was not used, or that is in doubt. Each names the file.
    pub warnings: Vec<String>,
}

/// Reads the samples of [`read_wavelet_table`] alone.
pub fn read_wavelet(path: &Path) -> Result<Sampled, FormatError> {
    read_wavelet_table(path).map(|table| table.sampled)
}

/// Reads a wavelet from a text table or a .npy file: amplitudes alone, or times and amplitudes.
pub fn read_wavelet_table(path: &Path) -> Result<WaveletTable, FormatError> {
    read(path).map_err(|fault| fault.in_file(path))
}

/// Times without a unit that are this far apart are more likely milliseconds or a count than seconds.
const LONG_INTERVAL: f64 = 0.25;

#[derive(Default)]
struct Columns {
    /// In seconds.
    times: Option<Vec<f64>>,
    has_unit: bool,
    values: Vec<f64>,
    warnings: Vec<String>,
}

fn read(path: &Path) -> Result<WaveletTable> {
    let Columns { times, has_unit, values, mut warnings } = match read_npy(path)? {
        Some((shape, values)) => from_array(&shape, values)?,
        None => from_text(&load(path)?)?,
    };
    if values.len() < 2 {
        bail!("it holds one sample; a wavelet needs at least two");
    }
    let (start, dt) = match &times {
        Some(times) => (times[0], Some(interval(times)?)),
        None => (0.0, None),
    };
    if values.iter().all(|&value| value == 0.0) {
        bail!(
            "every amplitude is zero, and so every trace would be; check that it is the right file and column"
        );
    }
    if let Some(dt) = dt.filter(|&dt| dt >= LONG_INTERVAL && !has_unit) {
        warnings.push(format!(
            "its times have no unit and are taken as seconds, {} s apart; to say which they are, name their column \
             `time (s)` or `time (ms)`",
            short(dt)
        ));
    }
    if dt.is_none() && values.len() > 2 && values.is_sorted_by(|a, b| a < b) {
        warnings
            .push("its only column rises throughout, as times do; check that it holds the amplitudes".into());
    }
    let timing =
        dt.map_or("without times".into(), |dt| format!("from {} s, every {} s", short(start), short(dt)));
    let understood = format!("{}: {} samples {timing}", file_name(path), values.len());
    Ok(WaveletTable { sampled: Sampled { start, dt, values }, understood, warnings: about(path, warnings) })
}

fn from_array(shape: &[usize], values: Vec<f64>) -> Result<Columns> {
    let column = |first| values.iter().skip(first).step_by(2).copied().collect();
    let (times, values) = match squeezed(shape)[..] {
        [] | [_] => (None, values),
        [_, 2] => (Some(column(0)), column(1)),
        [2, count] => (Some(values[..count].to_vec()), values[count..].to_vec()),
        _ => bail!("its array is {}; give a list of amplitudes, or rows of [time, amplitude]", by(shape)),
    };
    Ok(Columns { times, values, ..Columns::default() })
}

fn from_text(text: &str) -> Result<Columns> {
    let mut table = Table::parse(text)?;
    let mut warnings = Vec::new();
    if table.starts_with_count() && table.has_floats_below() {
        if table.width() == 1 {
            warnings.push(
                "its first line, `0`, is taken as a sample; if it is the header that pandas writes, replace it by \
                 `amplitude`"
                    .into(),
            );
        } else {
            table.drop_first_row();
        }
    }
    if !table.has_header() && table.labels() == 0 && table.width() > 2 && table.rows().count() == 1 {
        let values = numbers(text)?;
        if values.iter().any(|value| !value.is_finite()) {
            bail!("it holds NaN or infinity; every value must be finite");
        }
        return Ok(Columns { values, ..Columns::default() });
    }
    let (time, value) = roles(&table)?;
    let (times, has_unit) = match time {
        Some(time) => (Some(table.seconds(time)?), table.unit(time).is_some()),
        None if table.labels() > 0 => from_index(&table, &mut warnings)?,
        None => (None, false),
    };
    let used: Vec<usize> = time.into_iter().chain([value]).collect();
    warnings.extend(table.unused(&used));
    Ok(Columns { times, has_unit, values: table.finite(value)?, warnings })
}

/// The columns of the times and of the amplitudes.
fn roles(table: &Table) -> Result<(Option<usize>, usize)> {
    let first = table.labels();
    let has_numbers = |&column: &usize| table.rows().any(|row| row.number(column).is_ok());
    let is_alone = |value: usize| (first..table.width()).filter(has_numbers).all(|column| column == value);
    Ok(match (table.column(Role::Time)?, table.column(Role::Value)?, table.width().saturating_sub(first)) {
        (Some(time), value, _) => match value.or(table.only_unknown()) {
            Some(value) => (Some(time), value),
            None => bail!("its columns are {}; name the wavelet's column `amplitude`", table.names()),
        },
        (None, Some(value), _) if is_alone(value) => (None, value),
        // Another column may be times under a name in another language, or a mere count.
        (None, Some(_), _) => {
            bail!(
                "its columns are {}; name the column of times `time`, or keep only the amplitudes",
                table.names()
            )
        }
        (None, None, 1) => (None, first),
        (None, None, 2) => (Some(first), first + 1),
        (.., width) => {
            bail!("it has {width} columns of numbers; name two of them `time` and `amplitude` in a first row")
        }
    })
}

/// The times that the index of a series holds, unless it counts the rows, and whether they have a unit.
fn from_index(table: &Table, warnings: &mut Vec<String>) -> Result<(Option<Vec<f64>>, bool)> {
    if table.rows().all(|row| row.number(0).is_err()) {
        warnings
            .push("the labels in its first column are not used; give times as numbers under `time`".into());
        return Ok((None, false));
    }
    let index = table.finite(0)?;
    let top = table.top_labels()?;
    if top.as_ref().is_some_and(|(corner, labels)| corner.role.is_none() && labels[..] != [0.0]) {
        bail!(
            "its first row has no time; fill it in, or name the columns `time` and `amplitude` in its place"
        );
    }
    let corner = top.map(|(corner, _)| corner).filter(|corner| corner.role == Some(Role::Time));
    match corner.as_ref().map(|corner| corner.unit.as_deref()) {
        Some(Some(unit)) => match units::seconds(unit) {
            Some(size) => Ok((Some(index.iter().map(|time| time * size).collect()), true)),
            None => bail!("its times have the unit {}; use s, ms, us or ns", quoted(unit)),
        },
        None if index.windows(2).all(|pair| pair[1] - pair[0] == 1.0) => Ok((None, false)),
        None if index.iter().all(|time| time.fract() == 0.0) => bail!(
            "its first column has no name, and may count samples or hold times; name it `time (s)` or `time (ms)`, \
             or remove it"
        ),
        _ => Ok((Some(index), false)),
    }
}

/// Printed times are rounded, so the interval comes from the two ends and the rest may stray a little.
fn interval(times: &[f64]) -> Result<f64> {
    if let Some(k) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
        bail!(
            "its times do not rise: {} s follows {} s; sort the rows and print the times with enough digits. \
             If it is one column with decimal commas, put `amplitude` above it",
            short(times[k + 1]),
            short(times[k])
        );
    }
    let dt = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    if !dt.is_finite() || !(0..times.len()).all(|k| (times[k] - times[0] - k as f64 * dt).abs() <= 0.15 * dt)
    {
        let oddness = |pair: &&[f64]| (pair[1] - pair[0] - dt).abs();
        let worst = times.windows(2).max_by(|a, b| oddness(a).total_cmp(&oddness(b))).unwrap_or(times);
        bail!(
            "its times are not evenly spaced: {} s follows {} s, while the mean step is {} s; resample the wavelet",
            short(worst[1]),
            short(worst[0]),
            short(dt)
        );
    }
    Ok(dt)
}
