//! Regular grids, fields and separable interpolation in one to three dimensions.
