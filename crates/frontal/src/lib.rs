//! Complex-symmetric multifrontal solver for structured grids.
