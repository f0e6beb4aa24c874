use num_complex::Complex64;
use pprks_case::{Error, Evaluation, Run, Worker};
use pprks_evaluate::{Evaluator, ROUND_OFF, relative_size};
use pprks_grid::Grid;

use crate::Plain;

items! {
    relative_size: fn(&[Complex64], &[Complex64]) -> f64;
}

has!(Evaluator<'a>: Worker + Plain);
items! {
    Evaluator::new: fn(&'a Run) -> Result<Evaluator<'a>, Error>;
    Evaluator::without_basis: fn(&'a Run) -> Result<Evaluator<'a>, Error>;
    Evaluator::within: fn(Evaluator<'a>, f64) -> Evaluator<'a>;
    Evaluator::iterated: fn(&Evaluator<'a>, usize, f64) -> Result<Evaluation, Error>;
    Evaluator::wavefields: fn(&Evaluator<'a>, Complex64, &Grid) -> Result<Vec<Complex64>, Error>;
    Evaluator::amplitudes: fn(&Evaluator<'a>, Complex64, &Grid, &[Complex64]) -> Option<Vec<Complex64>>;
}

const _: f64 = ROUND_OFF;
