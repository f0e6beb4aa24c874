//! From a problem and its options to a plan: grids, bases and tasks, and what they will cost.
//!
//! Every choice of grid, basis or iteration is made here, by thresholds that each have a name and a reason.
//! [`Prepared::new`] makes those that can be made before any work. Those that depend on an error estimate
//! are rules that the work consults: a [`Search`] for a grid, a [`Course`] for one frequency, and [`audit`] for the result as a whole.

pub mod audit;
mod choose;
mod cost;
mod course;
mod describe;
mod export;
mod forecast;
mod grids;
mod iterative;
mod ladder;
mod method;
mod numbers;
mod options;
mod pairing;
mod plan;
mod precision;
mod record;
mod response;
mod search;
mod sharpening;
mod stage;
mod target;
mod tasks;
mod views;
mod waves;
mod weighing;

pub use choose::Prepared;
pub use cost::{Cost, FieldSolver};
pub use course::{Attempt, Course, Goal, Stall, Step, UNCORRECTED_SHELL};
pub use export::Export;
pub use grids::GridError;
pub use method::{Coarsening, Compressed, Dispersion, Family, Kind, Method, Reduction};
pub use numbers::{bytes, hertz, percent, seconds};
pub use options::{BasisKind, GridOptions, MethodKind, MethodOptions, Options, Order, Rank, Shifts, Subset};
pub use plan::Plan;
pub use record::Record;
pub use response::{Response, relative_size};
pub use search::{Request, Search};
pub use sharpening::{DerivativeOptions, Sharpened};
pub use stage::Stage;
pub use target::{Choice, Mesh, Trial};
pub use tasks::Tasks;
pub use views::Views;
