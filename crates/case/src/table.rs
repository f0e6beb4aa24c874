//! Typed reading of a case's values, with errors that name the key.

use std::path::{Path, PathBuf};

use pprks_plan::bytes;
use pprks_problem::{equally_spaced, refuse};
use pprks_run::Error;
use serde_json::Value;

use crate::keys::{joined, nearest};

/// No list that a case generates is longer.
const MOST_ITEMS: usize = 1_000_000;
/// Under so many bytes a lack of memory is left to the plan, whose figures are better.
const ALWAYS_FITS: f64 = 1e8;

/// A value of the case, or the absence of one, and its key.
#[derive(Clone)]
pub(crate) struct Entry<'a> {
    pub(crate) key: String,
    pub(crate) value: &'a Value,
    /// The folder of the case file.
    folder: &'a Path,
    /// The bytes that what is read may take.
    memory: f64,
}

impl<'a> Entry<'a> {
    pub(crate) fn root(value: &'a Value, folder: &'a Path) -> Self {
        Self { key: String::new(), value, folder, memory: f64::INFINITY }
    }

    pub(crate) fn within(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// Refuses to make something of so many bytes, unless they fit.
    pub(crate) fn require_memory(&self, needed: f64, what: &str, remedy: &str) -> Result<(), Error> {
        if needed > self.memory.max(ALWAYS_FITS) {
            refuse!(
                "{what} would need about {} of memory, and {} is at hand; {remedy}",
                bytes(needed),
                bytes(self.memory)
            );
        }
        Ok(())
    }

    pub(crate) fn get(&self, key: &str) -> Self {
        Self { key: joined(&self.key, key), value: &self.value[key], ..*self }
    }

    /// A table of the case, which may be absent.
    pub(crate) fn table(&self, key: &str) -> Result<Self, Error> {
        let table = self.get(key);
        if table.is_given() && !table.value.is_object() { table.expected("a table") } else { Ok(table) }
    }

    pub(crate) fn is_given(&self) -> bool {
        !self.value.is_null()
    }

    /// Reads the value if there is one.
    pub(crate) fn optional<T>(
        &self,
        read: impl FnOnce(&Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.is_given().then(|| read(self)).transpose()
    }

    pub(crate) fn expected<T>(&self, what: &str) -> Result<T, Error> {
        if !self.is_given() {
            refuse!("`{}` is missing; give {what}", self.key);
        }
        let shown = self.value.to_string();
        let cut =
            shown.char_indices().nth(60).map_or(shown.clone(), |(at, _)| format!("{}...", &shown[..at]));
        refuse!("`{}` is {cut}; it must be {what}", self.key)
    }

    /// A number that passes a test, described as `what`.
    pub(crate) fn number_where(&self, what: &str, test: impl Fn(f64) -> bool) -> Result<f64, Error> {
        self.value.as_f64().filter(|&x| test(x) && x.abs() < 1e30).map_or_else(|| self.expected(what), Ok)
    }

    pub(crate) fn number(&self) -> Result<f64, Error> {
        self.number_where("a number", |_| true)
    }

    pub(crate) fn positive(&self) -> Result<f64, Error> {
        self.number_where("a positive number", |x| x > 1e-30)
    }

    pub(crate) fn not_negative(&self) -> Result<f64, Error> {
        self.number_where("a number, zero or more", |x| x >= 0.0)
    }

    pub(crate) fn count(&self) -> Result<usize, Error> {
        let whole = |x: f64| x.fract() == 0.0 && (1.0..=MOST_ITEMS as f64).contains(&x);
        Ok(self.number_where(&format!("a whole number from 1 to {MOST_ITEMS}"), whole)? as usize)
    }

    pub(crate) fn flag(&self) -> Result<bool, Error> {
        self.value.as_bool().map_or_else(|| self.expected("true or false"), Ok)
    }

    pub(crate) fn text(&self) -> Result<String, Error> {
        self.value.as_str().map_or_else(|| self.expected("text in quotes"), |text| Ok(text.into()))
    }

    /// A file name, relative to the case file.
    pub(crate) fn path(&self) -> Result<PathBuf, Error> {
        Ok(self.folder.join(self.text()?))
    }

    /// One of several words, in any letter case.
    pub(crate) fn choice(&self, choices: &[&'static str]) -> Result<&'static str, Error> {
        let word = self.value.as_str().unwrap_or_default().trim().to_lowercase().replace(['_', ' '], "-");
        choices.iter().copied().find(|&choice| choice == word).map_or_else(
            || {
                self.expected(&format!(
                    "one of \"{}\" (nearest: \"{}\")",
                    choices.join("\", \""),
                    nearest(&word, choices).0
                ))
            },
            Ok,
        )
    }

    /// What one of several words stands for, if the key is given.
    pub(crate) fn meaning<T: Copy>(&self, words: &[(&'static str, T)]) -> Result<Option<T>, Error> {
        let word = self.optional(|entry| entry.choice(&Vec::from_iter(words.iter().map(|word| word.0))))?;
        Ok(words.iter().find(|known| Some(known.0) == word).map(|known| known.1))
    }

    /// The items of a list that is not empty.
    pub(crate) fn list<T>(
        &self,
        what: &str,
        read: impl Fn(&Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let Some(items) = self.value.as_array().filter(|items| !items.is_empty()) else {
            return self.expected(what);
        };
        let item = |(k, value)| read(&Self { key: format!("{}[{k}]", self.key), value, ..*self });
        items.iter().enumerate().map(item).collect()
    }

    /// Frequencies in Hz, ascending and distinct: one, a list, or `{ count, min, max }`.
    pub(crate) fn frequencies(&self) -> Result<Vec<f64>, Error> {
        self.frequencies_by(Self::positive)
    }

    /// The same, where `hertz` reads each.
    pub(crate) fn frequencies_by(&self, hertz: fn(&Self) -> Result<f64, Error>) -> Result<Vec<f64>, Error> {
        let mut values = match self.value {
            Value::Number(_) => vec![hertz(self)?],
            Value::Object(_) => {
                let (min, max) = (hertz(&self.get("min"))?, hertz(&self.get("max"))?);
                if min > max {
                    refuse!("`{0}.min` is {min}, above `{0}.max`, {max}; swap them", self.key);
                }
                equally_spaced(min, max, self.get("count").count()?)
            }
            _ => self.list("a list of frequencies in Hz, or { count, min, max }", hertz)?,
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(values)
    }
}
