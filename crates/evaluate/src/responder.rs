//! The response and the wavefields at any frequency, from arrays.

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Node, Point};
use pprks_helmholtz::{Analyses, Medium, Operator, Precision, Reflection, Side, SolveError, Solver};
use pprks_phase::TravelTimes;
use pprks_plan::audit::ROUND_OFF;
use pprks_plan::{Attempt, Course, Goal, Kind, Plan, Reduction, Response, relative_size};
use pprks_run::Error;

use crate::basis::Amplitudes;
use crate::direct::solved;
use crate::estimate::Estimated;
use crate::fine::Points;
use crate::frequency::Projector;
use crate::galerkin::Projection;
use crate::groups::Group;
use crate::pencil::Pencil;
use crate::volume::{Progress, Volume};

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
    /// What the direct solves of several frequencies share.
    analyses: Option<&'a Analyses>,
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
    /// Without any, it solves directly.
    pub fn new(plan: &'a Plan, medium: Medium, times: TravelTimes) -> Self {
        Self {
            plan,
            loads: plan.points(),
            medium,
            times,
            compressed: None,
            memory: f64::INFINITY,
            analyses: None,
        }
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

    /// Lets its direct solves share their orderings and buffers, with each other and with those of others.
    pub fn sharing(self, analyses: &'a Analyses) -> Self {
        Self { analyses: Some(analyses), ..self }
    }

    /// The response by the plan's method: what a task of the evaluate stage computes.
    pub fn response(&self, s: C) -> Result<Response, Error> {
        self.response_with(s, &|_| Ok(()))
    }

    /// The same, with word of its progress where that is known.
    pub fn response_with(&self, s: C, progress: Progress) -> Result<Response, Error> {
        let (direct, stored) = (|| self.direct(s, self.plan.precision(s)), self.compressed.as_ref());
        let response = match self.plan.reduction() {
            _ if self.plan.iterates(s) => {
                self.by_multigrid(s, self.plan.iteration_accuracy(s), progress)?.map_or_else(direct, Ok)
            }
            None => direct(),
            Some(reduction @ Reduction { kind: Kind::Coarse(ratio), .. }) => {
                self.coarse(reduction, s, ratio.unwrap_or(reduction.coarsening.at(s)))
            }
            Some(reduction) => match stored.filter(|_| !reduction.estimate) {
                Some(stored) => self.unestimated(reduction, stored, s),
                None => self
                    .follow(reduction, stored, s, Goal::of_task(self.plan, s), &[])?
                    .map_or_else(direct, |found| Ok(found.0)),
            },
        };
        Ok(self.finished(response?, s))
    }

    /// The response, iterated on the fine grid until its estimate is under a relative accuracy, if it gets there.
    pub fn iterated(&self, s: C, accuracy: f64) -> Result<Response, Error> {
        self.iterated_with(s, accuracy, &|_| Ok(()))
    }

    /// The same, with word of its progress where that is known.
    pub fn iterated_with(&self, s: C, accuracy: f64, progress: Progress) -> Result<Response, Error> {
        let will_do = |found: &Response| {
            found.relative_error().is_some_and(|error| error <= accuracy)
                || !self.plan.may_fall_back(s, self.memory)
        };
        let found = if self.plan.iterates(s) { self.by_multigrid(s, accuracy, progress)? } else { None };
        let response =
            found.filter(will_do).map_or_else(|| self.reaching(s, Goal::iterated(accuracy)), Ok)?;
        Ok(self.finished(response, s))
    }

    /// The fine operator's wavefields as `[node][point]`, on a grid whose nodes are fine ones.
    pub fn wavefields(&self, s: C, grid: &Grid) -> Result<Vec<C>, Error> {
        let (fine, count) = (self.medium.grid(), self.loads.len());
        let node = |node| [0, 1, 2].map(|a| fine.locate(a, grid.point(node)[a]).round() as isize);
        let nodes: Vec<Node> = grid.block().nodes().map(node).collect();
        if let Some(reduction) = self.plan.reduction()
            && let Some((_, fields)) = self.follow(reduction, None, s, Goal::of_fields(reduction), &nodes)?
        {
            return Ok(fields);
        }
        let loads = match self.plan.survey.sides()[0] {
            Side::Points(_) => Side::Points(&self.loads),
            transducers => transducers,
        };
        if self.plan.multigrid_settings().is_some() {
            match self.volume().wavefields(s, loads, &nodes) {
                Some(fields) => return Ok(fields),
                None if !self.plan.may_fall_back(s, self.memory) => return Err(Error::stalled(s)),
                None => {}
            }
        }
        let operator = self.plan.operator(&self.medium, s);
        let solver = Solver::new(&operator, Reflection::Fine);
        let fields = solver.and_then(|solver| solver.fields_of(loads)).map_err(Error::solving(s))?;
        Ok(nodes
            .iter()
            .flat_map(|&node| &fields[fine.block().index(node) * count..][..count])
            .copied()
            .collect())
    }

    /// The amplitudes `[node][point][c_out, conj(c_in)]` of such wavefields, if the method has phases.
    pub fn amplitudes(&self, s: C, grid: &Grid, fields: &[C]) -> Option<Vec<C>> {
        (self.times.count() > 0).then(|| pprks_phase::split(grid, &self.times, s, fields))
    }

    /// The response with its near pairs corrected, and its grid named.
    fn finished(&self, mut response: Response, s: C) -> Response {
        let operator = Operator::new(&self.medium, self.plan.scheme, s);
        if let Some(mut near) = self.plan.near_field(&operator) {
            near.correct(self.plan.survey.sides(), self.plan.survey.numbered_pairs(), &mut response.values);
        }
        response.spacing = Some(self.plan.mesh().spacing);
        response
    }

    fn volume(&self) -> Volume<'_> {
        Volume { plan: self.plan, medium: &self.medium }
    }

    /// There is no response if the iteration stalls and a factorisation can take over.
    fn by_multigrid(&self, s: C, accuracy: f64, progress: Progress) -> Result<Option<Response>, Error> {
        self.volume().response(s, accuracy, self.plan.may_fall_back(s, self.memory), progress)
    }

    fn direct(&self, s: C, precision: Precision) -> Result<Response, Error> {
        let (operator, own) = (self.plan.operator(&self.medium, s), Analyses::default());
        let found =
            solved(&operator, Reflection::Fine, &self.plan.survey, precision, self.analyses.unwrap_or(&own))?;
        if found.precision == Precision::Single && found.round_off > self.plan.allowed_round_off(s) {
            return self.direct(s, Precision::Double);
        }
        let exact = vec![C::ZERO; found.values.len()];
        let mut response = Response::new(found.values, Some(exact));
        response.round_off = if found.round_off > ROUND_OFF { found.round_off } else { 0.0 };
        Ok(response)
    }

    /// The coarse solve alone. Its error is its distance from the projection, which is far better.
    fn coarse(&self, reduction: &Reduction, s: C, ratio: f64) -> Result<Response, Error> {
        let medium = self.medium.resampled(&self.medium.top().coarsen(self.medium.grid(), ratio));
        let operator =
            Operator::new(&medium, reduction.dispersion.scheme(self.plan.scheme, medium.grid()), s);
        let values = solved(
            &operator,
            Reflection::Coarse,
            &self.plan.survey,
            Precision::Double,
            &Analyses::default(),
        )?
        .values;
        let yardstick = reduction.estimate.then(|| self.reaching(s, Goal::of_yardstick())).transpose()?;
        let error = yardstick.map(|better| better.error_of(&values));
        Ok(Response::new(values, error).after(ratio, 0))
    }

    /// The Galerkin response of the compressed basis, with no solve on any grid.
    fn unestimated(&self, reduction: &Reduction, stored: &Compressed, s: C) -> Result<Response, Error> {
        let points = Points { loads: &self.loads, probes: None };
        let projector = self.projector(reduction, Some(stored), points, &stored.times);
        let matrix = projector.project(s, &stored.amplitudes).map_err(Error::solving(s))?;
        let values = self.plan.survey.select(&matrix, &self.loads, &self.loads);
        Ok(Response::new(values, None).after(self.ratio(&stored.amplitudes.grid), 0))
    }

    /// The response at the end of the local basis's course to a goal.
    fn reaching(&self, s: C, goal: Goal) -> Result<Response, Error> {
        let found =
            self.plan.reduction().map(|reduction| self.follow(reduction, None, s, goal, &[])).transpose()?;
        found.flatten().map_or_else(|| self.direct(s, Precision::Double), |found| Ok(found.0))
    }

    /// Makes the attempts of the course to a goal. Gives the last response and its fields `[node][load]`, or
    /// nothing where the course ends in a direct solve.
    fn follow(
        &self,
        reduction: &Reduction,
        stored: Option<&Compressed>,
        s: C,
        goal: Goal,
        nodes: &[Node],
    ) -> Result<Option<(Response, Vec<C>)>, Error> {
        if self.times.count() == 0 {
            return Ok(None);
        }
        let course = Course::new(self.plan, reduction, s, goal, stored.map(|stored| stored.amplitudes.grid));
        let mut next = course.start();
        while let Some(attempt) = next {
            let (response, fields) =
                self.attempt(reduction, stored, s, &attempt, nodes).map_err(Error::solving(s))?;
            let error = response.relative_error().unwrap_or(f64::INFINITY);
            if course.ends_with(&attempt, error) {
                return Ok(Some((response, fields)));
            }
            let after = course.after(&attempt, error, &self.loads, self.memory);
            next = after.map_err(|stall| Error::Failed(stall.to_string()))?;
        }
        Ok(None)
    }

    /// One coarse factorisation serves all groups of loads.
    fn attempt(
        &self,
        reduction: &Reduction,
        stored: Option<&Compressed>,
        s: C,
        attempt: &Attempt,
        nodes: &[Node],
    ) -> Result<(Response, Vec<C>), SolveError> {
        let coarse_medium = self.medium.resampled(&attempt.coarse);
        let coarse_operator = Operator::new(&coarse_medium, self.plan.scheme, s);
        let coarse = Solver::new(&coarse_operator, attempt.layers)?;
        let [mut values, mut error] = [(); 2].map(|()| vec![C::ZERO; self.plan.survey.pair_count()]);
        let (mut fields, mut iterations) = (vec![C::ZERO; nodes.len() * self.loads.len()], 0);
        for group in Group::all(&self.plan.survey, &self.loads, reduction.group(self.loads.len())) {
            let points = Points {
                loads: &self.loads[group.loads.clone()],
                probes: (!reduction.joined).then_some(&group.survey.receivers[..]),
            };
            let own_times = self.times.select(&Vec::from_iter(group.loads.clone()));
            let projector =
                self.projector(reduction, stored, points, stored.map_or(&own_times, |stored| &stored.times));
            let select = |matrix: &[C]| group.survey.select(matrix, points.loads, points.sampled());
            let size = |found: &Estimated| relative_size(&select(&found.error), &select(&found.response));
            let answer = projector.answer(&coarse, attempt, &size, nodes)?;
            group.scatter(select(&answer.estimated.response), &mut values);
            group.scatter(select(&answer.estimated.error), &mut error);
            for (all, own) in
                fields.chunks_exact_mut(self.loads.len()).zip(answer.fields.chunks_exact(group.loads.len()))
            {
                all[group.loads.clone()].copy_from_slice(own);
            }
            iterations = iterations.max(answer.iterations);
        }
        let coarsening = stored.map_or(attempt.ratio, |stored| self.ratio(&stored.amplitudes.grid));
        Ok((Response::new(values, Some(error)).after(coarsening, iterations), fields))
    }

    fn projector<'b>(
        &'b self,
        reduction: &Reduction,
        stored: Option<&'b Compressed>,
        points: Points<'b>,
        times: &'b TravelTimes,
    ) -> Projector<'b> {
        Projector {
            medium: &self.medium,
            scheme: self.plan.scheme,
            points,
            times,
            amplitudes: stored.map(|stored| &stored.amplitudes),
            projection: match stored.and_then(|stored| stored.pencil.as_ref()) {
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
}
