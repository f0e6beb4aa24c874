//! The plan: a checked problem with every default settled. It holds no path and no time.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Scheme, Top};
use pprks_problem::{REFERENCE_FREQUENCY, Survey, distinct};
use pprks_store::Key;
use serde::{Deserialize, Serialize};

use crate::export::Export;
use crate::method::{Compressed, Family, Method, Reduction};
use crate::record::Record;
use crate::views::Views;
use crate::waves::Waves;

/// The version of the numerics. It is raised whenever the same plan would give another result, so that
/// `run` computes a stored one again. A folder keeps the version that it was planned with.
pub(crate) const NUMERICS: u32 = 1;

fn first_numerics() -> u32 {
    1
}

/// Everything that the stages need to know, but the model's samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The version of the numerics.
    #[serde(default = "first_numerics")]
    pub(crate) numerics: u32,
    /// The hash of the model's samples.
    pub(crate) model: Key,
    /// Where those samples lie.
    pub(crate) samples: Grid,
    /// How the model's file was read.
    pub(crate) understood: String,
    /// The lowest and the highest corner of the model.
    pub bounds: [Point; 2],
    /// The lowest and the highest speed, in m/s. With Q, these are phase speeds at the highest frequency.
    pub speeds: [f64; 2],
    /// The lowest and the highest density, in kg/m^3, if the model has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) densities: Option<[f64; 2]>,
    /// The model's loss, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) attenuation: Option<Attenuation>,
    /// The condition at the top.
    pub top: Top,
    /// The fine grid, without its absorbing layers.
    pub fine: Grid,
    /// The fine stencil.
    pub scheme: Scheme,
    /// Sources and receivers.
    pub survey: Survey,
    /// How the response is computed.
    pub method: Method,
    /// The frequencies of the transfer function, in Hz, ascending.
    pub frequencies: Vec<f64>,
    /// Whether the case asked for those frequencies. If not, they are a few from the record's band.
    pub requested: bool,
    /// The traces, if any.
    pub record: Option<Record>,
    /// The other formats in which the traces are written.
    pub exports: Vec<Export>,
    /// The wavefields that are written too.
    pub views: Option<Views>,
    /// The shortest wavelength, the shortest that carries weight, and the longest path, in metres.
    pub(crate) lengths: [f64; 3],
    /// What the user should know before trusting the result.
    pub warnings: Vec<String>,
}

/// What a plan tells of a model's Q.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attenuation {
    /// The lowest and the highest 1/Q.
    pub(crate) inverse_q: [f64; 2],
    /// In Hz.
    pub(crate) reference_frequency: f64,
    /// The lowest and the highest phase speed at that frequency, in m/s.
    pub(crate) speeds: [f64; 2],
}

impl Plan {
    /// The version of the numerics that the plan was made for.
    pub fn numerics(&self) -> u32 {
        self.numerics
    }

    /// The hash of the model's samples.
    pub fn model_key(&self) -> Key {
        self.model
    }

    /// Where the model's samples lie.
    pub fn samples(&self) -> Grid {
        self.samples
    }

    /// The frequency at which the model's speeds hold, in Hz.
    pub fn reference_frequency(&self) -> f64 {
        self.attenuation.map_or(REFERENCE_FREQUENCY, |loss| loss.reference_frequency)
    }

    /// Whether the model has a finite Q anywhere.
    pub fn is_lossy(&self) -> bool {
        self.attenuation.is_some()
    }

    /// Whether the model has a density of its own.
    pub fn has_density(&self) -> bool {
        self.densities.is_some()
    }

    pub(crate) fn waves(&self) -> Waves {
        Waves { shortest: self.lengths[0], strong: self.lengths[1], path: self.lengths[2] }
    }

    pub(crate) fn smallest_extent(&self) -> f64 {
        self.fine.axes().iter().map(|&a| self.bounds[1][a] - self.bounds[0][a]).fold(f64::INFINITY, f64::min)
    }

    /// The settings of the projection, if the method has one.
    pub fn reduction(&self) -> Option<&Reduction> {
        match &self.method {
            Method::Pprks(reduction) => Some(reduction),
            Method::Direct => None,
        }
    }

    /// The compressed basis, if the plan has one.
    pub fn compressed(&self) -> Option<&Compressed> {
        self.reduction()?.compressed.as_ref()
    }

    /// The points that have a wavefield of their own.
    pub fn points(&self) -> Vec<Point> {
        self.survey.points(self.reduction().is_some_and(|reduction| reduction.joined))
    }

    /// The travel times that are needed, each once: first the first arrivals of [`points`](Self::points).
    pub(crate) fn phases(&self) -> Vec<(Point, Family)> {
        let Some(reduction) = self.reduction() else { return Vec::new() };
        let mut points = self.points();
        let mut families = vec![reduction.first_arrival()];
        if let Some(basis) = &reduction.compressed {
            points = distinct(points.iter().chain(&basis.anchors));
            families.extend(basis.families.iter().skip(1));
        }
        families.iter().flat_map(|&family| points.iter().map(move |&point| (point, family))).collect()
    }

    /// The Laplace frequency of each evaluation: those of the transfer function, then the record's sweep.
    pub fn evaluations(&self) -> Vec<C> {
        let sweep = self.record.iter().flat_map(Record::sweep);
        self.frequencies.iter().map(|f| C::new(0.0, TAU * f)).chain(sweep).collect()
    }
}
