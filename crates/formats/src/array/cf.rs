//! The CF conventions, by which netCDF variables state their coordinates, units, packing and missing values.
//!
//! They are applied to any HDF5 file too, as far as it has such attributes or dimension scales.

use std::collections::{BTreeMap, HashSet};

use super::contents::{Entry, names_positions, positions_not_used};
use super::element::Kind;
use super::source::Source;
use super::stated::{as_typed, is_monotonic};
use super::{BATCH, Contents, Sampling, Stated, Stored};
use crate::Vertical;
use crate::error::{Result, bail, not_used, quoted};

/// The attributes by which a variable names others that serve it.
const REFERRING: [&str; 3] = ["coordinates", "bounds", "grid_mapping"];

pub(super) enum Attribute {
    Text(String),
    Integers(Vec<f64>),
    Floats(Vec<f64>),
}

/// An array of real numbers.
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) shape: Vec<usize>,
    pub(super) kind: Kind,
    /// Of an element, in bytes.
    pub(super) width: usize,
    /// The name of each axis, or none.
    pub(super) dimensions: Vec<Option<String>>,
    pub(super) attributes: BTreeMap<String, Attribute>,
    /// It is a second name of another variable.
    pub(super) is_alias: bool,
}

/// The variables of a file, and how to reach their samples.
pub(super) struct Dataset<'a> {
    pub(super) format: &'static str,
    pub(super) variables: Vec<Variable>,
    /// Unwritten values hold netCDF's default fill value.
    pub(super) is_netcdf: bool,
    /// The names of the attributes of the file itself.
    pub(super) attributes: Vec<String>,
    pub(super) source: &'a dyn Fn(&Variable) -> Result<Source>,
}

impl Variable {
    pub(super) fn text(&self, attribute: &str) -> Option<&str> {
        match self.attributes.get(attribute)? {
            Attribute::Text(text) => Some(text.trim_matches(['\0', ' '])),
            _ => None,
        }
    }

    /// Empty if the attribute is missing. Some writers give numbers as text.
    pub(super) fn numbers(&self, attribute: &str) -> Vec<f64> {
        match self.attributes.get(attribute) {
            Some(Attribute::Integers(numbers) | Attribute::Floats(numbers)) => numbers.clone(),
            _ => self.text(attribute).and_then(|text| text.parse().ok()).into_iter().collect(),
        }
    }

    /// The variables that an attribute lists.
    fn referred(&self, attribute: &str) -> impl Iterator<Item = &str> {
        self.text(attribute).unwrap_or("").split_whitespace()
    }

    /// Whether it gives the positions along a dimension of `other`: it has that name, or is named as such an axis.
    fn places(&self, dimension: &str, other: &Variable) -> bool {
        // The elevation along a line places no sample.
        let agrees = |own: char| {
            Sampling::named(last_part(dimension)).letter.is_none_or(|letter| (letter == 'z') == (own == 'z'))
        };
        self.name != other.name
            && self.lies_along(dimension)
            && (self.name == dimension || axis_of(self).letter.is_some_and(|own| own != BATCH && agrees(own)))
    }

    fn lies_along(&self, dimension: &str) -> bool {
        matches!(&self.dimensions[..], [Some(only)] if only == dimension)
    }
}

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

