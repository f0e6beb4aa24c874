//! The solve stage: the wavefields at each shift, on the coarse grid.
//!
//! The matched stencil has the fine grid's dispersion in every direction, so one factorisation serves all points.

mod corrected;

use num_complex::Complex64 as C;
use pprks_case::{Compressed, Dispersion, Error, Run, Stage, Worker};
use pprks_helmholtz::{Medium, Operator, Reflection, Scheme, SolveError, Solver};
use pprks_phase::TravelTimes;
use pprks_store::Layout;

struct Solve<'a> {
    run: &'a Run,
    basis: &'a Compressed,
    fine: Medium,
    medium: Medium,
    scheme: Scheme,
    /// The times along whose rays the speed is corrected, if it is.
    times: Option<TravelTimes>,
}

/// Loads what the stage's tasks share.
pub fn worker(run: &Run) -> Result<Box<dyn Worker + '_>, Error> {
    let (Some(reduction), Some(basis)) = (run.plan().reduction(), run.compressed()) else {
        return Err(Error::Failed("this method has no shifts".into()));
    };
    let corrected = reduction.dispersion == Dispersion::Corrected;
    let fine = run.medium()?;
    Ok(Box::new(Solve {
        run,
        basis,
        medium: fine.resampled(&basis.grid),
        fine,
        scheme: reduction.dispersion.scheme(run.plan().scheme, &basis.grid),
        times: corrected.then(|| run.travel_times(&basis.anchors, &basis.families[..1])).transpose()?,
    }))
}

impl Solve<'_> {
    /// `[node][anchor]`, scaled as the fine stencil's unknowns are.
    fn fields(&self, s: C) -> Result<Vec<C>, SolveError> {
        // Without coarsening these are the fine operator's own fields, and the model interpolates it.
        let uncoarsened = self.basis.grid.spacing == self.run.plan().fine.spacing;
        let reflection = if uncoarsened { Reflection::Fine } else { Reflection::Coarse };
        let fine = Operator::new(&self.fine, self.run.plan().scheme, s);
        let solve = |medium: &Medium, points| {
            Solver::new(&Operator::new(medium, self.scheme, s), reflection)?.fields(points, Some(&fine))
        };
        let anchors = &self.basis.anchors;
        let Some(times) = &self.times else { return solve(&self.medium, anchors) };
        let own = |k: usize| solve(&corrected::medium(&self.medium, times, k, s.im), &anchors[k..=k]);
        let fields: Vec<Vec<C>> = (0..anchors.len()).map(own).collect::<Result<_, _>>()?;
        Ok((0..self.basis.grid.count())
            .flat_map(|node| fields.iter().map(move |field| field[node]))
            .collect())
    }
}

impl Worker for Solve<'_> {
    fn compute(&self, task: usize) -> Result<(), Error> {
        let (run, s, anchors) = (self.run, self.basis.shifts[task], &self.basis.anchors);
        let fields = self.fields(s).map_err(Error::solving(s))?;
        let (mut file, shape, axes) =
            run.create_on_grid((Stage::Solve, task), &self.basis.grid, &[("point", anchors.len())])?;
        file.complex("fields", Layout { shape: &shape, axes: &axes, units: run.response_units() }, &fields)?;
        file.complex("s", Layout { shape: &[1], axes: &["value"], units: "1/s" }, &[s])?;
        run.write_points(&mut file, "points", anchors)?;
        Ok(file.commit()?)
    }
}
