//! The shifted solves, on arrays.

use num_complex::Complex64 as C;
use pprks_helmholtz::{Medium, Operator, Scheme, SolveError, Solver};
use pprks_phase::TravelTimes;
use pprks_plan::{Compressed, Dispersion, Plan};

use crate::corrected;

/// The solves of a compressed basis.
pub struct ShiftedSolves<'a> {
    basis: &'a Compressed,
    fine: Medium,
    fine_scheme: Scheme,
    coarse: Medium,
    coarse_scheme: Scheme,
    /// The times along whose rays the speed is corrected, if it is.
    times: Option<TravelTimes>,
}

impl<'a> ShiftedSolves<'a> {
    /// `fine` is the medium on the plan's fine grid. `first_arrivals` gives the times of the basis's anchors,
    /// and is called only if the plan corrects the speed along their rays.
    pub fn new<E>(
        plan: &Plan,
        basis: &'a Compressed,
        fine: Medium,
        first_arrivals: impl FnOnce() -> Result<TravelTimes, E>,
    ) -> Result<Self, E> {
        let dispersion = plan.reduction().map_or(Dispersion::Matched, |reduction| reduction.dispersion);
        Ok(Self {
            basis,
            coarse: fine.resampled(&basis.grid),
            coarse_scheme: dispersion.scheme(plan.scheme, &basis.grid),
            fine,
            fine_scheme: plan.scheme,
            times: (dispersion == Dispersion::Corrected).then(first_arrivals).transpose()?,
        })
    }

    /// The fields at a shift as `[node][anchor]`, scaled as the fine stencil's unknowns are.
    pub fn fields(&self, s: C) -> Result<Vec<C>, SolveError> {
        let (fine, layers) =
            (Operator::new(&self.fine, self.fine_scheme, s), self.basis.layers(self.fine.grid()));
        let solve = |medium: &Medium, points| {
            Solver::new(&Operator::new(medium, self.coarse_scheme, s), layers)?.fields(points, Some(&fine))
        };
        let anchors = &self.basis.anchors;
        let Some(times) = &self.times else { return solve(&self.coarse, anchors) };
        let own = |k: usize| solve(&corrected::medium(&self.coarse, times, k, s.im), &anchors[k..=k]);
        let fields: Vec<Vec<C>> = (0..anchors.len()).map(own).collect::<Result<_, _>>()?;
        Ok((0..self.basis.grid.count())
            .flat_map(|node| fields.iter().map(move |field| field[node]))
            .collect())
    }
}
