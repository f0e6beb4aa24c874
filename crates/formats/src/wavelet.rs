//! Sampled source wavelets.

use std::path::Path;

use crate::FormatError;
use crate::array::{read_npy, squeezed};
use crate::error::{Result, bail, by, short};
use crate::text::{Role, Table, load, numbers};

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

/// Reads a wavelet from a text table or a .npy file: amplitudes alone, or times and amplitudes.
pub fn read_wavelet(path: &Path) -> Result<Sampled, FormatError> {
    read(path).map_err(|fault| fault.in_file(path))
}

type Columns = (Option<Vec<f64>>, Vec<f64>);

fn read(path: &Path) -> Result<Sampled> {
    let (times, values) = match read_npy(path)? {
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
    Ok(Sampled { start, dt, values })
}

fn from_array(shape: &[usize], values: Vec<f64>) -> Result<Columns> {
    let column = |first| values.iter().skip(first).step_by(2).copied().collect();
    match squeezed(shape)[..] {
        [] | [_] => Ok((None, values)),
        [_, 2] => Ok((Some(column(0)), column(1))),
        [2, count] => Ok((Some(values[..count].to_vec()), values[count..].to_vec())),
        _ => bail!("its array is {}; give a list of amplitudes, or rows of [time, amplitude]", by(shape)),
    }
}

fn from_text(text: &str) -> Result<Columns> {
    let table = Table::parse(text)?;
    let first = table.labels();
    let (time, value) =
        match (table.column(Role::Time)?, table.column(Role::Value)?, table.width().saturating_sub(first)) {
            (Some(time), value, _) => match value.or(table.only_unknown()) {
                Some(value) => (Some(time), value),
                None => bail!("its columns are {}; name the wavelet's column `amplitude`", table.names()),
            },
            // The other column may be times under a name in another language, or a mere count.
            (None, Some(_), 2..) if table.only_unknown().is_some() => {
                bail!(
                    "its columns are {}; name the column of times `time`, or keep only the amplitudes",
                    table.names()
                )
            }
            (None, Some(value), _) => (None, value),
            (None, None, 1) => (None, first),
            (None, None, 2) => (Some(first), first + 1),
            _ if !table.has_header() && first == 0 && table.rows().count() == 1 => {
                let values = numbers(text)?;
                if values.iter().any(|value| !value.is_finite()) {
                    bail!("it holds NaN or infinity; every value must be finite");
                }
                return Ok((None, values));
            }
            (.., width) => bail!(
                "it has {width} columns of numbers; name two of them `time` and `amplitude` in a first row"
            ),
        };
    Ok((time.map(|time| table.seconds(time)).transpose()?, table.finite(value)?))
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
    if !(0..times.len()).all(|k| (times[k] - times[0] - k as f64 * dt).abs() <= 0.15 * dt) {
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
