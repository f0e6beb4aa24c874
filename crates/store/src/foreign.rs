//! Reading HDF5 files that other programs wrote.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use rust_hdf5::DatatypeMessage::{self, FixedPoint, FloatingPoint};
use rust_hdf5::{H5Dataset, H5File, H5Group, H5Type, Hdf5Error, LinkClass};

use crate::StoreError;

/// Deflate cannot pack more bytes than this into one.
const BEST_COMPRESSION: u64 = 1032;
/// A chunk that was never written takes no room, so chunks of up to this many bytes are believed.
const ALWAYS_BELIEVED: u64 = 1 << 27;

const REPACK: &str = "write it again with h5py, or with `h5repack -f GZIP=4`";
/// Links are looked for in this many groups. Groups may hold each other, so there must be an end.
const MOST_GROUPS: usize = 10_000;
/// The registered numbers of the filters that can be undone: gzip, shuffle, checksum, szip, N-bit, scale-offset, LZF.
const READABLE_FILTERS: [u16; 7] = [1, 2, 3, 4, 5, 6, 32000];
const OTHER_FILTERS: [(u16, &str); 7] = [
    (307, "bzip2"),
    (32001, "Blosc"),
    (32004, "LZ4"),
    (32008, "bitshuffle"),
    (32013, "ZFP"),
    (32015, "Zstandard"),
    (32026, "Blosc2"),
];

/// A dataset that is not text, or a link that may lead to one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForeignArray {
    /// With its groups.
    pub name: String,
    /// Unknown if it cannot be opened.
    pub shape: Option<Vec<usize>>,
    /// The type of its elements, or why they cannot be read and what to do.
    pub number: Result<ForeignNumber, String>,
    /// It is a soft link to another dataset.
    pub is_alias: bool,
}

/// A type of real numbers, with its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ForeignNumber {
    /// Integers with a sign.
    Signed(usize),
    /// Integers without one.
    Unsigned(usize),
    /// Floats.
    Float(usize),
}

/// The value of an attribute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ForeignAttribute {
    /// A string.
    Text(String),
    /// Integers.
    Integers(Vec<f64>),
    /// Floats.
    Floats(Vec<f64>),
    /// Anything else.
    Other,
}

/// An HDF5 file without a checksum, of which only arrays and their attributes are read.
pub struct ForeignFile {
    path: PathBuf,
    file: H5File,
}

impl ForeignFile {
    /// Opens the file without locking it.
    pub fn open(path: &Path) -> Result<ForeignFile, StoreError> {
        let file = guarded(path, || H5File::options().no_locking().open(path))?;
        Ok(ForeignFile { path: path.into(), file })
    }

    /// The name and shape of each dataset of integers or floats, in any group, sorted by name.
    pub fn datasets(&self) -> Result<Vec<(String, Vec<usize>)>, StoreError> {
        let real = self.arrays()?.into_iter().filter(|array| array.number.is_ok() && !array.is_alias);
        Ok(real.filter_map(|array| Some((array.name, array.shape?))).collect())
    }

    /// Everything in any group that may be an array, whether it can be read or not, sorted by name.
    pub fn arrays(&self) -> Result<Vec<ForeignArray>, StoreError> {
        guarded(&self.path, || {
            let mut names: Vec<(String, LinkClass)> =
                self.file.dataset_names().into_iter().map(|name| (name, LinkClass::Hard)).collect();
            names.extend(links(self.file.root_group())?);
            names.sort_by(|a, b| a.0.cmp(&b.0));
            names.dedup_by(|a, b| a.0 == b.0);
            Ok(names.into_iter().filter_map(|(name, link)| self.array(name, &link)).collect())
        })
    }

    fn array(&self, name: String, link: &LinkClass) -> Option<ForeignArray> {
        let (shape, number) = match self.file.dataset(&name) {
            Ok(dataset) if dataset.is_null() => return None,
            Ok(dataset) => (Some(dataset.shape()), self.number(&dataset)?),
            Err(Hdf5Error::ExternalFileNotFound { file, .. }) => (
                None,
                Err(format!(
                    "it is a link into the file `{file}`, which is missing; put that file beside this one"
                )),
            ),
            Err(Hdf5Error::DanglingLink { target, .. }) => (
                None,
                Err(format!("it is a link to `{target}`, which does not exist; name the array itself")),
            ),
            // A link to a group.
            Err(Hdf5Error::NotFound(_)) => match link {
                LinkClass::External { file, .. } => (
                    None,
                    Err(format!("it is a link to a group in the file `{file}`; name that file itself")),
                ),
                _ => return None,
            },
            Err(error) => {
                (None, Err(format!("it is stored in a form that is too old or too new ({error}); {REPACK}")))
            }
        };
        Some(ForeignArray {
            name,
            shape,
            is_alias: number.is_ok() && matches!(link, LinkClass::Soft { .. }),
            number,
        })
    }

