//! The case file as a tree of known keys, with `--set` applied.

use std::path::Path;

use pprks_problem::refuse;
use pprks_run::Error;
use serde_json::{Map, Value};

use crate::keys::{TABLES, joined, suggestion};
use crate::tidy::{PROPERTIES, tidy};
use crate::typed::{Strict, strict};

/// Reads a TOML or JSON case, applies the overrides `key=value`, and refuses unknown keys.
pub(crate) fn load(path: &Path, overrides: &[String]) -> Result<Value, Error> {
    let Strict { text, is_json } = strict(&pprks_formats::read_text(path)?).map_err(Error::Input)?;
    if text.trim().is_empty() && overrides.is_empty() {
        refuse!("the case is empty; `pprks init` writes one to start from");
    }
    let parsed = if is_json {
        serde_json::from_str(&text).map_err(|error| format!("JSON: {error}"))
    } else {
        toml::from_str(&text)
            .map_err(|error| format!("TOML: {}", error.to_string().trim_end()))
            .map(from_toml)
    };
    let mut case = match parsed {
        Ok(case) => normalised(case, "")?,
        Err(cause) => refuse!("{} is not valid {cause}", path.display()),
    };
    for assignment in overrides {
        set(&mut case, assignment)?;
    }
    checked(case, path.parent().unwrap_or(Path::new("")))
}

/// The tree of a case that lies in this folder, with known keys and tidy values.
pub(crate) fn checked(case: Value, folder: &Path) -> Result<Value, Error> {
    let mut case = normalised(case, "")?;
    tidy(&mut case, folder)?;
    Ok(case)
}

/// JSON has no NaN or infinity: they become text, which no numeric key accepts.
fn from_toml(value: toml::Value) -> Value {
    match value {
        toml::Value::Float(x) if x.is_finite() => x.into(),
        toml::Value::Integer(n) => n.into(),
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::String(text) => text.into(),
        toml::Value::Array(items) => items.into_iter().map(from_toml).collect(),
        toml::Value::Table(table) => table.into_iter().map(|(key, value)| (key, from_toml(value))).collect(),
        other => other.to_string().into(),
    }
}

/// The value is TOML where it reads as such, and text otherwise. `default` removes the key.
fn set(case: &mut Value, assignment: &str) -> Result<(), Error> {
    let Some((key, text)) = assignment.split_once('=') else {
        refuse!("--set {assignment}: write it as key=value, such as --set method.kind=direct");
    };
    let text = text.trim();
    let value = match toml::from_str::<toml::Table>(&format!("value = {text}")) {
        _ if text == "default" => Value::Null,
        Ok(mut table) => table.remove("value").map_or(Value::Null, from_toml),
        Err(_) => serde_json::from_str(text).unwrap_or_else(|_| text.into()),
    };
    let (mut place, mut path) = (case, String::new());
    for part in key.split('.').map(|part| part.trim().to_lowercase()) {
        if !place.is_object() {
            // The name of a property's file is short for a table with that `file`.
            let file =
                (place.is_string() && PROPERTIES.contains(&&*path)).then(|| ("file".into(), place.take()));
            *place = Value::Object(file.into_iter().collect());
        }
        path = joined(&path, &part);
        place = &mut place[part];
    }
    *place = value;
    Ok(())
}

/// The tree with its keys in lower case and known, and without nulls.
fn normalised(value: Value, path: &str) -> Result<Value, Error> {
    let known = TABLES.iter().find(|table| table.0 == path).map(|table| table.1);
    match (value, known) {
        (Value::Array(items), Some(_)) => items.into_iter().map(|item| normalised(item, path)).collect(),
        (Value::Object(table), Some(known)) => {
            let mut result = Map::new();
            for (key, value) in table {
                let (key, full) = (key.to_lowercase(), joined(path, &key.to_lowercase()));
                if !known.contains(&key.as_str()) {
                    refuse!("unknown key `{full}`; {}", suggestion(path, &key, known));
                }
                if !value.is_null() && result.insert(key, normalised(value, &full)?).is_some() {
                    refuse!("the key `{full}` is given twice, in different letter case; keep one");
                }
            }
            Ok(result.into())
        }
        (value, _) => Ok(value),
    }
}
