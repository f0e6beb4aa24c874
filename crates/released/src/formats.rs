use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use pprks_formats::{
    Description, FormatError, Gathers, ModelFile, Preview, Property, Sampled, Samples, check_segy, describe,
    npy_bytes, read_beside, read_points, read_property, read_speed, read_text, read_wavelet, segy_bytes,
};

use crate::Plain;

items! {
    npy_bytes: fn(&[usize], &[f64]) -> Vec<u8>;
    check_segy: fn(&Gathers<'_>) -> Result<(), FormatError>;
    segy_bytes: fn(&Gathers<'_>, &[f64]) -> Result<Vec<u8>, FormatError>;
    describe: fn(&ModelFile) -> Result<Description, FormatError>;
    read_beside: fn(Property, &ModelFile, &Samples, Option<&ModelFile>) -> Result<Samples, FormatError>;
    read_property: fn(&ModelFile) -> Result<Samples, FormatError>;
    read_speed: fn(&ModelFile) -> Result<Samples, FormatError>;
    read_points: fn(&Path, usize) -> Result<Vec<[f64; 3]>, FormatError>;
    read_text: fn(&Path) -> Result<String, FormatError>;
    read_wavelet: fn(&Path) -> Result<Sampled, FormatError>;
}

has!(FormatError: Debug + Display + std::error::Error + Plain);

has!(Gathers<'a>: Clone + Copy + Debug + Plain);
fields!(Gathers<'a> {
    dimension: usize,
    sources: &'a [[f64; 3]],
    receivers: &'a [[f64; 3]],
    dt: f64,
    samples: usize,
});

has!(Description: Clone + Debug + Default + Plain);
fields!(Description {
    format: String,
    datasets: Vec<(String, Vec<usize>)>,
    dataset: Option<String>,
    shape: Vec<usize>,
    axes: Option<String>,
    spacing: Vec<Option<f64>>,
    origin: Vec<Option<f64>>,
    units: Option<String>,
    likely_units: Vec<&'static str>,
    range: Option<[f64; 2]>,
    speeds: Option<[f64; 2]>,
    resembles: Option<Property>,
    unusable: usize,
    missing: Vec<&'static str>,
    preview: Preview,
} ..);

has!(ModelFile: Clone + Debug + Default + Plain);
fields!(ModelFile {
    path: PathBuf,
    format: Option<String>,
    dataset: Option<String>,
    axes: Option<String>,
    shape: Option<Vec<usize>>,
    spacing: [Option<f64>; 3],
    origin: [Option<f64>; 3],
    units: Option<String>,
    dtype: Option<String>,
    byte_order: Option<String>,
    window: [Option<[f64; 2]>; 3],
    margin: f64,
});

has!(Preview: Clone + Debug + Default + Plain);
fields!(Preview { shape: Vec<usize>, steps: Vec<usize>, values: Vec<f64> } ..);

has!(Property: Clone + Copy + Debug + PartialEq + Eq + Plain);
variants!(Property { Density, Q } _);
items! {
    Property::key: fn(Property) -> &'static str;
    Property::name: fn(Property) -> &'static str;
    Property::limits: fn(Property) -> RangeInclusive<f64>;
}

has!(Samples: Clone + Debug + PartialEq + Plain);
fields!(Samples {
    dimension: usize,
    shape: [usize; 3],
    spacing: [f64; 3],
    origin: [f64; 3],
    values: Vec<f64>,
    extent: [[f64; 2]; 3],
    understood: String,
});

has!(Sampled: Clone + Debug + PartialEq + Plain);
fields!(Sampled { start: f64, dt: Option<f64>, values: Vec<f64> });
