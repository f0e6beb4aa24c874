//! The eikonal stage: a travel time from each point, for each family of phases.
//!
//! The time solves `|grad T|^2 = 1/v^2`: the `T_eik` of the paper's section 4. Section 7.3 adds the time of a
//! cavity's modes.

mod cavity;
mod files;
mod marching;
mod times;

pub use files::worker;
pub use times::travel_times;
