//! The public interface against dense LU and plain residuals.

mod dense;
mod failures;
mod forms;
mod grids;
mod problems;
mod truth;