    /// `None` for text and truth values.
    fn number(&self, dataset: &H5Dataset) -> Option<Result<ForeignNumber, String>> {
        let size = dataset.element_size();
        let number = match dataset.datatype().ok()? {
            FixedPoint { signed: true, .. } => ForeignNumber::Signed(size),
            FixedPoint { .. } => ForeignNumber::Unsigned(size),
            FloatingPoint { .. } => ForeignNumber::Float(size),
            DatatypeMessage::Compound { .. }
            | DatatypeMessage::Reference { .. }
            | DatatypeMessage::Array { .. } => {
                return Some(Err(
                    "its elements are records, cells or complex numbers; save it as a plain, real array"
                        .into(),
                ));
            }
            _ => return None,
        };
        // The library would read the parts that are missing as zeros.
        let parts = dataset.virtual_mappings().unwrap_or_default();
        let is_missing = |file: &str| {
            file != "."
                && !file.contains('%')
                && !self.path.with_file_name(file).exists()
                && !Path::new(file).exists()
        };
        Some(match parts.iter().map(|part| &part.source_file_name).find(|file| is_missing(file)) {
            Some(file) => Err(format!(
                "it is a virtual dataset, and its part `{file}` is missing; put that file beside this one"
            )),
            None => Ok(number),
        })
    }

    /// The attributes of a dataset.
    pub fn attributes(&self, dataset: &str) -> Vec<(String, ForeignAttribute)> {
        let read = |name: &str| {
            let attribute = self.file.dataset(dataset)?.attr(name)?;
            Ok(match attribute.datatype()? {
                FixedPoint { signed: true, .. } => ForeignAttribute::Integers(
                    attribute.read_numeric_as::<i64>()?.into_iter().map(|n| n as f64).collect(),
                ),
                FixedPoint { .. } => ForeignAttribute::Integers(
                    attribute.read_numeric_as::<u64>()?.into_iter().map(|n| n as f64).collect(),
                ),
                FloatingPoint { .. } => ForeignAttribute::Floats(attribute.read_numeric_as()?),
                DatatypeMessage::FixedString { .. } | DatatypeMessage::VarLenString { .. } => {
                    ForeignAttribute::Text(attribute.read_string()?)
                }
                _ => ForeignAttribute::Other,
            })
        };
        let names = guarded(&self.path, || self.file.dataset(dataset)?.attr_names()).unwrap_or_default();
        let value = |name: &str| guarded(&self.path, || read(name)).unwrap_or(ForeignAttribute::Other);
        names.into_iter().map(|name| (name.clone(), value(&name))).collect()
    }

    /// The names of the attributes of the file itself.
    pub fn file_attributes(&self) -> Vec<String> {
        guarded(&self.path, || self.file.attr_names()).unwrap_or_default()
    }

    /// For a dimension scale, the address of each dataset that it is attached to, and the axis.
    pub fn scale_users(&self, scale: &str) -> Vec<(u64, usize)> {
        let read = || {
            let list = self.file.dataset(scale)?.attr("REFERENCE_LIST")?;
            let DatatypeMessage::Compound { size, members } = list.datatype()? else { return Ok(Vec::new()) };
            let user = |record: &[u8]| {
                let address = record.get(members.first()?.offset as usize..)?.first_chunk()?;
                let axis = record.get(members.get(1)?.offset as usize..)?.first_chunk()?;
                Some((u64::from_le_bytes(*address), u32::from_le_bytes(*axis) as usize))
            };
            Ok(list.read_raw()?.chunks((size as usize).max(1)).filter_map(user).collect())
        };
        guarded(&self.path, read).unwrap_or_default()
    }

    /// Reads `count` elements from `start` along each axis, the last axis fastest.
    pub fn read(&self, dataset: &str, start: &[usize], count: &[usize]) -> Result<Vec<f64>, StoreError> {
        self.read_with(dataset, |dataset| values(dataset, start, count))
    }

    /// The same for complex numbers as h5py writes them, or for real ones.
    pub fn read_complex(
        &self,
        dataset: &str,
        start: &[usize],
        count: &[usize],
    ) -> Result<Vec<Complex64>, StoreError> {
        self.read_with(dataset, |dataset| complex_values(dataset, start, count))
    }

    /// The shape of a dataset, if the file has it.
    pub fn shape(&self, dataset: &str) -> Option<Vec<usize>> {
        guarded(&self.path, || Ok(self.file.dataset(dataset)?.shape())).ok()
    }

    /// Whether a dataset holds complex numbers as h5py writes them.
    pub fn is_complex(&self, dataset: &str) -> bool {
        let types = [rust_hdf5::Complex64::hdf5_type(), rust_hdf5::Complex32::hdf5_type()];
        guarded(&self.path, || self.file.dataset(dataset)?.datatype()).is_ok_and(|own| types.contains(&own))
    }

