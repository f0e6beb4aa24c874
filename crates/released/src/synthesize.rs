use std::ops::Range;

use num_complex::Complex64;
use pprks_case::{Error, Evaluation, Plan, Run};
use pprks_synthesize::{Fields, Measure, read, write, write_views};

use crate::Plain;

items! {
    read: fn(&Run) -> Result<Vec<Evaluation>, Error>;
    write: fn(&Run, &[Evaluation], &str) -> Result<(), Error>;
}

fn call_write_views(run: &Run, fields: impl Fn(Complex64) -> Result<Fields, Error>) -> Result<(), Error> {
    write_views(run, fields)
}

has!(Measure: Send + Sync + Unpin);
items! {
    Measure::all: fn(&Plan, &[Evaluation]) -> Vec<Measure>;
    Measure::tasks: fn(&Measure) -> Range<usize>;
    Measure::share: fn(&Measure, usize, &[Complex64]) -> f64;
}

fn measure_of<'a>(value: &Measure, error: impl Fn(usize) -> Option<&'a [Complex64]> + Sync) -> f64 {
    Measure::of(value, error)
}

has!(Fields: Plain);
fields!(Fields { values: Vec<Complex64>, amplitudes: Option<Vec<Complex64>> });
