//! Choosing among the arrays of a file that can hold several.

use super::{Sampling, Stored, product};
use crate::error::{Result, bail, by, not_used, quoted};

/// Up to this many numbers are a spacing, an origin or a shape.
const MOST_SETTINGS: u64 = 3;
/// Names under which people save the positions of a model's samples, beside the names of axes.
const POSITIONS: [&str; 17] = [
    "d",
    "o",
    "h",
    "dx",
    "dy",
    "dz",
    "dh",
    "ox",
    "oy",
    "oz",
    "x0",
    "y0",
    "z0",
    "spacing",
    "origin",
    "extent",
    "dimensionlabels",
];

/// The name and shape of each array that can be read.
pub(crate) type Catalogue = Vec<(String, Vec<usize>)>;

/// An array of a file, or something that may hold one.
#[derive(Default)]
pub(super) struct Entry {
    /// With the names of the groups or structs around it.
    pub(super) name: String,
    /// Unknown only if there is an obstacle.
    pub(super) shape: Option<Vec<usize>>,
    /// Why it cannot be read, and the remedy.
    pub(super) obstacle: Option<String>,
    /// It serves another array, as coordinates do, or is a second name of one.
    pub(super) is_auxiliary: bool,
}

/// A file's arrays, and the one that the case asks for.
pub(crate) struct Contents {
    pub(crate) catalogue: Catalogue,
    pub(crate) chosen: Option<String>,
    /// `None` if there are several and the case names none.
    pub(crate) array: Option<Stored>,
    /// The arrays in words, those that cannot be read included.
    pub(crate) listing: String,
    /// Why those cannot be read.
    pub(crate) obstacles: Vec<String>,
}

/// The last part of a name such as `earth/vp` or `model.vp`.
pub(crate) fn own_name(name: &str) -> &str {
    name.rsplit(['/', '.']).next().unwrap_or(name)
}

fn has_word(name: &str, words: &[&str]) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

/// Whether the name of a file, an array or a column says that it holds speeds.
pub(crate) fn names_speed(name: &str) -> bool {
    has_word(name, &["v", "vp", "vs", "vel", "velocity", "speed", "slowness"])
        || name.eq_ignore_ascii_case("c")
}

pub(crate) fn names_shear_speed(name: &str) -> bool {
    has_word(name, &["vs", "vsv", "vsh", "shear"])
}

pub(crate) fn names_density(name: &str) -> bool {
    has_word(name, &["rho", "rhob", "den", "dens", "density"])
}

pub(crate) fn names_q(name: &str) -> bool {
    has_word(name, &["q", "qp", "qs", "qmodel", "quality"])
}

/// Whether an array or an attribute of this name tells where samples lie.
pub(crate) fn names_positions(name: &str) -> bool {
    let word = own_name(name).to_lowercase().replace('_', "");
    let is_axis = Sampling::named(own_name(name)).letter.is_some_and(|letter| "xyz".contains(letter));
    POSITIONS.contains(&word.as_str()) || is_axis && !word.starts_with('n')
}

impl Entry {
    pub(super) fn new(name: String, shape: Vec<usize>) -> Entry {
        Entry { name, shape: Some(shape), ..Entry::default() }
    }

    fn refusal(&self) -> Option<String> {
        Some(format!("its array {} cannot be read: {}", quoted(&self.name), self.obstacle.as_ref()?))
    }

    fn is_large(&self) -> bool {
        self.shape.as_ref().and_then(|shape| product(shape)).is_none_or(|count| count > MOST_SETTINGS)
    }
}

