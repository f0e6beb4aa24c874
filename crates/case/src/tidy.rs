//! The values of a case as people write them: numbers in quotes, stray spaces, Windows paths.

use std::path::Path;

use pprks_problem::refuse;
use pprks_run::Error;
use serde_json::Value;

use crate::keys::joined;
use crate::typed::plain;

/// The keys whose text is a path.
const PATHS: [&str; 5] = ["file", "sources", "receivers", "geometry", "wavelet"];

/// The keys whose text is a path, unless it is a number.
pub(crate) const PROPERTIES: [&str; 3] = ["model.density", "model.q", "model.absorption"];

/// Tidies a case whose keys are known. `folder` holds the case file.
pub(crate) fn tidy(case: &mut Value, folder: &Path) -> Result<(), Error> {
    let mut open = Vec::new();
    visit(case, "", folder, &mut open)?;
    if !open.is_empty() {
        refuse!("the draft is not complete; replace the \"?\" of `{}`", open.join("`, `"));
    }
    Ok(())
}

/// Collects in `open` the keys that a draft left to be filled in.
fn visit(value: &mut Value, key: &str, folder: &Path, open: &mut Vec<String>) -> Result<(), Error> {
    let name = key.rsplit('.').next().unwrap_or(key);
    match value {
        Value::Object(table) => {
            table.iter_mut().try_for_each(|(name, value)| visit(value, &joined(key, name), folder, open))?
        }
        Value::Array(items) => items
            .iter_mut()
            .zip(0..)
            .try_for_each(|(item, k)| visit(item, &format!("{key}[{k}]"), folder, open))?,
        Value::String(text) if text == "?" => open.push(key.into()),
        Value::String(text) if PATHS.contains(&name) || name.starts_with("wavelet[") => {
            *text = path(text, key, folder)?
        }
        Value::String(text) if name != "dataset" => {
            let word: String = text.chars().filter_map(plain).collect();
            if PROPERTIES.contains(&key) && word.trim().parse::<f64>().is_err() {
                *text = path(text, key, folder)?;
                return Ok(());
            }
            *value = match word.trim() {
                word if word.eq_ignore_ascii_case("true") => true.into(),
                word if word.eq_ignore_ascii_case("false") => false.into(),
                word => word.parse().ok().filter(|x: &f64| x.is_finite()).map_or(word.into(), Value::from),
            }
        }
        _ => {}
    }
    Ok(())
}

/// A file that exists as it is named is never taken for another.
fn path(text: &str, key: &str, folder: &Path) -> Result<String, Error> {
    if folder.join(text).exists() {
        return Ok(text.into());
    }
    let path = text.trim().replace('\\', "/");
    if !cfg!(windows) && matches!(path.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..]) {
        refuse!(
            "`{key}` is {text}, on a Windows drive; give the file's path on this machine, or relative to the case"
        );
    }
    Ok(path)
}
