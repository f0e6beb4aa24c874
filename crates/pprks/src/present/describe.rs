//! `pprks describe`: what a model file holds.

use std::path::{Path, PathBuf};

use clap::Args;
use pprks_case::Error;
use pprks_formats::{Description, ModelFile, ModelOptions, Property, Vertical};

use super::draft::{self, rounded};
use crate::say;

#[derive(Args)]
pub(crate) struct Request {
    /// The model file
    file: PathBuf,
    /// The folder for the drafted case.toml and the picture model.svg [default: print the draft]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The array, where the file holds several
    #[arg(long, value_name = "NAME")]
    dataset: Option<String>,
    /// The axes, slowest first, such as zx
    #[arg(long)]
    axes: Option<String>,
    /// The lengths of the axes, for a file that does not state them
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    shape: Option<Vec<usize>>,
    /// Metres between samples: one number, or such as x=12.5,z=6
    #[arg(long, value_parser = spacing)]
    spacing: Option<[Option<f64>; 3]>,
    /// Of the values, such as km/s or s2/km2
    #[arg(long)]
    units: Option<String>,
    /// The way that the file's vertical axis points: down or up [default: as the file says, or down]
    #[arg(long, value_name = "WAY", value_parser = |name: &str| Vertical::named(name).ok_or("give down or up"))]
    vertical: Option<Vertical>,
    /// The model to take from a batch, counted from 0
    #[arg(long, value_name = "N", value_delimiter = ',')]
    index: Vec<usize>,
    /// npy, npz, hdf5, netcdf, mat, segy, su, rsf, raw or text [default: detected]
    #[arg(long)]
    format: Option<String>,
    /// The type of raw samples [default: float32]
    #[arg(long)]
    dtype: Option<String>,
    /// Of raw samples: little or big [default: little]
    #[arg(long, value_name = "ORDER")]
    byte_order: Option<String>,
}

fn spacing(text: &str) -> Result<[Option<f64>; 3], &'static str> {
    const FORM: &str =
        "give a positive number of metres, such as 12.5, or one for each axis, such as x=12.5,z=6";
    let metres =
        |text: &str| text.trim().parse().ok().filter(|step| (1e-30..1e30).contains(step)).ok_or(FORM);
    if !text.contains('=') {
        return Ok([Some(metres(text)?); 3]);
    }
    text.split(',').try_fold([None; 3], |mut steps, part| {
        let (name, step) = part.split_once('=').ok_or(FORM)?;
        let axis = draft::AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name.trim())).ok_or(FORM)?;
        steps[axis] = Some(metres(step)?);
        Ok(steps)
    })
}

pub(super) fn describe(request: &Request) -> Result<(), Error> {
    let file = ModelFile {
        path: request.file.clone(),
        format: request.format.clone(),
        dataset: request.dataset.clone(),
        axes: request.axes.clone(),
        shape: request.shape.clone(),
        spacing: request.spacing.unwrap_or_default(),
        units: request.units.clone(),
        dtype: request.dtype.clone(),
        byte_order: request.byte_order.clone(),
        ..ModelFile::default()
    };
    let mut options = ModelOptions::default();
    (options.vertical, options.index) = (request.vertical, request.index.clone());
    let found = pprks_formats::describe_model(&file, &options)?;
    let remarks = [("note", &found.notes), ("warning", &found.warnings)];
    let remarks =
        remarks.into_iter().flat_map(|(name, texts)| texts.iter().map(move |text| (name, text.clone())));
    facts(&file, &found)
        .into_iter()
        .chain(remarks)
        .for_each(|(name, text)| say(format_args!("{name:<11} {text}")));
    if found.missing.contains(&"model.dataset") {
        return Ok(());
    }
    match &request.out {
        Some(folder) => write(folder, &file, &options, &found),
        None if found.resembles.is_some() => Ok(()),
        None => {
            say(format_args!("\n{}", draft::case(&file, &options, &file.path, &found)));
            say("# With --out DIR, this is written to DIR/case.toml, and a picture to DIR/model.svg.");
            Ok(())
        }
    }
}

fn write(folder: &Path, file: &ModelFile, options: &ModelOptions, found: &Description) -> Result<(), Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::Input(format!("{} is a file; give `--out` a folder", folder.display())));
    }
    let (picture, case) = (folder.join("model.svg"), folder.join("case.toml"));
    if found.resembles.is_none()
        && std::fs::read(&case).is_ok_and(|text| !draft::is_untouched(&String::from_utf8_lossy(&text)))
    {
        return Err(Error::Input(format!(
            "{} holds a case of yours; move it, or use another folder",
            case.display()
        )));
    }
    if pprks_report::is_foreign(&picture) {
        return Err(Error::occupied(&picture));
    }
    if let Some(svg) =
        pprks_report::preview(&file.path.file_name().unwrap_or_default().to_string_lossy(), found)
    {
        pprks_store::write_atomic(&picture, svg.as_bytes())?;
        say(format_args!("{:<11} {}", "picture", picture.display()));
    }
    if found.resembles.is_some() {
        return Ok(());
    }
    let text = draft::sealed(&draft::case(file, options, &seen_from(folder, &file.path), found));
    pprks_store::write_atomic(&case, text.as_bytes())?;
    let first = if found.missing.is_empty() { "" } else { "replace each \"?\" in it, then " };
    say(format_args!(
        "{:<11} {1}; {first}run it with `pprks run {1} --out {2}`",
        "case",
        case.display(),
        folder.display()
    ));
    Ok(())
}