impl Dataset<'_> {
    /// `unreadable` is what else the file holds.
    pub(super) fn select(&self, unreadable: Vec<Entry>, wanted: Option<&str>) -> Result<Contents> {
        let referred: HashSet<&str> = self
            .variables
            .iter()
            .flat_map(|variable| REFERRING.map(|attribute| variable.referred(attribute)))
            .flatten()
            .collect();
        let is_auxiliary = |variable: &Variable| {
            let places = |other: &Variable| {
                other.dimensions.iter().flatten().any(|dimension| variable.places(dimension, other))
            };
            variable.is_alias
                || variable.lies_along(&variable.name)
                || referred.contains(last_part(&variable.name))
                || variable.dimensions.len() == 1 && self.variables.iter().any(places)
        };
        let entry = |variable: &Variable| Entry {
            is_auxiliary: is_auxiliary(variable),
            ..Entry::new(variable.name.clone(), variable.shape.clone())
        };
        let entries: Vec<Entry> = self.variables.iter().map(entry).chain(unreadable).collect();
        Contents::select(&entries, wanted, |choice| self.open(&self.variables[choice]))
    }

    fn stored(&self, variable: &Variable) -> Result<Stored> {
        let stored = Stored::new(self.format.into(), variable.shape.clone(), (self.source)(variable)?);
        Ok(Stored { decoding: Some(variable.decoding(self.is_netcdf)?), ..stored })
    }

    fn open(&self, variable: &Variable) -> Result<Stored> {
        let array = self.stored(variable)?;
        let mut stated = Stated { grounds: "from the dimensions", ..Stated::default() };
        stated.units = variable.text("units").or(variable.text("unit")).map(Into::into);
        if let Some(decoding) = &array.decoding {
            stated.marks_missing = decoding.marks_missing();
            stated.notes.extend(decoding.note());
        }
        let mut unused: Vec<&str> = variable.referred("coordinates").collect();
        for (dimension, &length) in variable.dimensions.iter().zip(&variable.shape) {
            let dimension = dimension.as_deref().filter(|_| length > 1);
            let named = dimension.map(|name| Sampling::named(last_part(name))).unwrap_or_default();
            let coordinate = dimension.and_then(|dimension| self.coordinate(variable, dimension, length));
            unused.retain(|&name| coordinate.is_none_or(|used| last_part(&used.name) != name));
            stated.sampling.push(match coordinate {
                Some(coordinate) => self.sampling(coordinate, named)?,
                None => named,
            });
        }
        // A coordinate with one value tells where a section was cut.
        unused.retain(|&name| {
            self.variables.iter().any(|other| last_part(&other.name) == name && !other.shape.is_empty())
        });
        stated.warnings.extend(not_used("coordinate", &unused));
        if variable.dimensions.is_empty() && variable.attributes.contains_key("DIMENSION_LIST") {
            stated.warnings.push("its dimension scales cannot be told from those of another array of its shape, and are not used".into());
        }
        let attributes = variable.attributes.keys().chain(&self.attributes).map(String::as_str);
        let positions: Vec<&str> = attributes.filter(|name| names_positions(name)).collect();
        if stated.sampling.iter().all(|sampling| sampling.origin.is_none()) {
            stated.warnings.extend(positions_not_used("attribute", &positions));
        }
        Ok(Stored { stated, ..array })
    }

    /// A dimension's own variable comes first, unless it merely numbers what another one places.
    fn coordinate(&self, variable: &Variable, dimension: &str, length: usize) -> Option<&Variable> {
        let candidates = self
            .variables
            .iter()
            .filter(|other| other.places(dimension, variable) && other.shape == [length]);
        candidates.min_by_key(|other| match (other.name == dimension, axis_of(other)) {
            (true, Sampling { letter: None, unit: None, .. }) => 3,
            (true, _) => 0,
            (false, Sampling { foreign: None, .. }) => 1,
            (false, _) => 2,
        })
    }

    fn sampling(&self, coordinate: &Variable, dimension: Sampling) -> Result<Sampling> {
        let own = axis_of(coordinate);
        let axis = Sampling { letter: own.letter.or(dimension.letter), ..own };
        if axis.foreign.is_some() || axis.letter == Some(BATCH) {
            return Ok(axis);
        }
        let mut positions = self.stored(coordinate)?.values()?;
        if !is_monotonic(&positions) {
            bail!(
                "its coordinate {} has missing values, or neither rises nor falls throughout; sort the model along \
                 it, as xarray's `sortby` does",
                quoted(&coordinate.name)
            );
        }
        let mut rounding = 0.0;
        if (coordinate.kind, coordinate.width) == (Kind::Float, 4) {
            positions.iter_mut().for_each(|position| *position = as_typed(*position as f32));
            rounding = f64::from(f32::EPSILON)
                * positions.iter().fold(0.0, |most, position| position.abs().max(most));
        }
        Ok(axis.at(&positions, rounding))
    }
}

/// What a coordinate variable says about its axis. Its attributes come before its name.
fn axis_of(coordinate: &Variable) -> Sampling {
    let standard = coordinate.text("standard_name").map(|name| name.replace("projection_", ""));
    let names = [standard.as_deref(), Some(last_part(&coordinate.name)), coordinate.text("long_name")];
    let named: Vec<Sampling> = names.into_iter().flatten().map(Sampling::named).collect();
    let mut axis = named.iter().find(|axis| axis.letter.is_some()).unwrap_or(&named[0]).clone();
    let lower = |attribute| coordinate.text(attribute).map(str::to_lowercase);
    let positive = lower("positive").and_then(|text| Vertical::named(&text));
    let is_same = |other: &&Sampling| other.letter == axis.letter;
    axis.vertical = positive.or(named.iter().filter(is_same).find_map(|other| other.vertical));
    axis.letter = match lower("axis").as_deref() {
        Some("x") => Some('x'),
        Some("y") => Some('y'),
        Some("z") => Some('z'),
        Some("t") => Some(BATCH),
        _ => positive.map(|_| 'z').or(axis.letter),
    };
    axis.with_unit(coordinate.text("units").or(coordinate.text("unit")))
}
