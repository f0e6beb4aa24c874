//! The discrete Helmholtz operator `A(s) = K + s^2 M / v^2`, and solves with it.
//!
//! `A u = b` is the weak form of `div(grad u / r) - s^2 u / (r v^2) = -delta`, with time factor `exp(+st)`
//! and `r` the density over that of water.
//! `A` is complex symmetric, not Hermitian. It is the paper's `Q(s)` of equations (2.2) and (6.2), with the
//! other sign, and with a source that is not divided by `v^2`.

mod analyses;
mod aperture;
mod attenuation;
mod axis;
mod density;
mod derivative;
mod dispersion;
mod elimination;
mod face;
mod filter;
mod floor;
mod kink;
mod lattice;
mod layer;
mod lumping;
mod medium;
mod modes;
mod multigrid;
mod near;
mod nodes;
mod operator;
mod pairs;
mod patches;
mod poles;
mod shell;
mod solver;
mod sparse;
mod spreading;
mod stations;
mod stencil;
mod strata;
mod stretch;
mod transducer;
mod whole;

pub use analyses::Analyses;
pub use aperture::Shape;
pub use attenuation::{Law, dispersion_exponent};
pub use derivative::{Floors, NearPairs, Products, Sampling, Variation};
pub use dispersion::Scheme;
pub use elimination::Elimination;
pub use layer::Reflection;
pub use medium::{Medium, Top};
pub use multigrid::{Gather, Hierarchy, Multigrid, Onlooker, Receivers, Wavefield};
pub use near::NearField;
pub use nodes::NodeSet;
pub use operator::{Operator, POINT_REACH};
pub use pairs::{PairResponses, pair_responses, survey_responses};
pub use patches::Patches;
pub use pprks_frontal::{Precision, SolveError};
pub use solver::Solver;
pub use stations::Footprints;
pub use stencil::{Part, Stencil};
pub use stretch::Stretch;
pub use transducer::{Component, Element, Side, Transducer};
