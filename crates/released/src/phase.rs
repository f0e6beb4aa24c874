use std::fmt::Debug;

use num_complex::Complex64;
use pprks_grid::{Block, Grid, Node, Point};
use pprks_phase::{Phase, Sampler, TimeWindow, TravelTimes, split};

use crate::Plain;

items! {
    split: fn(&Grid, &TravelTimes, Complex64, &[Complex64]) -> Vec<Complex64>;
}

has!(Phase: Clone + Copy + Debug + Plain);
items! {
    Phase::new: fn(usize, Complex64) -> Phase;
    Phase::evaluate: fn(&Phase, &[f64], &mut [f64], &mut [f64]);
}

has!(Sampler<'a>: Plain);
items! {
    Sampler::at: fn(&Sampler<'a>, Node, &mut [f64]);
    Sampler::window: for<'s> fn(&'s Sampler<'a>, &Block) -> TimeWindow<'s>;
}

has!(TimeWindow<'a>: Plain);
items! {
    TimeWindow::times: fn(&TimeWindow<'a>, usize, &mut [f64], &mut Vec<f64>);
}

has!(TravelTimes: Clone + Debug + Plain);
items! {
    TravelTimes::count: fn(&TravelTimes) -> usize;
    TravelTimes::on: for<'s> fn(&'s TravelTimes, &Grid) -> Sampler<'s>;
}

fn travel_times_new(grid: Grid, phases: impl IntoIterator<Item = (Point, Vec<f64>)>) -> TravelTimes {
    TravelTimes::new(grid, phases)
}
