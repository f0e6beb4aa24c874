//! The response and the wavefields at any frequency, from arrays.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Node, Point};
use pprks_helmholtz::{Medium, Operator, Reflection, Solver};
use pprks_phase::TravelTimes;
use pprks_plan::{Course, Goal, Kind, Plan, Reduction, Response, relative_size};
use pprks_run::Error;

use crate::basis::Amplitudes;
use crate::estimate::Estimated;
use crate::fine::Points;
use crate::frequency::{Answer, Projector};
use crate::galerkin::Projection;
use crate::pencil::Pencil;

/// A plan's method on its fine grid.
pub struct Responder<'a> {
    plan: &'a Plan,
    loads: Vec<Point>,
    medium: Medium,
    /// The first arrivals from the loads.
    times: TravelTimes,
    compressed: Option<Compressed>,
    /// The bytes that a frequency may take if it needs more than was planned.
    memory: f64,
}

/// The compressed basis.
struct Compressed {
    amplitudes: Amplitudes,
    /// The times of all families.
    times: TravelTimes,
    pencil: Option<Pencil>,
}

impl<'a> Responder<'a> {
    /// `medium` lies on the plan's fine grid, and `times` are the first arrivals from the plan's points.
    pub fn new(plan: &'a Plan, medium: Medium, times: TravelTimes) -> Self {
        Self { plan, loads: plan.points(), medium, times, compressed: None, memory: f64::INFINITY }
    }

    /// With the plan's compressed basis: its amplitudes `[node][amplitude]`, and the points' times for all of
    /// its families.
    pub fn with_basis(self, values: Vec<C>, times: TravelTimes) -> Self {
        let Some(basis) = self.plan.compressed() else { return self };
        let each = values.len() / (basis.grid.count() * basis.sets());
        let amplitudes = Amplitudes::new(basis.grid, values, each, times.count() / basis.sets());
        let (times, pencil) = if basis.families.is_empty() {
            (
                self.times.clone(),
                Pencil::new(&self.medium, self.plan.scheme, &self.loads, &amplitudes, &self.times),
            )
        } else {
            (times, None)
        };
        Self { compressed: Some(Compressed { amplitudes, times, pencil }), ..self }
    }

