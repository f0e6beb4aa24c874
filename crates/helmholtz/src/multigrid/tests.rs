//! Multigrid against a factorisation of the same operator, and against the Green's function.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point, distance};

use super::{Gather, Multigrid};
use crate::{Medium, Operator, Reflection, Scheme, Side, Solver, Top};

const S: C = C::new(0.0, TAU * 7.5);
/// The length of a wave of 1500 m/s.
const WAVELENGTH: f64 = 200.0;
const REFLECTION: f64 = 2e-3;

fn cube(wavelengths: f64, points: f64) -> Grid {
    let side = (wavelengths * points) as usize + 1;
    Grid {
        dimension: 3,
        shape: [side + 1, side, side - 1],
        origin: [0.0; 3],
        spacing: [WAVELENGTH / points; 3],
    }
}

/// `values` is given each node's place as shares of the grid's sides.
fn on(grid: &Grid, values: impl Fn(Point) -> f64) -> Vec<f64> {
    grid.block().nodes().map(|node| values([0, 1, 2].map(|a| grid.point(node)[a] / grid.end()[a]))).collect()
}

fn roughness([x, y, z]: Point) -> f64 {
    1.0 + 0.1 * (23.0 * x).sin() * (19.0 * y + 31.0 * z).cos()
}

/// Rough sediments around a body of three times their speed.
fn salt(grid: Grid, top: Top) -> Medium {
    let speed = |p: Point| {
        if distance(p, [0.5, 0.45, 0.5]) < 0.3 * roughness(p) { 5000.0 } else { 1667.0 * roughness(p) }
    };
    Medium::new(grid, top, on(&grid, |p| speed(p).powi(-2)))
}

fn points(grid: &Grid) -> (Point, Vec<Point>) {
    let at = |shares: Point| [0, 1, 2].map(|a| shares[a] * grid.end()[a]);
    let receivers = (0..12).map(|k| at([0.08 * k as f64 + 0.05, 0.85, if k % 2 == 0 { 0.1 } else { 0.9 }]));
    (at([0.21, 0.17, 0.11]), receivers.collect())
}

fn gathered(operator: &Operator, accuracy: f64) -> Gather {
    let (solver, (source, receivers)) = (Multigrid::new(operator), points(operator.medium().grid()));
    let channels = Vec::from_iter(0..receivers.len());
    solver.gather(
        &operator.point(source),
        &solver.receivers(Side::Points(&receivers)),
        &channels,
        accuracy,
        &|_| ControlFlow::Continue(()),
    )
}

fn error_of(values: &[C], truth: &[C]) -> f64 {
    values.iter().zip(truth).map(|(a, b)| (a - b).norm() / b.norm()).sum::<f64>() / truth.len() as f64
}

fn estimate_of(gather: &Gather) -> f64 {
    error_of(&Vec::from_iter(gather.values.iter().zip(&gather.errors).map(|(v, e)| v + e)), &gather.values)
}

#[test]
fn it_solves_what_a_factorisation_solves_for_each_top_and_kind_of_medium() {
    let grid = cube(1.6, 6.0);
    let (density, inverse_q) =
        (on(&grid, |p| 1000.0 + 1200.0 * p[2] * roughness(p)), on(&grid, |p| 0.05 * p[0]));
    for (name, medium, scheme, s) in [
        ("plain", salt(grid, Top::PressureRelease), Scheme::FourthOrder, S),
        (
            "density and Q",
            salt(grid, Top::Rigid).with_density(&density).with_attenuation(&inverse_q, 5.0),
            Scheme::FourthOrder,
            S,
        ),
        ("damped", salt(grid, Top::Absorbing), Scheme::FourthOrder, S + 3.0),
        ("order 2", salt(grid, Top::Rigid), Scheme::SecondOrder(grid.spacing[2]), S.conj()),
    ] {
        let (operator, (source, receivers)) =
            (Operator::new(&medium, scheme, s).stretched(REFLECTION), points(&grid));
        let factors = Solver::new(&operator, Reflection::Fine).unwrap();
        let gather = gathered(&operator, 3e-5);
        let error = error_of(&gather.values, &factors.response(&[source], &receivers).unwrap());
        assert!(error < 1e-4 && !gather.has_stalled, "{name}: {error:e}");

        let solver = Multigrid::new(&operator);
        let mut field = vec![C::ZERO; solver.unknowns().count()];
        operator
            .point(source)
            .into_iter()
            .for_each(|(node, weight)| field[solver.unknowns().index(node)] = weight);
        let found = solver.solve(&field, 1e-11, &|_| ControlFlow::Continue(()));
        factors.invert(&mut field, 1).unwrap();
        let largest = |values: &mut dyn Iterator<Item = C>| values.map(C::norm).fold(0.0, f64::max);
        let error = largest(&mut found.values.iter().zip(&field).map(|(a, b)| a - b))
            / largest(&mut field.iter().copied());
        assert!(found.residual <= 1e-11 && error < 1e-9, "{name}: {:e} and {error:e}", found.residual);
    }
}