/// The path that a case in `folder` gives for `file`: relative if the file is in or beside that folder.
fn seen_from(folder: &Path, file: &Path) -> PathBuf {
    let real = |path: &Path| {
        path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
    };
    // The file keeps its own name, even if it is a link: the extension may tell its format.
    let home = real(file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")));
    let (folder, file) = (real(folder), home.join(file.file_name().unwrap_or_default()));
    let beside = || Some(Path::new("..").join(file.strip_prefix(folder.parent()?).ok()?));
    file.strip_prefix(&folder).ok().map(Into::into).or_else(beside).unwrap_or_else(|| file.clone())
}

/// A file of density or Q gets no case of its own.
fn use_beside(property: Property, file: &ModelFile, found: &Description) -> [(&'static str, String); 2] {
    let path = draft::quoted(&file.path.to_string_lossy());
    let value = match found.dataset.as_ref().or(file.dataset.as_ref()) {
        Some(name) => format!("{{ file = {path}, dataset = {} }}", draft::quoted(name)),
        None => path,
    };
    [
        ("content", format!("likely {}, not wave speeds; if they are speeds, give --units", property.name())),
        ("use", format!("add `{} = {value}` to [model] in the case of the speeds", property.key())),
    ]
}

fn facts(file: &ModelFile, found: &Description) -> Vec<(&'static str, String)> {
    let by = |shape: &[usize]| shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
    let mut facts = vec![("file", file.path.display().to_string())];
    if found.datasets.len() > 1 {
        let arrays: Vec<_> =
            found.datasets.iter().map(|(name, shape)| format!("{name:?} ({})", by(shape))).collect();
        facts.push(("arrays", arrays.join(", ")));
    }
    if !found.missing.contains(&"model.dataset") {
        let array = found.dataset.as_ref().map(|name| format!(", array {name:?}")).unwrap_or_default();
        let axes = found.axes.as_ref().map(|axes| format!(", axes \"{axes}\"")).unwrap_or_default();
        let shape = if found.shape.is_empty() { "1".into() } else { by(&found.shape) };
        facts.extend([
            ("format", format!("{}{array}", found.format)),
            ("shape", format!("{shape} samples{axes}")),
        ]);
        for (name, lengths, otherwise) in
            [("spacing", &found.spacing, "unknown"), ("origin", &found.origin, "0 m")]
        {
            if lengths.iter().any(Option::is_some) {
                let shown = |length: &Option<f64>| {
                    length.map_or(otherwise.into(), |x| format!("{} m", rounded(x, 10)))
                };
                facts.push((name, lengths.iter().map(shown).collect::<Vec<_>>().join(", ")));
            }
        }
        let span = |[low, high]: [f64; 2]| format!("{} to {}", rounded(low, 6), rounded(high, 6));
        facts.push(("range", found.range.map_or("no finite value".into(), span)));
        if let Some(property) = found.resembles {
            facts.extend(use_beside(property, file, found));
            return facts;
        }
        if found.unusable > 0 {
            facts.push((
                "unusable",
                format!(
                    "{} values are zero, negative or not finite; a run needs a window without them",
                    found.unusable
                ),
            ));
        }
        let speeds =
            found.speeds.map(|speeds| format!(", for speeds of {} m/s", span(speeds))).unwrap_or_default();
        let units = match (&found.units, &found.likely_units[..]) {
            (Some(units), _) if found.speeds.is_some() => format!("{units}{speeds}"),
            (Some(units), _) => format!("{units:?}, which gives no wave speeds"),
            (None, []) => {
                "not stated, and no usual one gives wave speeds; check --dtype and --byte-order".into()
            }
            (None, [likeliest]) => format!("likely {likeliest}{speeds}"),
            (None, [likeliest, others @ ..]) => {
                format!("likely {likeliest}{speeds}; or {}", others.join(", "))
            }
        };
        facts.push(("units", units));
    }
    if !found.missing.is_empty() {
        let options: Vec<_> = found.missing.iter().map(|key| key.replace("model.", "--")).collect();
        facts.push((
            "unknown",
            format!("{}; give {} to complete the draft", found.missing.join(", "), options.join(", ")),
        ));
    }
    facts
}
