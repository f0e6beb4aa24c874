//! Recorded data, and how a response is compared with them.

use num_complex::Complex64 as C;
use pprks_adjoint::Gather;
use pprks_problem::{Refusal, refuse};

/// Products of four numbers under this size stay finite.
const LARGEST: f64 = 1e60;

/// The data of a misfit `0.5 sum |weights (source response - data)|^2`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observed {
    /// As a response: `[frequency][source][receiver]`. What pads a short spread is not used.
    pub data: Vec<C>,
    /// One for each of the data. Without them, all are 1.
    pub weights: Option<Vec<f64>>,
    /// The spectrum of the sources.
    pub source: Spectrum,
}

/// The complex factor of each source at each frequency.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Spectrum {
    /// It is 1.
    #[default]
    Unit,
    /// It is known, as `[frequency][source]`.
    Given(Vec<C>),
    /// It is the one that fits best, for each shot by itself.
    ByShot,
    /// It is the one that fits best, for all shots together.
    Shared,
}

impl Observed {
    /// Data of unit weight, from sources of unit spectrum.
    pub fn new(data: Vec<C>) -> Self {
        Self { data, weights: None, source: Spectrum::Unit }
    }

    /// Refuses data that do not have this shape of frequencies, sources and receivers, or are not finite.
    pub fn check(&self, shape: [usize; 3]) -> Result<(), Refusal> {
        check_values("observed", &shape, self.data.iter().map(C::l1_norm))?;
        if let Some(weights) = &self.weights {
            check_values("weights", &shape, weights.iter().copied())?;
        }
        match &self.source {
            Spectrum::Given(values) => check_values("source", &shape[..2], values.iter().map(C::l1_norm)),
            _ => Ok(()),
        }
    }

    /// What was recorded in one row, which is a shot at a frequency. It has so many channels, and is padded to a
    /// width. A spectrum that is not known is left open.
    pub(crate) fn gather(&self, row: usize, channels: usize, width: usize) -> Gather<'_> {
        let channels = || row * width..row * width + channels;
        Gather {
            observed: &self.data[channels()],
            weights: self.weights.as_ref().map(|weights| &weights[channels()]),
            source: match &self.source {
                Spectrum::Unit => Some(C::ONE),
                Spectrum::Given(values) => Some(values[row]),
                Spectrum::ByShot | Spectrum::Shared => None,
            },
        }
    }
}

/// Refuses an array, named by its key, unless it has this shape and values of a finite size.
pub(crate) fn check_values(
    key: &str,
    shape: &[usize],
    sizes: impl ExactSizeIterator<Item = f64>,
) -> Result<(), Refusal> {
    if sizes.len() != shape.iter().product::<usize>() {
        refuse!("`{key}` has {} values; it must have the shape {shape:?}", sizes.len());
    }
    match sizes.filter(|size| size.is_nan() || size.abs() > LARGEST).count() {
        0 => Ok(()),
        count => refuse!(
            "{count} value(s) of `{key}` are NaN, infinite or over {LARGEST:e}; replace them. Data that are missing \
             take a value and a weight of zero"
        ),
    }
}
