//! HDF5, which netCDF-4 and MATLAB's version 7.3 are too.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::rc::Rc;

use pprks_store::{ForeignArray, ForeignAttribute, ForeignFile, ForeignNumber};

use super::cf::{Attribute, Dataset, Variable};
use super::contents::Entry;
use super::element::Kind;
use super::source::Source;
use super::{BEST_COMPRESSION, Contents, Input, Stated, Stored, product};
use crate::error::{Fault, Result, by};

/// A dataset that holds only its fill value takes no room, so up to this many samples are believed.
const ALWAYS_BELIEVED: u64 = 1 << 24;
/// How netCDF-4 marks the dataset that stands for a dimension without coordinates.
const BARE_DIMENSION: &str = "This is a netCDF dimension but not a netCDF variable";

pub(super) fn open(path: &Path, input: &Input, dataset: Option<&str>) -> Result<Contents> {
    let file = Rc::new(ForeignFile::open(path)?);
    let source = |name: &str, shape: &[usize]| {
        let believable = input.length.saturating_mul(BEST_COMPRESSION).max(ALWAYS_BELIEVED);
        if product(shape).is_none_or(|count| count > believable) {
            return Err(Fault::damaged(format!(
                "its header claims {} samples in {} bytes",
                by(shape),
                input.length
            )));
        }
        Ok(Source::Hdf5(file.clone(), name.into()))
    };
    let arrays = file.arrays()?;
    if input.bytes(0, 7)? == b"MATLAB " {
        return matlab(&file, arrays, dataset, source);
    }
    let (mut variables, mut unreadable) = (Vec::new(), Vec::new());
    for array in arrays {
        match variable(&file, &array) {
            Some(variable) => variables.push(variable),
            None => unreadable.push(entry(array)),
        }
    }
    name_dimensions(&file, &mut variables);
    let attributes = file.file_attributes();
    let is_netcdf = attributes.iter().any(|name| name == "_NCProperties")
        || variables.iter().any(|variable| variable.attributes.contains_key("_Netcdf4Dimid"));
    variables.retain(|variable| !variable.text("NAME").is_some_and(|name| name.starts_with(BARE_DIMENSION)));
    let format = if is_netcdf { "netCDF-4" } else { "HDF5" };
    let source = |variable: &Variable| source(&variable.name, &variable.shape);
    Dataset { format, variables, is_netcdf, attributes, source: &source }.select(unreadable, dataset)
}

fn entry(ForeignArray { name, shape, number, is_alias, .. }: ForeignArray) -> Entry {
    Entry { name, shape, obstacle: number.err(), is_auxiliary: is_alias }
}

fn variable(file: &ForeignFile, array: &ForeignArray) -> Option<Variable> {
    let (kind, width) = match *array.number.as_ref().ok()? {
        ForeignNumber::Signed(width) => (Kind::Signed, width),
        ForeignNumber::Unsigned(width) => (Kind::Unsigned, width),
        ForeignNumber::Float(width) => (Kind::Float, width),
        _ => return None,
    };
    let attribute = |(name, value)| match value {
        ForeignAttribute::Text(text) => (name, Attribute::Text(text)),
        ForeignAttribute::Floats(numbers) => (name, Attribute::Floats(numbers)),
        ForeignAttribute::Integers(numbers) => (name, Attribute::Integers(numbers)),
        _ => (name, Attribute::Integers(Vec::new())),
    };
    Some(Variable {
        name: array.name.clone(),
        shape: array.shape.clone()?,
        kind,
        width,
        dimensions: Vec::new(),
        attributes: file.attributes(&array.name).into_iter().map(attribute).collect(),
        is_alias: array.is_alias,
    })
}

/// The scales that are attached to one dataset, by axis: the name of each, and its length if it has one.
type Scales = BTreeMap<usize, (String, Option<usize>)>;

/// Names each axis after its dimension scale. Recent netCDF numbers them; otherwise each scale lists its users.
fn name_dimensions(file: &ForeignFile, variables: &mut [Variable]) {
    let is_scale =
        |variable: &Variable| variable.text("CLASS") == Some("DIMENSION_SCALE") && variable.shape.len() == 1;
    let (mut by_number, mut by_user) = (HashMap::new(), BTreeMap::<u64, Scales>::new());
    for scale in variables.iter().filter(|variable| is_scale(variable) && !variable.is_alias) {
        by_number.extend(scale.numbers("_Netcdf4Dimid").first().map(|&id| (id as i64, scale.name.clone())));
        // An unlimited dimension without coordinates has a scale of no length.
        let length = Some(scale.shape[0]).filter(|&length| length > 0);
        for (user, axis) in file.scale_users(&scale.name) {
            by_user.entry(user).or_default().insert(axis, (scale.name.clone(), length));
        }
    }
    for variable in variables {
        let numbers = variable.numbers("_Netcdf4Coordinates");
        let numbered: Vec<Option<String>> =
            numbers.iter().map(|&id| by_number.get(&(id as i64)).cloned()).collect();
        if is_scale(variable) {
            variable.dimensions = vec![Some(variable.name.clone())];
        } else if numbered.len() == variable.shape.len() && !numbered.contains(&None) {
            variable.dimensions = numbered;
        } else if variable.attributes.contains_key("DIMENSION_LIST")
            && let Some(scales) = only_fitting(by_user.values(), &variable.shape)
        {
            variable.dimensions =
                (0..variable.shape.len()).map(|axis| Some(scales.get(&axis)?.0.clone())).collect();
        }
    }
}

/// Scales know their users by address, and the library tells no dataset's address. So the shape must tell.
fn only_fitting<'a>(users: impl Iterator<Item = &'a Scales>, shape: &[usize]) -> Option<&'a Scales> {
    let fits = |(&axis, (_, length)): (&usize, &(String, Option<usize>))| {
        shape.get(axis).is_some_and(|&own| length.is_none_or(|length| length == own))
    };
    let mut fitting: Vec<&Scales> = users.filter(|scales| scales.iter().all(fits)).collect();
    let most = fitting.iter().map(|scales| scales.len()).max();
    fitting.retain(|scales| Some(scales.len()) == most);
    fitting.dedup();
    fitting.pop().filter(|_| fitting.is_empty())
}

/// Arrays are shown as MATLAB shows them, so that the version of a .mat file changes no key of the case.
fn matlab(
    file: &ForeignFile,
    mut arrays: Vec<ForeignArray>,
    dataset: Option<&str>,
    source: impl Fn(&str, &[usize]) -> Result<Source>,
) -> Result<Contents> {
    let is_no_number = |name: &str| {
        let class = file.text(name, "MATLAB_class").unwrap_or_default();
        ["char", "logical", "string"].contains(&class.as_str()) || file.has(name, "MATLAB_empty")
    };
    arrays.retain(|array| !array.name.starts_with('#') && !is_no_number(&array.name));
    let paths: Vec<String> = arrays.iter().map(|array| array.name.clone()).collect();
    let mut entries: Vec<Entry> = arrays.into_iter().map(entry).collect();
    for entry in &mut entries {
        entry.name = entry.name.replace('/', ".");
        entry.shape.iter_mut().for_each(|shape| shape.reverse());
    }
    Contents::select(&entries, dataset, |choice| {
        let shape = entries[choice].shape.clone().unwrap_or_default();
        let stated = Stated { units: file.text(&paths[choice], "units"), ..Stated::default() };
        let source = source(&paths[choice], &shape)?;
        Ok(Stored { column_major: true, stated, ..Stored::new("MATLAB 7.3".into(), shape, source) })
    })
}
