//! What the engine does when the iteration fails.

use approx::assert_relative_eq;
use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point};
use pprks_phase::TravelTimes;
use pprks_plan::{
    BasisKind, Choice, Family, MethodKind, Options, Prepared, Response, Stage, Tasks, relative_size,
};
use pprks_problem::{Model, Problem, Survey};
use pprks_run::Error;

use crate::cache::{Cache, Version};
use crate::engine::Engine;
use crate::memory::InMemory;
use crate::simulation::Simulation;
use crate::watch::{Watch, Watched};

fn quiet(memory: f64) -> Watched<'static> {
    Watched::new(memory, Watch::default())
}

/// Water with this share of air bubbles. Each resonates, and no coarse grid knows of that.
fn bubbly(share: f64) -> (Problem, Options) {
    let grid = Grid { dimension: 2, shape: [90, 1, 90], origin: [0.0; 3], spacing: [1.0; 3] };
    let mut random = fastrand::Rng::with_seed(3);
    let is_air: Vec<bool> = (0..grid.count()).map(|_| random.f64() < share).collect();
    let values =
        |air: f64, water: f64| is_air.iter().map(|&is_air| if is_air { air } else { water }).collect();
    let mut model = Model::new(grid, values(340.0, 1500.0));
    model.density = Some(values(1.2, 1000.0));
    let points = vec![[20.0, 0.0, 30.0], [70.0, 0.0, 50.0]];
    let mut problem = Problem::new(model, Survey::new(points.clone(), points));
    problem.frequencies = vec![6.0];
    let mut options = Options::with_tolerance(1e-6);
    (options.method.kind, options.method.basis) = (Some(MethodKind::Pprks), Some(BasisKind::Local));
    (options.grid.spacing, options.grid.coarsening) = (Some(1.0), Some(4));
    (problem, options)
}

#[test]
fn an_iteration_that_stalls_starts_again_from_a_finer_coarse_grid() {
    let (problem, mut options) = bubbly(0.02);
    let prepared = Prepared::new(problem.clone(), &options, None).unwrap();
    let (tasks, cache) = (Tasks::new(prepared.plan.clone()), InMemory::new(&prepared.plan, prepared.model()));
    Engine::new(&tasks, prepared.model(), &cache, &quiet(f64::INFINITY)).evaluate(&[0]).unwrap();
    let response = cache.response(0, Version::Evaluated).unwrap();
    assert_eq!(prepared.plan.reduction().unwrap().coarsening.at(tasks.evaluations()[0]), 4.0);
    assert!(response.coarsening < 4.0, "the first attempt must stall: {response:?}");

    options.method.kind = Some(MethodKind::Direct);
    let exact = Simulation::new(problem, &options).unwrap().solve().unwrap().response;
    assert!(relative_size(&Response::new(exact.clone(), None).error_of(&response.values), &exact) < 3e-6);
}

#[test]
fn a_refinement_that_does_not_fit_the_memory_ends_with_the_figures() {
    let (problem, options) = bubbly(0.02);
    let prepared = Prepared::new(problem, &options, None).unwrap();
    let (tasks, cache) = (Tasks::new(prepared.plan.clone()), InMemory::new(&prepared.plan, prepared.model()));
    // Enough for the first attempt, and for no finer one.
    let pool = quiet(tasks.refined_cost(4.0).memory);
    let Err(Error::Failed(message)) = Engine::new(&tasks, prepared.model(), &cache, &pool).evaluate(&[0])
    else {
        panic!("{:?}", tasks.cost(Stage::Evaluate, 0))
    };
    assert!(
        message.starts_with("at 6 Hz the iteration stalls") && message.contains("is at hand"),
        "{message}"
    );
}

/// A cache in which every iteration has stalled where it began.
struct Stalled<'a>(InMemory<'a>);

impl Cache for Stalled<'_> {
    fn times(&self, points: &[Point], families: &[Family]) -> Result<TravelTimes, Error> {
        self.0.times(points, families)
    }

    fn basis(&self) -> Result<Vec<C>, Error> {
        self.0.basis()
    }

    fn choice(&self, trial: usize) -> Result<Choice, Error> {
        self.0.choice(trial)
    }

    fn keep_choice(&self, trial: usize, choice: &Choice) -> Result<(), Error> {
        self.0.keep_choice(trial, choice)
    }

    fn response(&self, task: usize, version: Version) -> Result<Response, Error> {
        let mut response = self.0.response(task, Version::Evaluated)?;
        if version != Version::Evaluated {
            response.error.iter_mut().flatten().for_each(|error| *error *= 0.3);
        }
        Ok(response)
    }

    fn keep(&self, task: usize, version: Version, response: &Response) -> Result<(), Error> {
        self.0.keep(task, version, response)
    }
}

#[test]
fn a_reference_that_has_not_converged_does_not_calibrate() {
    let (problem, mut options) = bubbly(0.0);
    options.method.tolerance = None;
    let prepared = Prepared::new(problem, &options, None).unwrap();
    let tasks = Tasks::new(prepared.plan.clone());
    let cache = Stalled(InMemory::new(&prepared.plan, prepared.model()));
    let pool = quiet(f64::INFINITY);
    let engine = Engine::new(&tasks, prepared.model(), &cache, &pool);
    engine.evaluate(&[0]).unwrap();
    let (response, accuracy) =
        (cache.response(0, Version::Evaluated).unwrap(), engine.settle().unwrap().accuracy);
    // Taken at its word, the reference would cut the estimate to 0.3 of itself.
    assert_eq!(accuracy.calibration, None);
    assert_relative_eq!(
        accuracy.error_estimate.unwrap(),
        response.relative_error().unwrap(),
        max_relative = 1e-9
    );
    let check = engine.check(&[response], None).unwrap().remove(0);
    assert!(check.stalled == 1 && check.measured.is_empty());
}
