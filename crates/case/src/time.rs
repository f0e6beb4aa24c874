//! The `[time]` table: the record and its wavelet.

use pprks_formats::WaveletTable;
use pprks_problem::{Recording, Wavelet, refuse};
use pprks_run::Error;

use crate::remarks::Remarks;
use crate::table::Entry;

/// Two intervals that differ by less than this share are one, rounded in two ways.
const SAME_INTERVAL: f64 = 1e-3;

pub(crate) fn read(table: &Entry, remarks: &mut Remarks) -> Result<Recording, Error> {
    let (duration, dt) = (table.get("duration").positive()?, table.get("dt").optional(Entry::positive)?);
    let wavelet = match table.get("wavelet") {
        each if each.value.is_array() => {
            let items = each.list("a list with a wavelet for each shot", |item| Ok(item.clone()))?;
            Wavelet::ByShot(items.iter().map(|item| wavelet(item, dt, remarks)).collect::<Result<_, _>>()?)
        }
        one => wavelet(&one, dt, remarks)?,
    };
    let mut recording = Recording::new(duration, wavelet);
    recording.dt = dt;
    recording.max_frequency = table.get("max_frequency").optional(Entry::positive)?;
    recording.period = table.get("period").optional(Entry::number)?;
    recording.wrap = table.get("wrap").optional(Entry::number)?;
    Ok(recording)
}

/// `dt` is the record's, which serves a file without times.
fn wavelet(entry: &Entry, dt: Option<f64>, remarks: &mut Remarks) -> Result<Wavelet, Error> {
    let delay = entry.get("delay").optional(Entry::number)?;
    let file = if entry.value.is_string() { entry.clone() } else { entry.get("file") };
    if file.is_given() {
        let WaveletTable { sampled, understood, warnings, .. } =
            pprks_formats::read_wavelet_table(&file.path()?)?;
        remarks.add("wavelet", &understood, warnings);
        let Some(dt) = entry.get("dt").optional(Entry::positive)?.or(sampled.dt).or(dt) else {
            refuse!(
                "{} has no time column; give its sample interval as `time.wavelet.dt`",
                file.path()?.display()
            );
        };
        if let Some(own) = sampled.dt.filter(|own| (own / dt - 1.0).abs() > SAME_INTERVAL) {
            remarks.warnings.push(format!(
                "`time.wavelet.dt` is {dt} s and is used, but the file's times are {own:.4e} s apart"
            ));
        }
        if sampled.values.iter().all(|&value| value == 0.0) {
            refuse!("the wavelet in {} is zero throughout; check its columns", file.path()?.display());
        }
        return Ok(Wavelet::Sampled {
            start: sampled.start + delay.unwrap_or(0.0),
            dt,
            values: sampled.values,
        });
    }
    if !entry.value.is_object() {
        return entry.expected("a table such as { kind = \"ricker\", peak = 8.0 }, or a file name");
    }
    let peak = entry.get("peak").positive()?;
    Ok(match entry.get("kind").optional(|kind| kind.choice(&["ricker", "gaussian"]))? {
        Some("gaussian") => Wavelet::gaussian(peak, delay, entry.get("width").optional(Entry::positive)?),
        _ => Wavelet::ricker(peak, delay),
    })
}
