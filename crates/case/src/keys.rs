//! The keys of a case, and what a misspelt one may have meant.

const AXES: &[&str] = &["x", "y", "z"];
const FILE: &[&str] = &[
    "file",
    "format",
    "dataset",
    "axes",
    "shape",
    "spacing",
    "origin",
    "units",
    "dtype",
    "byte_order",
    "vertical",
    "index",
];
const LINE: &[&str] = &["from", "to", "count"];
/// The keys of an item of receivers. One of sources has all but the last, and an element all but the last three.
const ITEM: &[&str] = &[
    "from",
    "to",
    "count",
    "at",
    "shape",
    "diameter",
    "focus",
    "normal",
    "file",
    "amplitude",
    "delay",
    "component",
    "together",
    "elements",
    "relative",
];
const ELEMENT: &[&str] = ITEM.split_at(ITEM.len() - 3).0;

/// Every table of a case, with its keys.
pub(crate) const TABLES: &[(&str, &[&str])] = &[
    ("", &["model", "boundary", "grid", "survey", "method", "output", "time"]),
    (
        "model",
        &[
            "file",
            "format",
            "dataset",
            "axes",
            "shape",
            "spacing",
            "origin",
            "units",
            "dtype",
            "byte_order",
            "vertical",
            "index",
            "window",
            "smooth",
            "builtin",
            "seed",
            "layers",
            "density",
            "q",
            "absorption",
            "absorption_units",
            "absorption_exponent",
            "reference_frequency",
        ],
    ),
    ("model.spacing", AXES),
    ("model.origin", AXES),
    ("model.window", AXES),
    ("model.layers", &["top", "speed", "density", "q", "absorption"]),
    ("model.density", FILE),
    ("model.density.spacing", AXES),
    ("model.density.origin", AXES),
    ("model.q", FILE),
    ("model.q.spacing", AXES),
    ("model.q.origin", AXES),
    ("model.absorption", FILE),
    ("model.absorption.spacing", AXES),
    ("model.absorption.origin", AXES),
    ("boundary", &["top"]),
    ("grid", &["spacing", "order", "coarsening"]),
    ("survey", &["sources", "receivers", "geometry"]),
    ("survey.sources", ITEM.split_at(ITEM.len() - 1).0),
    ("survey.sources.elements", ELEMENT),
    ("survey.receivers", ITEM),
    ("survey.receivers.elements", ELEMENT),
    (
        "method",
        &[
            "kind",
            "basis",
            "shifts",
            "rank",
            "tolerance",
            "shots_per_task",
            "estimate",
            "phase_smoothing",
            "projection",
            "subset",
            "families",
            "combination",
            "svd",
            "dispersion",
        ],
    ),
    ("method.subset", LINE),
    ("method.families", &["cavity", "smooth"]),
    ("method.shifts", &["count", "min", "max", "damping"]),
    ("output", &["frequencies", "damping", "export", "wavefields", "snapshots"]),
    ("output.frequencies", &["count", "min", "max"]),
    ("output.wavefields", &["count", "min", "max"]),
    ("time", &["duration", "dt", "wavelet", "max_frequency", "period", "wrap"]),
    ("time.wavelet", &["kind", "peak", "delay", "width", "file", "dt"]),
];

pub(crate) fn joined(path: &str, key: &str) -> String {
    if path.is_empty() { key.into() } else { format!("{path}.{key}") }
}

pub(crate) fn suggestion(path: &str, key: &str, known: &[&str]) -> String {
    let (nearest, likeness) = nearest(key, known);
    let elsewhere = TABLES.iter().find(|table| table.1.contains(&key));
    match elsewhere {
        Some((table, _)) if likeness < 0.9 => format!("did you mean `{}`?", joined(table, key)),
        _ => format!("did you mean `{}`? The keys here are {}", joined(path, nearest), known.join(", ")),
    }
}

/// The choice most like a word, and how like it is, from 0 to 1.
pub(crate) fn nearest<'a>(word: &str, choices: &[&'a str]) -> (&'a str, f64) {
    let scored = choices.iter().map(|&choice| (choice, strsim::jaro_winkler(word, choice)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(("", 0.0))
}