    fn read_with<T>(
        &self,
        dataset: &str,
        read: impl FnOnce(&H5Dataset) -> Result<T, Hdf5Error>,
    ) -> Result<T, StoreError> {
        guarded(&self.path, || {
            let dataset = self.file.dataset(dataset)?;
            // The library allocates a whole chunk on trust, and a failed allocation cannot be caught.
            let chunk = dataset.chunk_dims().unwrap_or_default();
            let bytes =
                chunk.iter().fold(dataset.element_size() as u64, |bytes, &n| bytes.saturating_mul(n as u64));
            let length = std::fs::metadata(&self.path)?.len();
            if bytes > length.saturating_mul(BEST_COMPRESSION).max(ALWAYS_BELIEVED) {
                return Err(Hdf5Error::InvalidState(format!(
                    "it claims chunks of {bytes} bytes in {length} bytes"
                )));
            }
            read(&dataset).map_err(|error| unknown_filter(&dataset).unwrap_or(error))
        })
    }

    /// Whether a dataset has the attribute.
    pub fn has(&self, dataset: &str, attribute: &str) -> bool {
        guarded(&self.path, || self.file.dataset(dataset)?.attr(attribute)).is_ok()
    }

    /// A dataset's attribute, if it is there and is a string.
    pub fn text(&self, dataset: &str, attribute: &str) -> Option<String> {
        guarded(&self.path, || self.file.dataset(dataset)?.attr(attribute)?.read_string()).ok()
    }
}

fn values(dataset: &H5Dataset, start: &[usize], count: &[usize]) -> Result<Vec<f64>, Hdf5Error> {
    // The library converts only within floats and within integers.
    Ok(match dataset.datatype()? {
        FixedPoint { signed: true, .. } => {
            dataset.read_numeric_slice_as::<i64>(start, count)?.into_iter().map(|n| n as f64).collect()
        }
        FixedPoint { .. } => {
            dataset.read_numeric_slice_as::<u64>(start, count)?.into_iter().map(|n| n as f64).collect()
        }
        _ => dataset.read_numeric_slice_as(start, count)?,
    })
}

fn complex_values(
    dataset: &H5Dataset,
    start: &[usize],
    count: &[usize],
) -> Result<Vec<Complex64>, Hdf5Error> {
    Ok(match dataset.datatype()? {
        own if own == rust_hdf5::Complex64::hdf5_type() => {
            let values: Vec<rust_hdf5::Complex64> = dataset.read_slice(start, count)?;
            values.into_iter().map(|z| Complex64::new(z.re, z.im)).collect()
        }
        own if own == rust_hdf5::Complex32::hdf5_type() => {
            let values: Vec<rust_hdf5::Complex32> = dataset.read_slice(start, count)?;
            values.into_iter().map(|z| Complex64::new(z.re.into(), z.im.into())).collect()
        }
        _ => values(dataset, start, count)?.into_iter().map(Complex64::from).collect(),
    })
}

/// The likely reason why a dataset's chunks could not be unpacked.
fn unknown_filter(dataset: &H5Dataset) -> Option<Hdf5Error> {
    let filter = dataset.filters().ok()?.into_iter().find(|filter| !READABLE_FILTERS.contains(&filter.id))?;
    let known = OTHER_FILTERS.iter().find(|(id, _)| *id == filter.id);
    let name = known.map(|(_, name)| format!(", {name}")).unwrap_or_default();
    Some(Hdf5Error::Unsupported(format!(
        "it is compressed with filter {}{name}; only gzip, LZF and szip are read",
        filter.id
    )))
}

/// The soft and external links in any group.
fn links(root: H5Group) -> Result<Vec<(String, LinkClass)>, Hdf5Error> {
    let (mut groups, mut links) = (vec![root], Vec::new());
    for _ in 0..MOST_GROUPS {
        let Some(group) = groups.pop() else { break };
        let subgroups = group.group_names()?;
        for name in group.link_names()? {
            match group.link_class(&name)? {
                LinkClass::Hard if subgroups.contains(&name) => groups.push(group.group(&name)?),
                LinkClass::Hard => {}
                link => links.push((format!("{}/{name}", group.name()).trim_start_matches('/').into(), link)),
            }
        }
    }
    Ok(links)
}

/// No checksum shields the parser here, so a panic in it is taken as a report of damage.
fn guarded<T>(path: &Path, step: impl FnOnce() -> Result<T, Hdf5Error>) -> Result<T, StoreError> {
    let cause = match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(Hdf5Error::Unsupported(feature))) => feature,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its structure is inconsistent".into(),
    };
    Err(StoreError::Foreign { path: path.into(), cause })
}
