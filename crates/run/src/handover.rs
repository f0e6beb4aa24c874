//! What the files of several stages have in common: grids, points and travel times.

use pprks_grid::{Grid, Point};
use pprks_phase::TravelTimes;
use pprks_plan::{Family, Stage};
use pprks_problem::{AXIS_NAMES, Component, Side};
use pprks_store::{Layout, StoreError, Writer};

use crate::error::Error;
use crate::run::Run;

/// The shape and the axis names of an array on a grid, with further axes after the grid's.
pub fn grid_axes(grid: &Grid, more: &[(&'static str, usize)]) -> (Vec<usize>, Vec<&'static str>) {
    grid.axes()
        .iter()
        .map(|&a| (grid.shape[a], AXIS_NAMES[a]))
        .chain(more.iter().map(|&(name, n)| (n, name)))
        .unzip()
}

/// Writes the coordinates of a grid's nodes as `x`, `y` and `z`.
pub fn write_grid(file: &mut Writer, grid: &Grid) -> Result<(), StoreError> {
    grid.axes().iter().try_for_each(|&a| {
        let values: Vec<f64> =
            (0..grid.shape[a]).map(|i| grid.origin[a] + i as f64 * grid.spacing[a]).collect();
        file.real(
            AXIS_NAMES[a],
            Layout { shape: &[values.len()], axes: &[AXIS_NAMES[a]], units: "m" },
            &values,
        )
    })
}

impl Run {
    /// The travel times of these points, one family after the other.
    pub fn travel_times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error> {
        let grid = self.plan().reduction().map_or(self.plan().fine, |reduction| reduction.eikonal);
        let read = |task| {
            let (file, mut source) = (self.input(Stage::Eikonal, task)?, [0.0; 3]);
            grid.axes().iter().zip(file.real("source")?.values).for_each(|(&a, x)| source[a] = x);
            Ok((source, file.real("mean_slowness")?.values))
        };
        let phases: Result<Vec<_>, Error> =
            self.work().phase_tasks(points, families).into_iter().map(read).collect();
        Ok(TravelTimes::new(grid, phases?))
    }

    /// The units of a response, which depend on the dimension. Each velocity of a pair multiplies them by m^2 s/kg,
    /// so a survey that has any is given none.
    pub fn response_units(&self) -> &'static str {
        let mut elements = self.plan().survey.sides().into_iter().flat_map(Side::all_elements);
        if elements.any(|element| element.component != Component::P) {
            return "SI";
        }
        ["m", "1", "1/m"][self.plan().fine.dimension - 1]
    }

    /// Starts a task's file with the coordinates of a grid, and gives the shape and the axis names of an
    /// array on it that has these further axes.
    pub fn create_on_grid(
        &self,
        (stage, task): (Stage, usize),
        grid: &Grid,
        more: &[(&'static str, usize)],
    ) -> Result<(Writer, Vec<usize>, Vec<&'static str>), StoreError> {
        let mut file = self.file(stage, task).create()?;
        write_grid(&mut file, grid)?;
        let (shape, axes) = grid_axes(grid, more);
        Ok((file, shape, axes))
    }

    /// The name of an axis that counts a point's coordinates: `z`, `xz` or `xyz`.
    pub fn coordinates(&self) -> String {
        self.plan().fine.axes().iter().map(|&a| AXIS_NAMES[a]).collect()
    }

    /// Writes points with the coordinates that the dimension has.
    pub fn write_points(&self, file: &mut Writer, name: &str, points: &[Point]) -> Result<(), StoreError> {
        let axes = self.plan().fine.axes();
        let values: Vec<f64> = points.iter().flat_map(|point| axes.iter().map(|&a| point[a])).collect();
        file.real(
            name,
            Layout { shape: &[points.len(), axes.len()], axes: &["point", &self.coordinates()], units: "m" },
            &values,
        )
    }
}
