use std::fmt::{Debug, Display};

use num_complex::Complex64;
use pprks_frontal::{Cost, Factor, GridMatrix, SolveError, predict, solve_dense};

use crate::Plain;

items! {
    predict: fn([usize; 3], bool) -> Cost;
    solve_dense: fn(&mut [Complex64], usize, &mut [Complex64], usize) -> Result<(), SolveError>;
}

has!(Cost: Clone + Copy + Debug + PartialEq + Plain);
fields!(Cost { flops: f64, bytes: f64 });

has!(SolveError: Clone + Debug + PartialEq + std::error::Error + Display + Plain);
variants!(SolveError { Singular, NonFinite, Residual(f64), Malformed(&'static str) } _);

has!(Factor: Plain);
items! {
    Factor::new: fn(GridMatrix) -> Result<Factor, SolveError>;
    Factor::solve: fn(&Factor, &mut [Complex64], usize) -> Result<(), SolveError>;
    Factor::apply: fn(&Factor, &mut [Complex64], usize);
}

has!(GridMatrix: Clone + Debug + PartialEq + Plain);
fields!(GridMatrix {
    nodes: Vec<[u32; 3]>,
    row_start: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<Complex64>,
});
