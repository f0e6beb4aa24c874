//! A first case for a model file. What the file leaves open is written as `"?"`, which a run refuses.

use std::path::Path;

use pprks_formats::{Description, ModelFile, ModelOptions};
use pprks_store::Key;

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];
const UNKNOWN: &str = "\"?\"";
/// Wavelengths along the model's longest side, by dimension: few enough for a first run of seconds.
const WAVELENGTHS: [f64; 3] = [20.0, 10.0, 2.0];
const SEAL: &str = "# Until it is edited, `pprks describe` may replace this draft: ";

/// A number of at most this many digits, in a form that TOML reads.
pub(super) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// The draft with a last line by which [`is_untouched`] knows it.
pub(super) fn sealed(draft: &str) -> String {
    format!("{draft}\n{SEAL}{:.8}\n", Key::new("draft").with(draft).to_string())
}

pub(super) fn is_untouched(text: &str) -> bool {
    text.rsplit_once(&format!("\n{SEAL}")).is_some_and(|(draft, _)| sealed(draft) == text)
}

/// JSON's strings are TOML's too.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn line(key: &str, value: &str, comment: &str) -> String {
    let entry = format!("{key} = {value}");
    if comment.is_empty() { entry + "\n" } else { format!("{entry:<30} # {comment}\n") }
}

/// `path` is the file's, as seen from the case.
pub(super) fn case(file: &ModelFile, options: &ModelOptions, path: &Path, found: &Description) -> String {
    let lacks = |key: &str| found.missing.iter().any(|missing| missing.strip_prefix("model.") == Some(key));
    let mut text =
        "# Units are SI, z is depth, and paths are relative to this file.\n\n[model]\n".to_string();
    text += &line("file", &quoted(&path.to_string_lossy()), "");
    let given = [
        ("format", &file.format),
        ("dataset", &file.dataset),
        ("dtype", &file.dtype),
        ("byte_order", &file.byte_order),
    ];
    text.extend(given.iter().filter_map(|(key, value)| Some(line(key, &quoted(value.as_ref()?), ""))));
    if lacks("shape") {
        let count: usize = found.shape.iter().product();
        text += &line("shape", UNKNOWN, &format!("such as [nx, nz], slowest first: {count} samples in all"));
    } else if let Some(shape) = &file.shape {
        text += &line("shape", &format!("{shape:?}"), "");
    }
    if !options.index.is_empty() {
        text += &line("index", &format!("{:?}", options.index), "of the model in the batch, from 0");
    }
    text.extend(
        options
            .vertical
            .map(|way| line("vertical", &quoted(&way.to_string()), "the way the file's axis points")),
    );
    // The case's own letters may have an `n` for the axis of a batch.
    text += &match (file.axes.as_ref().or(found.axes.as_ref()), &found.shape[..]) {
        (Some(axes), _) => line("axes", &quoted(axes), "slowest first"),
        (None, [rows, columns]) => {
            line("axes", UNKNOWN, &format!("\"zx\" for {rows} depths, \"xz\" for {columns}"))
        }
        (None, [_, _, _]) => line("axes", UNKNOWN, "slowest first, such as \"xyz\" or \"zyx\""),
        (None, _) => {
            line("axes", UNKNOWN, "\"xz\" if depth is fastest in the file, else \"zx\"; \"z\" for a profile")
        }
    };
    let steps = AXES.iter().zip(file.spacing).enumerate().filter_map(|(a, (name, step))| {
        let used = found.axes.as_ref().is_none_or(|axes| axes.contains(AXES[a]));
        Some(format!("{name} = {}", rounded(step.filter(|_| used)?, 15)))
    });
    let steps: Vec<_> = steps.collect();
    text += &match file.spacing {
        _ if lacks("spacing") => line("spacing", UNKNOWN, "in metres: one number, or { x = 12.5, z = 6.0 }"),
        [Some(x), Some(y), Some(z)] if x == y && y == z => line("spacing", &rounded(z, 15), ""),
        _ if steps.is_empty() => "# The header gives the spacing; `spacing` would override it.\n".into(),
        _ => line("spacing", &format!("{{ {} }}", steps.join(", ")), ""),
    };
    text += &match found.likely_units.first() {
        Some(likely) if lacks("units") => line("units", UNKNOWN, &format!("likely \"{likely}\"")),
        None if lacks("units") => line("units", UNKNOWN, "such as \"m/s\", \"km/s\" or \"s2/km2\""),
        _ => line("units", &quoted(found.units.as_deref().unwrap_or("m/s")), ""),
    };
    text += "\n[boundary]\n";
    text += &line("top", "\"pressure-release\"", "or \"rigid\", \"absorbing\"");
    text + &experiment(found).unwrap_or_else(|| {
        "\n# These two follow from the model's size. With its unknowns as options, `pprks describe` fills them in.\n[survey]\n"
            .to_string()
            + &line("sources", UNKNOWN, "points in metres, such as [[500.0, 20.0], [1500.0, 20.0]]")
            + "\n[output]\n"
            + &line("frequencies", UNKNOWN, "in Hz, such as [3.0, 5.0]")
    })
}

/// A survey along the top, and a band, at the model's own scale.
fn experiment(found: &Description) -> Option<String> {
    let (axes, [slowest, fastest]) = (found.axes.as_ref()?, found.speeds?);
    let mut sides = Vec::new();
    for k in AXES.iter().filter_map(|name| axes.find(name)) {
        sides.push((found.origin[k].unwrap_or(0.0), (found.shape[k] - 1) as f64 * found.spacing[k]?));
    }
    let (dimension, depth) = (sides.len(), sides.last()?.1);
    let longest = sides.iter().map(|side| side.1).fold(0.0, f64::max);
    let wavelength = longest / WAVELENGTHS[dimension - 1];
    let (peak, shallow) = (slowest / wavelength, (0.25 * wavelength / depth).min(0.2));
    // `along` and `down` are shares of the model. Two digits of the distance leave a point well inside it.
    let point = |along: f64, down: f64| {
        let coordinate = |(k, &(origin, length)): (usize, &(f64, f64))| {
            let share = if k + 1 == dimension { down } else { [along, 0.5][k] };
            rounded(origin + rounded(share * length, 2).parse().unwrap_or(0.0), 12)
        };
        format!("[{}]", sides.iter().enumerate().map(coordinate).collect::<Vec<_>>().join(", "))
    };
    let row = |from, to, count| format!("{{ from = {from}, to = {to}, count = {count} }}");
    let (sources, receivers) = match dimension {
        1 => (format!("[{}]", point(0.0, shallow)), row(point(0.0, 0.1), point(0.0, 0.9), 9)),
        _ => (
            row(point(0.2, 2.0 * shallow), point(0.8, 2.0 * shallow), 3),
            row(point(0.05, shallow), point(0.95, shallow), 91),
        ),
    };
    let mut text = format!("\n[survey]\nsources = {sources}\nreceivers = {receivers}\n\n[output]\n");
    text += &line(
        "frequencies",
        &format!("[{}, {}]", rounded(peak / 2.0, 2), rounded(peak, 2)),
        "Hz; low, for a quick first run",
    );
    // In 3D the hundred frequencies of a record are no quick first run.
    let off = if dimension == 3 { "# " } else { "" };
    let duration = 3.0 / peak + longest / (slowest * fastest).sqrt() * if dimension == 1 { 2.0 } else { 1.0 };
    text += &format!(
        "\n{off}[time]\n{off}duration = {}\n{off}wavelet = {{ kind = \"ricker\", peak = {} }}\n",
        rounded(duration, 2),
        rounded(peak, 2)
    );
    Some(text)
}
