//! Travel times from arrays.

use pprks_grid::{Edge, Grid, Kernel, Point, Separable};
use pprks_helmholtz::Medium;
use pprks_phase::TravelTimes;
use pprks_plan::Family;
use pprks_problem::Refusal;
use rayon::prelude::*;

use crate::{cavity, marching};

/// The slowness that each family sees, on the grid of the eikonal solves.
pub(crate) struct Slownesses {
    pub(crate) grid: Grid,
    models: Vec<(Family, Vec<f64>)>,
}

impl Slownesses {
    pub(crate) fn new(medium: &Medium, grid: Grid, families: &[Family]) -> Self {
        let slowness: Vec<f64> = medium.resampled(&grid).slowness2().iter().map(|m| m.sqrt()).collect();
        // Any smooth time is admissible, since the projection uses the true model; a rough one spoils the amplitudes.
        let smoothed = |&family: &Family| {
            let window = Kernel::Hann(family.smoothing / grid.spacing[2]);
            (family, Separable::between(&grid, &grid, [window; 3], Edge::Hold).apply(&slowness))
        };
        Self { grid, models: families.iter().map(smoothed).collect() }
    }

    /// The point from which a phase starts, and its travel time over the distance from there.
    pub(crate) fn mean_slowness(&self, point: Point, family: Family) -> Result<(Point, Vec<f64>), Refusal> {
        let slowness =
            &self.models.iter().find(|model| model.0 == family).expect("every family has a model").1;
        let Some(speed) = family.cavity else {
            return Ok((point, marching::mean_slowness(&self.grid, slowness, point)));
        };
        cavity::mean_slowness(&self.grid, slowness, speed, point).ok_or_else(|| {
            Refusal(format!(
                "no node of the grid is slower than {speed} m/s; raise `cavity` in `method.families`, or refine the grid"
            ))
        })
    }
}

/// The times of these points in a medium, one family after the other, marched on `grid`.
pub fn travel_times(
    medium: &Medium,
    grid: Grid,
    points: &[Point],
    families: &[Family],
) -> Result<TravelTimes, Refusal> {
    let slownesses = Slownesses::new(medium, grid, families);
    let phases = families.par_iter().flat_map(|&family| points.par_iter().map(move |&point| (point, family)));
    let times: Result<Vec<_>, _> =
        phases.map(|(point, family)| slownesses.mean_slowness(point, family)).collect();
    Ok(TravelTimes::new(grid, times?))
}