    /// Refuses to refine a coarse grid beyond this many bytes of memory.
    pub fn within(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// The response by the plan's method: what a task of the evaluate stage computes.
    pub fn response(&self, s: C) -> Result<Response, Error> {
        let Some(reduction) = self.plan.reduction() else { return self.direct(s) };
        if let Kind::Coarse(ratio) = reduction.kind {
            return self.coarse(reduction, s, ratio.unwrap_or(reduction.coarsening.at(s)));
        }
        let projector = self.projector(reduction, self.compressed.as_ref());
        match projector.amplitudes {
            Some(amplitudes) if !reduction.estimate => {
                let matrix = projector.project(s, amplitudes).map_err(Error::solving(s))?;
                Ok(Response::new(self.select(&projector, &matrix), None)
                    .after(self.ratio(&amplitudes.grid), 0))
            }
            _ => self.reaching(reduction, &projector, s, Goal::of_task(reduction)),
        }
    }

    /// The response, iterated on the fine grid until its estimate is under a relative accuracy, if it gets there.
    pub fn iterated(&self, s: C, accuracy: f64) -> Result<Response, Error> {
        let Some(reduction) = self.plan.reduction() else { return self.direct(s) };
        self.reaching(reduction, &self.projector(reduction, None), s, Goal::iterated(accuracy))
    }

    /// The fine operator's wavefields as `[node][point]`, on a grid whose nodes are fine ones.
    pub fn wavefields(&self, s: C, grid: &Grid) -> Result<Vec<C>, Error> {
        let (fine, count) = (self.medium.grid(), self.loads.len());
        let node = |node| [0, 1, 2].map(|a| fine.locate(a, grid.point(node)[a]).round() as isize);
        let nodes: Vec<Node> = grid.block().nodes().map(node).collect();
        if let Some(reduction) = self.plan.reduction() {
            let (projector, goal) = (self.projector(reduction, None), Goal::of_fields(reduction));
            if let Some((answer, _)) = self.follow(reduction, &projector, s, goal, &nodes)? {
                return Ok(answer.fields);
            }
        }
        let operator = Operator::new(&self.medium, self.plan.scheme, s);
        let solver = Solver::new(&operator, Reflection::Fine);
        let fields = solver.and_then(|solver| solver.fields(&self.loads, None)).map_err(Error::solving(s))?;
        Ok(nodes
            .iter()
            .flat_map(|&node| &fields[fine.block().index(node) * count..][..count])
            .copied()
            .collect())
    }

    /// The amplitudes `[node][point][c_out, conj(c_in)]` of such wavefields, if the method has phases.
    pub fn amplitudes(&self, s: C, grid: &Grid, fields: &[C]) -> Option<Vec<C>> {
        self.plan.reduction().map(|_| pprks_phase::split(grid, &self.times, s, fields))
    }

    fn direct(&self, s: C) -> Result<Response, Error> {
        let values = self.solved(&Operator::new(&self.medium, self.plan.scheme, s), Reflection::Fine)?;
        let exact = vec![C::ZERO; values.len()];
        Ok(Response::new(values, Some(exact)))
    }

    /// The coarse solve alone. Its error is its distance from the projection, which is far better.
    fn coarse(&self, reduction: &Reduction, s: C, ratio: f64) -> Result<Response, Error> {
        let medium = self.medium.resampled(&self.medium.top().coarsen(self.medium.grid(), ratio));
        let scheme = reduction.dispersion.scheme(self.plan.scheme, medium.grid());
        let values = self.solved(&Operator::new(&medium, scheme, s), Reflection::Coarse)?;
        let yardstick =
            || self.reaching(reduction, &self.projector(reduction, None), s, Goal::of_yardstick());
        let error = reduction.estimate.then(yardstick).transpose()?.map(|better| better.error_of(&values));
        Ok(Response::new(values, error).after(ratio, 0))
    }

    /// An operator's own response, as `[source][receiver]`.
    fn solved(&self, operator: &Operator, reflection: Reflection) -> Result<Vec<C>, Error> {
        let (sources, receivers) = (&self.plan.survey.sources, &self.plan.survey.receivers);
        let response = Solver::new(operator, reflection).and_then(|solver| {
            if sources.len() <= receivers.len() {
                return solver.response(sources, receivers);
            }
            // By reciprocity the smaller set can be the sources.
            let reverse = solver.response(receivers, sources)?;
            Ok((0..sources.len()).flat_map(|k| reverse[k..].iter().step_by(sources.len())).copied().collect())
        });
        response.map_err(Error::solving(operator.s()))
    }

    /// The response at the end of the course to a goal.
    fn reaching(
        &self,
        reduction: &Reduction,
        projector: &Projector,
        s: C,
        goal: Goal,
    ) -> Result<Response, Error> {
        let Some((Answer { estimated, iterations, .. }, ratio)) =
            self.follow(reduction, projector, s, goal, &[])?
        else {
            return self.direct(s);
        };
        let [values, error] =
            [&estimated.response, &estimated.error].map(|matrix| self.select(projector, matrix));
        let coarsening = projector.amplitudes.map_or(ratio, |amplitudes| self.ratio(&amplitudes.grid));
        Ok(Response::new(values, Some(error)).after(coarsening, iterations))
    }

    /// Makes the attempts of the course to a goal. Gives the last answer with its coarsening, or nothing where
    /// the course ends in a direct solve.
    fn follow(
        &self,
        reduction: &Reduction,
        projector: &Projector,
        s: C,
        goal: Goal,
        nodes: &[Node],
    ) -> Result<Option<(Answer, f64)>, Error> {
        let size = |found: &Estimated| {
            relative_size(&self.select(projector, &found.error), &self.select(projector, &found.response))
        };
        let course =
            Course::new(self.plan, reduction, s, goal, projector.amplitudes.map(|stored| stored.grid));
        let mut next = course.start();
        while let Some(attempt) = next {
            let answer = projector.answer(s, &attempt, &size, nodes).map_err(Error::solving(s))?;
            let error = size(&answer.estimated);
            if course.ends_with(&attempt, error) {
                return Ok(Some((answer, attempt.ratio)));
            }
            let after = course.after(&attempt, error, &self.loads, self.memory);
            next = after.map_err(|stall| Error::Failed(stall.to_string()))?;
        }
        Ok(None)
    }

    fn projector<'b>(&'b self, reduction: &Reduction, compressed: Option<&'b Compressed>) -> Projector<'b> {
        Projector {
            medium: &self.medium,
            scheme: self.plan.scheme,
            points: Points {
                loads: &self.loads,
                probes: (!reduction.joined).then_some(&self.plan.survey.receivers[..]),
            },
            times: compressed.map_or(&self.times, |basis| &basis.times),
            amplitudes: compressed.map(|basis| &basis.amplitudes),
            projection: match compressed.and_then(|basis| basis.pencil.as_ref()) {
                Some(pencil) => Projection::Stored(pencil),
                None if reduction.in_tiles => Projection::Tiles,
                None => Projection::Cheapest,
            },
        }
    }

    /// The step of a grid over the fine one.
    fn ratio(&self, grid: &Grid) -> f64 {
        grid.spacing[2] / self.medium.grid().spacing[2]
    }

    /// `[source][receiver]` from `[load][probe]`.
    fn select(&self, projector: &Projector, matrix: &[C]) -> Vec<C> {
        self.plan.survey.select(matrix, projector.points.loads, projector.points.sampled())
    }
}
