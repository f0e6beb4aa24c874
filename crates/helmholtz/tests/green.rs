//! Direct solves against the Green's functions of a uniform medium.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;
use pprks_grid::{Grid, Point, distance};
use pprks_helmholtz::{Medium, Operator, Reflection, Scheme, Solver, Top};

const SPEED: f64 = 2000.0;

fn green(dimension: usize, s: C, r: f64) -> C {
    let z = s * r / SPEED;
    match dimension {
        1 => SPEED * (-z).exp() / (2.0 * s),
        2 => complex_bessel::besselk(0.0, z).unwrap() / TAU,
        _ => (-z).exp() / (4.0 * PI * r),
    }
}

fn error(dimension: usize, top: Top, order: u8, h: f64, s: C, [source, receiver]: [Point; 2]) -> f64 {
    let unit = Grid { dimension, shape: [1; 3], origin: [0.0; 3], spacing: [h; 3] };
    let pad = |k: f64| [0, 1, 2].map(|a| k * source[a].max(receiver[a]) + (2.0 * k - 1.0) * 5.0 * h);
    let mut low = pad(0.0);
    low[2] = if top == Top::Absorbing { low[2] } else { 0.0 };
    let grid = unit.covering(h, [0.0; 3], low, pad(1.0));
    let medium = Medium::new(grid, top, vec![SPEED.powi(-2); grid.count()]);
    let operator =
        Operator::new(&medium, if order == 2 { Scheme::SecondOrder(h) } else { Scheme::FourthOrder }, s);
    let response =
        Solver::new(&operator, Reflection::Fine).unwrap().response(&[source], &[receiver]).unwrap()[0];
    let image = green(dimension, s, distance([source[0], source[1], -source[2]], receiver));
    let exact = green(dimension, s, distance(source, receiver))
        + match top {
            Top::PressureRelease => -image,
            Top::Rigid => image,
            Top::Absorbing => C::ZERO,
        };
    (response / exact - 1.0).norm()
}

const TOPS: [Top; 3] = [Top::Absorbing, Top::Rigid, Top::PressureRelease];

#[test]
fn off_grid_responses_converge_at_second_order() {
    let cases = [(1, [[0.0, 0.0, 13.3], [0.0, 0.0, 311.7]]), (2, [[21.3, 0.0, 33.1], [317.9, 0.0, 141.7]])];
    for (dimension, points) in cases {
        for (top, s) in
            TOPS.into_iter().flat_map(|top| [0.0, 3.0].map(|sigma| (top, C::new(sigma, TAU * 10.0))))
        {
            let [coarse, fine] = [8.0, 4.0].map(|h| error(dimension, top, 2, h, s, points));
            assert!(
                fine < 0.01 && (3.6..4.4).contains(&(coarse / fine)),
                "{dimension}D {top:?}: {coarse}, {fine}"
            );
        }
    }
}

#[test]
fn the_compact_stencil_converges_at_fourth_order() {
    for top in TOPS {
        let points = [[21.3, 0.0, 53.1], [517.9, 0.0, 341.7]];
        let [coarse, fine] = [40.0, 20.0].map(|h| error(2, top, 4, h, C::new(0.0, TAU * 10.0), points));
        assert!(fine < 5e-4 && coarse / fine > 14.0, "{top:?}: {coarse}, {fine}");
    }
}

#[test]
fn a_source_a_third_of_a_cell_below_a_pressure_release_surface_matches_its_image() {
    let points = [[20.0, 0.0, 3.0], [260.0, 0.0, 170.0]];
    assert!(error(2, Top::PressureRelease, 4, 10.0, C::new(0.0, TAU * 10.0), points) < 5e-4);
}

#[test]
fn a_path_that_grazes_an_absorbing_side_is_not_reflected() {
    let points = [[0.0, 0.0, 0.0], [12_000.0, 0.0, 0.0]];
    assert!(error(2, Top::Absorbing, 4, 20.0, C::new(0.0, TAU * 10.0), points) < 2e-3);
}

#[test]
fn very_low_and_conjugate_frequencies_hold() {
    for f in [1e-3, -10.0] {
        assert!(
            error(2, Top::Absorbing, 4, 10.0, C::new(0.0, TAU * f), [[5.0, 0.0, 5.0], [203.0, 0.0, 91.0]])
                < 1e-3
        );
    }
}

#[test]
fn three_dimensions_match_too() {
    let points = [[3.0, 7.0, 45.0], [170.0, 60.0, 120.0]];
    assert!(error(3, Top::PressureRelease, 4, 25.0, C::new(0.0, TAU * 10.0), points) < 5e-3);
}
