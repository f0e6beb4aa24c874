//! The plan: a checked problem with every default settled. It holds no path and no time.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_helmholtz::{Law, Medium, NearField, Operator, Scheme, Top, dispersion_exponent};
use pprks_problem::{Layer, Model, REFERENCE_FREQUENCY, Survey, distinct};
use pprks_store::Key;
use serde::{Deserialize, Serialize};

use crate::export::Export;
use crate::method::{Compressed, Family, Iterative, Method, Reduction};
use crate::record::Record;
use crate::target::{Target, Trial, total_bound};
use crate::views::Views;
use crate::waves::Waves;

/// The version of the numerics. It is raised whenever the same plan would give another result, so that
/// `run` computes a stored one again. A folder keeps the version that it was planned with.
pub(crate) const NUMERICS: u32 = 2;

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
    /// The fine grid, without its absorbing layers. In a plan that [chooses its grids](Self::chooses_grids), it
    /// only sizes the travel times, a compressed basis and the views.
    pub fine: Grid,
    /// The fine stencil.
    pub scheme: Scheme,
    /// Sources and receivers.
    pub survey: Survey,
    /// How the response is computed.
    pub method: Method,
    /// The frequencies of the transfer function, in Hz, ascending.
    pub frequencies: Vec<f64>,
    /// `Re s` of those frequencies and of the wavefields', in 1/s.
    #[serde(default, skip_serializing_if = "crate::record::is_zero")]
    pub damping: f64,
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
    /// Whether the fine grid samples the continuous model. If not, it takes the model's samples.
    #[serde(default)]
    pub(crate) is_continuous: bool,
    /// The model's flat layers, if it is made of such.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) layers: Vec<Layer>,
    /// How the grid's own error is dealt with, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) target: Option<Target>,
    /// The error that multigrid, or the precision of a direct solve, may leave. Without it, that is double.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) round_off_bound: Option<f64>,
    /// How the multigrid solver is used, if it may be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) multigrid: Option<Iterative>,
    /// Whether the eikonal stage is left out, as no frequency is expected to need it.
    #[serde(default)]
    pub(crate) skips_eikonal: bool,
    /// Of a plan on a chosen grid: whether its absorbing layers are the thick ones.
    #[serde(skip)]
    pub(crate) thick_layers: bool,
    /// Of such a plan: the distance at which the singular term of a pair at one place is taken.
    #[serde(skip)]
    pub(crate) self_distance: Option<f64>,
}

/// What a plan tells of a model's loss.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attenuation {
    /// The lowest and the highest 1/Q.
    pub(crate) inverse_q: [f64; 2],
    /// In Hz.
    pub(crate) reference_frequency: f64,
    /// The lowest and the highest phase speed at that frequency, in m/s.
    pub(crate) speeds: [f64; 2],
    /// The law of an absorption, with its lowest and its highest value. Its 1/Q is that at the reference.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) absorption: Option<(Law, [f64; 2])>,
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

    /// The model's flat layers, if it is made of such.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The plan's model on its fine grid.
    pub fn medium(&self, model: &Model) -> Medium {
        let medium = match self.is_continuous {
            true => model.medium(&self.fine, self.top),
            false => model.own_medium(self.top).resampled(&self.fine),
        };
        medium.with_thick_layers(self.thick_layers)
    }

    /// The correction of near pairs. The paper's stencil goes without, so that it stays the paper's.
    pub fn near_field<'a>(&self, operator: &'a Operator<'a>) -> Option<NearField<'a>> {
        (self.numerics > 1 && self.scheme == Scheme::FourthOrder)
            .then(|| NearField::new(operator, self.self_distance))
    }

    /// The tasks of the grid stage.
    pub fn trials(&self) -> &[Trial] {
        self.target.as_ref().map_or(&[], |target| &target.trials)
    }

    /// Whether trials choose the fine grids.
    pub fn chooses_grids(&self) -> bool {
        self.total_tolerance().is_some()
    }

    pub(crate) fn total_tolerance(&self) -> Option<f64> {
        self.target.as_ref()?.tolerance
    }

    /// The tolerance as it was asked for.
    pub fn tolerance(&self) -> Option<f64> {
        self.total_tolerance().or(self.fine_tolerance())
    }

    /// The bound on the total error.
    pub fn total_bound(&self) -> Option<f64> {
        self.total_tolerance().map(total_bound)
    }

    /// The bound on the error against the fine operator.
    pub fn fine_tolerance(&self) -> Option<f64> {
        self.reduction().map_or(self.round_off_bound, |reduction| reduction.tolerance)
    }

    /// Everything beside the grid, the survey and the reduction that a response depends on, for its key.
    pub fn settings(&self) -> impl Serialize {
        let target = self.target.as_ref().filter(|_| self.chooses_grids());
        (self.round_off_bound, self.skips_eikonal, target.map(|t| (t.tolerance, t.extent, t.self_distance)))
    }

    /// What else the accuracy of the response at `s` depends on, for its key. Keys hold what the plan stores and
    /// nothing that the program derives from it, so that a later release finds a stored folder up to date.
    pub fn settings_at(&self, s: C) -> impl Serialize {
        let record = self.record.as_ref().filter(|_| s.re != 0.0 && self.round_off_bound.is_some());
        (self.is_unasked(s), record.map(|record| record.dt * record.samples as f64))
    }

    /// Whether `s` is one of the undamped frequencies that a record gets unasked.
    pub(crate) fn is_unasked(&self, s: C) -> bool {
        !self.requested && self.numerics > 1 && self.record.as_ref().is_some_and(|r| r.damping != s.re)
    }

    /// Whether the fine grid samples the continuous model. If not, it takes the model's samples.
    pub fn is_continuous(&self) -> bool {
        self.is_continuous
    }

    /// A speed that no wave of this frequency is under.
    pub(crate) fn slowest_at(&self, hertz: f64) -> f64 {
        let Some(loss) = self.attenuation else { return self.speeds[0] };
        let multiple = hertz / loss.reference_frequency;
        let factors = loss.inverse_q.map(|inverse_q| match loss.absorption {
            Some((law, _)) => law.speed_factor(inverse_q / 2.0, multiple),
            None => multiple.powf(dispersion_exponent(inverse_q)),
        });
        loss.speeds[0] * factors[0].min(factors[1])
    }

    /// The law of the model's absorption, if it has one.
    pub fn law(&self) -> Option<Law> {
        Some(self.attenuation?.absorption?.0)
    }

    /// The Laplace frequency of a listed one.
    pub fn laplace(&self, hertz: f64) -> C {
        C::new(self.damping, TAU * hertz)
    }

    /// `|s| / (2 pi)` there: the frequency whose waves need as fine a grid.
    pub(crate) fn effective(&self, hertz: f64) -> f64 {
        hertz.hypot(self.damping / TAU)
    }

    /// What the plan has that no projection serves, if anything. A basis is built on the phases of points.
    pub(crate) fn beyond_projection(&self) -> Option<&'static str> {
        let has_zero = |list: &[f64]| list.first() == Some(&0.0);
        if !self.survey.is_plain() {
            return Some("arrays, apertures, forces or velocities");
        }
        (has_zero(&self.frequencies) || self.views.as_ref().is_some_and(|views| has_zero(&views.frequencies)))
            .then_some("the frequency zero")
    }

    /// Whether the model has a finite Q or an absorption anywhere.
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
        let Some(reduction) = self.reduction().filter(|_| !self.skips_eikonal) else { return Vec::new() };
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
        self.frequencies.iter().map(|&hertz| self.laplace(hertz)).chain(sweep).collect()
    }
}
