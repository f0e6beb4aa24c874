//! The derivatives of the forward map: against differences of its own response, and against closed forms.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use fastrand::Rng;
use num_complex::Complex64 as C;
use pprks_engine::{ForwardMap, Observed, Simulation, Spectrum, Watch};
use pprks_grid::{Grid, Point, distance};
use pprks_helmholtz::Top;
use pprks_plan::{DerivativeOptions, MethodKind, Options, Order, relative_size};
use pprks_problem::{Absorption, Component, Element, Law, Model, Problem, Shape, Survey, Transducer};
use pprks_run::Error;

const TOPS: [Top; 3] = [Top::PressureRelease, Top::Rigid, Top::Absorbing];
/// The model's step, and grids that are coarser, the same and finer.
const STEP: f64 = 20.0;
const SPACINGS: [f64; 3] = [31.0, STEP, 13.0];
/// The steps of Taylor's test in m/s, by dimension. A volume's remainder must stay above the error of its iteration.
const STEPS: [[f64; 2]; 3] = [[0.2, 0.002], [0.2, 0.002], [1.0, 0.01]];

#[derive(Clone, Copy, Debug)]
enum Ground {
    /// Neither density nor Q.
    Plain,
    /// Both, and no loss in the top rows.
    Lossy,
    /// Densities that are too far apart to be filtered.
    Lumped,
}

/// Rough sediments around a uniform body so fast that the filter rings through its floor.
fn model(dimension: usize, ground: Ground, random: &mut Rng) -> Model {
    let shape = [[1, 1, 40], [19, 1, 14], [6, 5, 7]][dimension - 1];
    let grid = Grid { dimension, shape, origin: [0.0; 3], spacing: [STEP; 3] };
    let is_salt = |[x, _, z]: [isize; 3]| 2 * z as usize > shape[2] && 3 * x as usize <= 2 * shape[0];
    // A volume's absorbing layers are as thick as the longest wave, so its body is slower.
    let salt = if dimension == 3 { 2600.0 } else { 6000.0 };
    let speed = |node| if is_salt(node) { salt } else { 1500.0 + 300.0 * random.f64() };
    let mut model = Model::new(grid, grid.block().nodes().map(speed).collect()).with_reference_frequency(3.0);
    let mut spread =
        |low: f64, high: f64| Vec::from_iter((0..grid.count()).map(|_| low + (high - low) * random.f64()));
    match ground {
        Ground::Plain => return model,
        Ground::Lossy => model.density = Some(spread(1000.0, 2500.0)),
        Ground::Lumped => model.density = Some(spread(200.0, 2500.0)),
    }
    let q = |(node, q): ([isize; 3], f64)| if node[2] < 3 { f64::INFINITY } else { q };
    model.q = Some(grid.block().nodes().zip(spread(8.0, 60.0)).map(q).collect());
    model
}

/// Spreads of unequal length, with near pairs, a pair at one place, and a point in the model's corner.
fn problem(model: Model, top: Top, random: &mut Rng) -> Problem {
    let end = model.grid.end();
    let mut point = || end.map(|length| length * (0.05 + 0.9 * random.f64()));
    let [a, b, c, d] = [(); 4].map(|()| point());
    let mut problem = Problem::new(model, Survey::by_shot([(a, vec![b, a, end]), (c, vec![b, d])]));
    (problem.top, problem.frequencies) = (top, if end[1] > 0.0 { vec![9.0] } else { vec![4.0, 9.0] });
    problem
}

fn on_grid(spacing: f64, kind: MethodKind) -> Options {
    let mut options = Options::default();
    (options.grid.spacing, options.method.kind) = (Some(spacing), Some(kind));
    options
}

fn map_of(problem: Problem, options: &Options) -> ForwardMap {
    Simulation::new(problem, options)
        .unwrap()
        .forward_map(&DerivativeOptions::default(), Watch::default())
        .unwrap()
}