impl Contents {
    /// Opens the array called `wanted`, or the only one that can be a model.
    pub(super) fn select(
        entries: &[Entry],
        wanted: Option<&str>,
        open: impl FnOnce(usize) -> Result<Stored>,
    ) -> Result<Contents> {
        if entries.is_empty() {
            bail!("it holds no array of real numbers; save the model as a plain, full, real array");
        }
        let listing = list(entries);
        let choice = match wanted {
            None => by_default(entries),
            Some(wanted) => match by_name(entries, wanted) {
                None => {
                    bail!("it holds no real array {}; set model.dataset to one of {listing}", quoted(wanted))
                }
                found => found,
            },
        };
        let readable = entries.iter().filter(|entry| entry.obstacle.is_none());
        let catalogue: Catalogue =
            readable.filter_map(|entry| Some((entry.name.clone(), entry.shape.clone()?))).collect();
        let obstacles = entries.iter().filter_map(Entry::refusal).collect();
        let Some(choice) = choice.or(catalogue.is_empty().then_some(0)) else {
            return Ok(Contents { catalogue, chosen: None, array: None, listing, obstacles });
        };
        if let Some(refusal) = entries[choice].refusal() {
            bail!("{refusal}");
        }
        let name = &entries[choice].name;
        let mut array = Stored { name: Some(name.clone()), ..open(choice)? };
        let others = entries.iter().filter(|entry| !entry.is_auxiliary && entry.name != *name);
        let positions: Vec<&str> =
            others.map(|entry| entry.name.as_str()).filter(|name| names_positions(name)).collect();
        array.stated.warnings.extend(positions_not_used("array", &positions));
        Ok(Contents { catalogue, chosen: Some(name.clone()), array: Some(array), listing, obstacles })
    }
}

pub(super) fn positions_not_used(noun: &str, names: &[&str]) -> Option<String> {
    not_used(noun, names)
        .map(|text| text + "; check that model.axes, model.spacing and model.origin agree with the file")
}

fn only(entries: &[Entry], fits: impl Fn(&Entry) -> bool) -> Option<usize> {
    let mut found = (0..entries.len()).filter(|&k| fits(&entries[k]));
    found.next().filter(|_| found.next().is_none())
}

fn by_name(entries: &[Entry], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim_start_matches('/');
    let plain = |name: &str| name.to_lowercase().replace('/', ".");
    only(entries, |entry| entry.name == wanted)
        .or_else(|| only(entries, |entry| plain(&entry.name) == plain(wanted)))
        .or_else(|| only(entries, |entry| own_name(&entry.name).eq_ignore_ascii_case(wanted)))
}

/// What cannot be read counts too, since it may be the model.
fn by_default(entries: &[Entry]) -> Option<usize> {
    let is_candidate = |entry: &Entry| !entry.is_auxiliary && entry.is_large();
    // Speeds that stand alone beside structs, or beside what cannot be read, are told by their name.
    let is_plain =
        |entry: &Entry| is_candidate(entry) && entry.obstacle.is_none() && !entry.name.contains(['.', '{']);
    only(entries, |entry| !entry.is_auxiliary)
        .or_else(|| only(entries, is_candidate))
        .or_else(|| only(entries, is_plain).filter(|&k| names_speed(own_name(&entries[k].name))))
}

fn list(entries: &[Entry]) -> String {
    const SHOWN: usize = 30;
    let in_words = |entry: &Entry| match (&entry.obstacle, &entry.shape) {
        (None, Some(shape)) => format!("{} ({})", quoted(&entry.name), by(shape)),
        (obstacle, _) => {
            format!("{} (unreadable: {})", quoted(&entry.name), obstacle.as_deref().unwrap_or_default())
        }
    };
    let mut shown: Vec<String> = entries.iter().take(SHOWN).map(in_words).collect();
    if entries.len() > SHOWN {
        shown.push(format!("and {} more", entries.len() - SHOWN));
    }
    shown.join(", ")
}

impl From<Stored> for Contents {
    fn from(array: Stored) -> Contents {
        Contents {
            catalogue: Vec::new(),
            chosen: None,
            array: Some(array),
            listing: String::new(),
            obstacles: Vec::new(),
        }
    }
}
