//! The responses and the wavefields of a volume, by multigrid.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use num_complex::Complex64 as C;
use pprks_grid::Node;
use pprks_helmholtz::{Gather, Medium, Multigrid, Side};
use pprks_plan::{Plan, Response};
use pprks_run::Error;
use rayon::prelude::*;

/// Is told the share of a task that is done. If it returns an error, the task ends with that.
pub type Progress<'a> = &'a (dyn Fn(f64) -> Result<(), Error> + Sync);

/// A plan with its medium on the fine grid.
pub(crate) struct Volume<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) medium: &'a Medium,
}

impl Volume<'_> {
    /// The response of each shot, to a relative accuracy if it gets there. With `may_give_up` there is none once a
    /// shot stalls.
    pub(crate) fn response(
        &self,
        s: C,
        accuracy: f64,
        may_give_up: bool,
        progress: Progress,
    ) -> Result<Option<Response>, Error> {
        let (operator, survey) = (self.plan.iterated_operator(self.medium, s, accuracy), &self.plan.survey);
        let (solver, shots) = (Multigrid::new(&operator), survey.sources.len());
        let receivers = solver.receivers(survey.sides()[1]);
        let (gathers, next) = (vec![OnceLock::new(); shots], AtomicUsize::new(0));
        let tally = Tally { shares: Mutex::new(vec![0.0; shots]), progress, end: OnceLock::new() };
        // Each lane holds the fields of one shot at a time.
        let lanes = self.plan.shots_at_once(s, accuracy).min(rayon::current_num_threads());
        (0..lanes).into_par_iter().with_max_len(1).for_each(|_| {
            while let shot = next.fetch_add(1, Ordering::Relaxed)
                && shot < shots
            {
                let (channels, onlooker) =
                    (Vec::from_iter(survey.channels(shot)), |share| tally.note(shot, share));
                let gather = solver.gather(
                    &operator.vector(survey.sides()[0], shot),
                    &receivers,
                    &channels,
                    accuracy,
                    &onlooker,
                );
                if onlooker(1.0).is_break() || gather.has_stalled && may_give_up {
                    return next.store(shots, Ordering::Relaxed);
                }
                gathers[shot].get_or_init(|| gather);
            }
        });
        if let Some(error) = tally.end.into_inner() {
            return Err(error);
        }
        let gathers: Option<Vec<Gather>> = gathers.into_iter().map(OnceLock::into_inner).collect();
        gathers.map(|gathers| joined(&gathers, s)).transpose()
    }

    /// The wavefields `[node][load]` at some nodes of the grid. There are none if the iteration stalls.
    pub(crate) fn wavefields(&self, s: C, loads: Side, nodes: &[Node]) -> Option<Vec<C>> {
        let accuracy = self.plan.field_accuracy();
        let operator = self.plan.iterated_operator(self.medium, s, accuracy);
        let (solver, mut fields) = (Multigrid::new(&operator), vec![C::ZERO; nodes.len() * loads.count()]);
        let unknowns = solver.unknowns();
        for k in 0..loads.count() {
            let mut b = vec![C::ZERO; unknowns.count()];
            operator
                .vector(loads, k)
                .into_iter()
                .for_each(|(node, weight)| b[unknowns.index(node)] += weight);
            let found = Some(solver.solve(&b, accuracy, &|_| ControlFlow::Continue(())));
            let values = found.filter(|found| found.residual <= accuracy)?.values;
            // A pressure-release surface has no unknowns.
            for (row, &node) in nodes.iter().enumerate().filter(|(_, node)| unknowns.contains(**node)) {
                fields[row * loads.count() + k] = operator.scale(node) * values[unknowns.index(node)];
            }
        }
        Some(fields)
    }
}

/// The share of each shot that is done, and the error with which a watcher has ended the work.
struct Tally<'a> {
    shares: Mutex<Vec<f64>>,
    progress: Progress<'a>,
    end: OnceLock<Error>,
}

impl Tally<'_> {
    fn note(&self, shot: usize, share: f64) -> ControlFlow<()> {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        shares[shot] = share;
        if let Err(error) = (self.progress)(shares.iter().sum::<f64>() / shares.len() as f64) {
            self.end.get_or_init(|| error);
        }
        if self.end.get().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn joined(gathers: &[Gather], s: C) -> Result<Response, Error> {
    if gathers.iter().any(|gather| gather.has_stalled && gather.iterations == 0) {
        return Err(Error::stalled(s));
    }
    let values = gathers.iter().flat_map(|gather| &gather.values).copied().collect();
    let errors = gathers.iter().flat_map(|gather| &gather.errors).copied().collect();
    let iterations = gathers.iter().map(|gather| gather.iterations).max().unwrap_or(0);
    Ok(Response::new(values, Some(errors)).after(1.0, iterations))
}