fn moved(map: &ForwardMap, direction: &[f64], step: f64) -> ForwardMap {
    let mut model = map.model().clone();
    model.speed.iter_mut().zip(direction).for_each(|(v, dv)| *v += step * dv);
    map.with_model(model).unwrap()
}

fn reals(count: usize, random: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| 2.0 * random.f64() - 1.0).collect()
}

fn complexes(count: usize, random: &mut Rng) -> Vec<C> {
    reals(2 * count, random).chunks(2).map(|parts| C::new(parts[0], parts[1])).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn distance_of(values: &[C], truth: &[C]) -> f64 {
    relative_size(&Vec::from_iter(values.iter().zip(truth).map(|(a, b)| a - b)), truth)
}

/// Taylor's remainder must fall as the square of the step over two decades, to under 1e-8 of the response. The
/// adjoint must pass the dot test.
fn assert_exact(map: &ForwardMap, random: &mut Rng, case: &str) {
    let watch = Watch::default();
    let direction = reals(map.model().speed.len(), random);
    let (response, change) = (map.response(watch).unwrap(), map.jvec(&direction, watch).unwrap());
    let steps = STEPS[map.model().grid.dimension - 1];
    let [far, near] = steps.map(|step| {
        let predicted = Vec::from_iter(response.iter().zip(&change).map(|(d, dd)| d + step * dd));
        distance_of(&predicted, &moved(map, &direction, step).response(watch).unwrap())
    });
    let order = (far / near).ln() / (steps[0] / steps[1]).ln();
    assert!(near < 1e-8 && (1.9..2.1).contains(&order), "{case}: remainders {far:e} and {near:e}");

    let ddata = complexes(response.len(), random);
    let forward: f64 = ddata.iter().zip(&change).map(|(y, dd)| (y.conj() * dd).re).sum();
    let backward = dot(&map.jtvec(&ddata, watch).unwrap(), &direction);
    let mismatch = (forward / backward - 1.0).abs();
    println!("{case}: order {order:.3}, remainder {near:.1e}, dot test {mismatch:.1e}");
    assert!(mismatch < 1e-8, "{case}: {forward} and {backward}");
}

#[test]
fn the_jacobian_and_its_adjoint_are_exact_on_lines_and_planes() {
    let mut random = Rng::with_seed(1);
    for (dimension, top) in [1, 2].into_iter().flat_map(|dimension| TOPS.map(|top| (dimension, top))) {
        for ground in [Ground::Plain, Ground::Lossy, Ground::Lumped] {
            for spacing in SPACINGS {
                let problem = problem(model(dimension, ground, &mut random), top, &mut random);
                let map = map_of(problem, &on_grid(spacing, MethodKind::Direct));
                assert_exact(&map, &mut random, &format!("{dimension}D {top:?} {ground:?} {spacing} m"));
            }
        }
    }
}

#[test]
fn they_are_exact_in_a_volume() {
    let mut random = Rng::with_seed(2);
    let grounds = [Ground::Lossy, Ground::Plain, Ground::Lossy];
    for ((top, ground), spacing) in TOPS.into_iter().zip(grounds).zip([SPACINGS[2], STEP, SPACINGS[0]]) {
        let mut problem = problem(model(3, ground, &mut random), top, &mut random);
        problem.survey = Survey::new(problem.survey.sources[..1].to_vec(), problem.survey.receivers.clone());
        let map = map_of(problem, &on_grid(spacing, MethodKind::Multigrid));
        assert_exact(&map, &mut random, &format!("multigrid {top:?} {ground:?} {spacing} m"));
    }
    let problem = problem(model(3, Ground::Lumped, &mut random), Top::PressureRelease, &mut random);
    assert_exact(&map_of(problem, &on_grid(SPACINGS[0], MethodKind::Direct)), &mut random, "direct");
}

#[test]
fn they_are_exact_on_chosen_grids_for_the_papers_stencil_and_far_from_the_first_model() {
    let mut random = Rng::with_seed(3);
    let problem = problem(model(2, Ground::Lossy, &mut random), Top::PressureRelease, &mut random);
    let mut second_order = on_grid(SPACINGS[2], MethodKind::Direct);
    second_order.grid.order = Some(Order::Second);
    assert_exact(&map_of(problem.clone(), &second_order), &mut random, "order 2");
    let map = map_of(problem, &Options::with_tolerance(0.05));
    assert_exact(&map, &mut random, "chosen");
    assert_exact(&moved(&map, &map.model().speed, 0.6), &mut random, "faster");
}

#[test]
fn they_are_exact_with_transducers_an_absorption_and_a_damping() {
    let mut random = Rng::with_seed(8);
    let element = |at: Point, shape, component, delay| {
        let mut element = Element::new(at);
        (element.shape, element.component, element.delay) = (shape, component, delay);
        element
    };
    let line = element([90.0, 0.0, 60.0], Shape::Line { half: [40.0, 0.0, 9.0] }, Component::P, 0.01);
    let geophone = element([120.0, 0.0, 0.0], Shape::Point, Component::Vz, 0.0);
    let force = element([300.0, 0.0, 190.0], Shape::Point, Component::Vx, -0.02);
    let both = Transducer { elements: vec![geophone, force] };
    for (law, value) in [(Law::Power(1.4), 5e2), (Law::PerWavelength, 0.9)] {
        let mut problem = problem(model(2, Ground::Lossy, &mut random), Top::PressureRelease, &mut random);
        let values =
            reals(problem.model.speed.len(), &mut random).iter().map(|x| value * (1.0 + x / 2.0)).collect();
        (problem.model.q, problem.model.absorption, problem.damping) =
            (None, Some(Absorption { law, values }), 1.5);
        problem.survey =
            Survey::of_transducers(vec![line.into(), both.clone()], vec![geophone.into(), line.into()]);
        assert_exact(&map_of(problem, &on_grid(SPACINGS[2], MethodKind::Direct)), &mut random, &law.unit());
    }
}

#[test]
fn the_response_is_the_simulations_own_and_follows_another_model() {
    let (mut random, watch) = (Rng::with_seed(4), Watch::default());
    let options = on_grid(SPACINGS[0], MethodKind::Direct);
    let solved =
        |problem: &Problem| Simulation::new(problem.clone(), &options).unwrap().solve().unwrap().response;
    for ground in [Ground::Plain, Ground::Lossy, Ground::Lumped] {
        let mut problem = problem(model(2, ground, &mut random), Top::Rigid, &mut random);
        let map = map_of(problem.clone(), &options);
        assert!(distance_of(&map.response(watch).unwrap(), &solved(&problem)) < 1e-12);
        // The first model's floor would cut off this one's salt.
        let faster = moved(&map, &map.model().speed, 0.8);
        problem.model = faster.model().clone();
        assert!(distance_of(&faster.response(watch).unwrap(), &solved(&problem)) < 5e-3);
    }
}

/// More shots than one batch holds, over a 2D model.
fn many_shots(random: &mut Rng) -> ForwardMap {
    let mut problem = problem(model(2, Ground::Lossy, random), Top::PressureRelease, random);
    let line = |count: usize, z: f64| (0..count).map(|k| [350.0 * k as f64 / count as f64, 0.0, z]).collect();
    problem.survey = Survey::new(line(53, 15.0), line(4, 200.0));
    map_of(problem, &on_grid(SPACINGS[0], MethodKind::Direct))
}

#[test]
fn the_gradient_is_that_of_the_misfit_with_any_weights_and_source() {
    let (mut random, watch) = (Rng::with_seed(5), Watch::default());
    let map = many_shots(&mut random);
    let (response, direction) = (map.response(watch).unwrap(), reals(map.model().speed.len(), &mut random));
    let mut observed = Observed::new(moved(&map, &direction, 200.0).response(watch).unwrap());
    let squares: f64 =
        response.iter().zip(&observed.data).map(|(d, observed)| (d - observed).norm_sqr()).sum();
    assert_relative_eq!(map.misfit(&observed, watch).unwrap().value, squares / 2.0, max_relative = 1e-10);

    observed.weights = Some(reals(response.len(), &mut random));
    let given = Spectrum::Given(complexes(2 * 53, &mut random));
    for source in [Spectrum::Unit, given, Spectrum::ByShot, Spectrum::Shared] {
        observed.source = source;
        let [ahead, behind] =
            [0.02, -0.02].map(|step| moved(&map, &direction, step).misfit(&observed, watch).unwrap());
        let slope = dot(&map.misfit(&observed, watch).unwrap().gradient, &direction);
        assert_relative_eq!((ahead.value - behind.value) / 0.04, slope, max_relative = 1e-6, epsilon = 0.0);
    }
}

#[test]
fn the_spectrum_of_the_sources_is_recovered() {
    let (mut random, watch) = (Rng::with_seed(6), Watch::default());
    let map = many_shots(&mut random);
    let response = map.response(watch).unwrap();
    let shared = complexes(2, &mut random).into_iter().flat_map(|a| [a; 53]).collect();
    for (source, truth) in [(Spectrum::ByShot, complexes(2 * 53, &mut random)), (Spectrum::Shared, shared)] {
        let mut observed =
            Observed::new(response.iter().enumerate().map(|(k, d)| d * truth[k / 4]).collect());
        observed.source = source;
        assert!(distance_of(&map.misfit(&observed, watch).unwrap().source, &truth) < 1e-10);
    }
}

/// On a line the Green's function is `g(r) = v exp(-s r / v) / (2 s)`. A sample then changes the response by
/// `2 s^2 / v^3 g g` times its step, and the last one by the integral of that to infinity.
#[test]
fn a_uniform_line_has_borns_kernel_its_fields_and_its_pseudo_hessian() {
    let grid = Grid { dimension: 1, shape: [1, 1, 201], origin: [0.0; 3], spacing: [2.0; 3] };
    let (speed, s, [source, receiver]) =
        (2000.0, C::new(0.0, TAU * 10.0), [50.0, 150.0].map(|z| [0.0, 0.0, z]));
    let mut problem =
        Problem::new(Model::new(grid, vec![speed; 201]), Survey::new(vec![source], vec![receiver]));
    (problem.top, problem.frequencies) = (Top::Absorbing, vec![10.0]);
    let (map, watch) = (map_of(problem, &on_grid(5.0, MethodKind::Direct)), Watch::default());
    let green = |a: Point, b: Point| speed * (-s * distance(a, b) / speed).exp() / (2.0 * s);
    let scattering = 2.0 * s * s / speed.powi(3);
    let [re, im] = [C::ONE, C::I].map(|ddata| map.jtvec(&[ddata], watch).unwrap());
    let fields = map.wavefields(0..1, watch).unwrap();
    let hessian = map.misfit(&Observed::new(vec![C::ZERO]), watch).unwrap().pseudo_hessian;
    for sample in [50, 130, 171, 200] {
        let place = grid.point([0, 0, sample as isize]);
        let length = if sample == 200 { 1.0 + speed / (2.0 * s) } else { C::from(2.0) };
        let born = scattering * length * green(source, place) * green(place, receiver);
        // The absorbing layer's reflection is small, but it ripples with the speed.
        let epsilon = if sample == 200 { 2e-2 } else { 5e-3 };
        assert_relative_eq!(C::new(re[sample], im[sample]) / born, C::ONE, epsilon = epsilon);
        assert_relative_eq!(fields[sample] / green(source, place), C::ONE, epsilon = 1e-3);
        let energy = (2.0 * scattering * green(source, place)).norm_sqr();
        assert_relative_eq!(hessian[sample] / energy, 1.0, epsilon = 1e-3);
    }
}

/// A reflector that the data have and the model lacks, a body between sources and receivers, and points that lie
/// a small part of a wavelength under a free surface. The grids of the response alone miss each by far.
#[test]
fn at_the_default_tolerance_a_gradient_is_within_five_percent_of_a_converged_one() {
    let (watch, mut least_unrefined) = (Watch::default(), f64::INFINITY);
    let plane = Grid { dimension: 2, shape: [121, 1, 71], origin: [0.0; 3], spacing: [10.0; 3] };
    let line = Grid { dimension: 1, shape: [1, 1, 71], ..plane };
    let row = |count: usize, z: f64| {
        Vec::from_iter((0..count).map(|k| [1170.0 * (k as f64 + 0.4) / count as f64, 0.0, z]))
    };
    for (grid, top, survey, hertz) in [
        (line, Top::Absorbing, Survey::new(vec![[0.0, 0.0, 100.0]], vec![[0.0, 0.0, 200.0]]), 8.0),
        (plane, Top::Absorbing, Survey::new(row(3, 60.0), row(14, 640.0)), 9.0),
        (plane, Top::PressureRelease, Survey::new(row(3, 20.0), row(14, 20.0)), 4.0),
    ] {
        let speed = grid.block().nodes().map(|node| 1800.0 + 0.8 * grid.point(node)[2]).collect();
        let mut problem = Problem::new(Model::new(grid, speed), survey);
        (problem.top, problem.frequencies) = (top, vec![hertz]);
        let converged = map_of(problem.clone(), &on_grid(4.0, MethodKind::Direct));
        let anomaly =
            |[x, _, z]: [isize; 3]| f64::from(z > 45) + f64::from((x - 50).pow(2) + (z - 25).pow(2) < 150);
        let anomaly = Vec::from_iter(grid.block().nodes().map(anomaly));
        let observed = Observed::new(moved(&converged, &anomaly, 400.0).response(watch).unwrap());
        let gradient = |map: &ForwardMap| map.misfit(&observed, watch).unwrap().gradient;

        let (simulation, mut options) =
            (Simulation::new(problem, &Options::default()).unwrap(), DerivativeOptions::default());
        let chosen = simulation.forward_map(&options, watch).unwrap();
        options.gradient_tolerance = Some(f64::INFINITY);
        let (coarse, truth) = (simulation.forward_map(&options, watch).unwrap(), gradient(&converged));
        let [error, unrefined] = [&chosen, &coarse].map(|map| {
            let errors = Vec::from_iter(gradient(map).iter().zip(&truth).map(|(a, b)| a - b));
            (dot(&errors, &errors) / dot(&truth, &truth)).sqrt()
        });
        let stated = chosen.accuracy().gradient_error_estimate.unwrap();
        println!(
            "{top:?}: {error:.3}, stated {stated:.3}, at {:?} m; {unrefined:.3} unrefined",
            chosen.spacings()
        );
        assert!(error < 0.05 && stated <= 0.04 && chosen.accuracy().shortfall.is_none());
        least_unrefined = least_unrefined.min(unrefined);
    }
    assert!(least_unrefined > 0.05);
}

#[test]
fn results_do_not_depend_on_the_threads_and_a_watcher_stops_the_work() {
    let mut random = Rng::with_seed(7);
    let map = many_shots(&mut random);
    let observed = Observed::new(complexes(2 * 53 * 4, &mut random));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| map.misfit(&observed, Watch::default()).unwrap())
    });
    assert_eq!(one, three);
    let stop =
        |_, share: f64| if share > 0.0 { Err(Error::Failed(format!("{}", share < 1.0))) } else { Ok(()) };
    assert_eq!(map.misfit(&observed, Watch::new(&stop)).unwrap_err().to_string(), "true");
}