#[test]
fn a_uniform_volume_has_its_greens_function_on_coarse_and_fine_grids() {
    // On the coarse grid the stencil's own error is the greater, and on the fine one that of the layers.
    for (grid, bound) in [(cube(3.0, 6.0), 1e-2), (cube(2.0, 14.0), 1.5 * REFLECTION)] {
        let medium = Medium::new(grid, Top::Absorbing, vec![1500.0_f64.powi(-2); grid.count()]);
        let (source, receivers) = points(&grid);
        let green = |r: f64| (-S * r / 1500.0).exp() / (4.0 * PI * r);
        let truth = Vec::from_iter(receivers.iter().map(|&receiver| green(distance(source, receiver))));
        let gather = gathered(&Operator::new(&medium, Scheme::FourthOrder, S).stretched(REFLECTION), 1e-4);
        let error = error_of(&gather.values, &truth);
        assert!(error < bound, "{} m: {error:e}", grid.spacing[2]);
    }
}

/// Air where `is_air` says so, and water elsewhere. The air's waves are the slow ones, so its speed stands where
/// that of water does in other tests.
fn air_and_water(grid: Grid, is_air: impl Fn(Point) -> bool) -> Medium {
    let values = |air: f64, water: f64| on(&grid, |p| if is_air(p) { air } else { water });
    let medium = Medium::new(grid, Top::Absorbing, values(1500.0_f64.powi(-2), 6600.0_f64.powi(-2)));
    medium.with_density(&values(1.2, 1000.0))
}

#[test]
fn a_slanting_surface_of_air_does_not_stall_the_cycle() {
    let medium = air_and_water(cube(2.0, 9.0), |p| p[2] < 0.25 + 0.2 * p[0] + 0.07 * (7.0 * p[1]).sin());
    let operator = Operator::new(&medium, Scheme::FourthOrder, S).stretched(1e-2);
    let gather = gathered(&operator, 1e-4);
    assert!(!gather.has_stalled && estimate_of(&gather) <= 1e-4, "{:e}", estimate_of(&gather));
    assert!(gather.iterations <= 40, "{} steps", gather.iterations);
}

#[test]
fn salt_and_air_over_water_converge_and_state_their_error() {
    for (name, medium) in [
        ("salt", salt(cube(4.0, 6.0), Top::PressureRelease)),
        ("air", air_and_water(cube(4.0, 6.0), |p| p[2] < 0.3)),
        ("air on three levels", air_and_water(cube(2.0, 14.0), |p| p[2] < 0.3)),
    ] {
        let operator = Operator::new(&medium, Scheme::FourthOrder, S).stretched(REFLECTION);
        let (gather, truth) = (gathered(&operator, 3e-3), gathered(&operator, 3e-5));
        let (error, estimate) = (error_of(&gather.values, &truth.values), estimate_of(&gather));
        assert!(!truth.has_stalled && gather.iterations <= 12, "{name}: {} cycles", gather.iterations);
        assert!(
            estimate <= 3e-3 && (0.1..3.0).contains(&(error / estimate)),
            "{name}: {error:e}, stated {estimate:e}"
        );
    }
}

#[test]
fn the_threads_do_not_change_a_result_and_an_onlooker_ends_a_solve() {
    let medium = salt(cube(2.5, 20.0), Top::PressureRelease);
    let operator = Operator::new(&medium, Scheme::FourthOrder, S).stretched(REFLECTION);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| gathered(&operator, 1e-2))
    });
    assert_eq!((one.values, one.errors), (three.values, three.errors));

    let (solver, (source, receivers)) = (Multigrid::new(&operator), points(medium.grid()));
    let ended = solver.gather(
        &operator.point(source),
        &solver.receivers(Side::Points(&receivers)),
        &[0],
        1e-4,
        &|_| ControlFlow::Break(()),
    );
    assert_eq!(ended.iterations, 1);
}
