//! The total error and its statement, against the exact answers of the continuous model.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use num_complex::Complex64 as C;

use crate::folder::{Folder, by_pair, misfit, succeeded, text, trace_error};
use crate::strata::Strata;

const TOLERANCES: [f64; 3] = [0.05, 0.01, 0.002];

/// A slow surface layer and a slow seam, both far thinner than a wave.
const WEATHERED: Strata =
    Strata(&[[0.0, 400.0, 1600.0], [3.3, 1800.0, 2000.0], [121.7, 900.0, 1700.0], [123.1, 2600.0, 2300.0]]);
const PROFILE: &str = r#"
model.window.z = [0, 400]
survey = { sources = [[1.2], [60]], receivers = [[2.5], [122.4], [260]] }
output.frequencies = [7, 23, 41]
"#;

const SHALLOW_WATER: Strata = Strata(&[[0.0, 1500.0, 1000.0], [30.0, 1800.0, 1000.0]]);
const SECTION: &str = r#"
model.window = { x = [0, 700], z = [0, 300] }
survey = { sources = [[75, 10]], receivers = [[175, 20], [375, 20], [675, 20]] }
output.frequencies = [30]
"#;

fn shallow_water() -> Vec<Vec<C>> {
    [100.0, 300.0, 600.0].map(|offset| vec![SHALLOW_WATER.section(30.0, offset, [10.0, 20.0])]).into()
}

/// Runs the case, whose error must be under the tolerance and within a factor of 3 of the stated one.
#[track_caller]
fn assert_stated(folder: &Folder, settings: &[&str], exact: &[Vec<C>], tolerance: f64) {
    let error = trace_error(&by_pair(&folder.run("out", settings), exact.len()), exact);
    let stated = folder.json("out/summary.json")["total_error_estimate"].as_f64().unwrap();
    println!("{settings:?}: error {error:.1e}, stated {stated:.1e}");
    assert!(
        error < tolerance && (1.0 / 3.0..3.0).contains(&(stated / error)),
        "{error}, {stated}, {tolerance}"
    );
}

#[test]
fn the_exact_answer_of_one_layer_is_the_image_source() {
    let (water, s) = (Strata(&[[0.0, 1500.0, 1000.0]]), C::new(0.0, TAU * 30.0 / 1500.0));
    let green = |down: f64| complex_bessel::besselk(0.0, s * down.hypot(300.0)).unwrap() / TAU;
    assert_relative_eq!(
        water.section(30.0, 300.0, [10.0, 20.0]),
        green(10.0) - green(30.0),
        max_relative = 1e-4
    );
    let line = ((-s * 10.0).exp() - (-s * 30.0).exp()) / (2.0 * s);
    assert_relative_eq!(water.profile(30.0, [20.0, 10.0]), line, max_relative = 1e-12);
}

#[test]
fn thin_layers_in_a_profile_meet_each_tolerance() {
    let (folder, layers) = (Folder::with(PROFILE), WEATHERED.setting());
    let pairs =
        [1.2, 60.0].into_iter().flat_map(|source| [2.5, 122.4, 260.0].map(|receiver| [source, receiver]));
    let exact =
        Vec::from_iter(pairs.map(|pair| [7.0, 23.0, 41.0].map(|f| WEATHERED.profile(f, pair)).into()));
    assert_stated(&folder, &[&layers], &exact, 0.01);
    for tolerance in TOLERANCES {
        assert_stated(&folder, &[&layers, &format!("method.tolerance={tolerance}")], &exact, tolerance);
    }
}

#[test]
fn water_over_a_half_space_meets_each_tolerance() {
    let (folder, layers, exact) = (Folder::with(SECTION), SHALLOW_WATER.setting(), shallow_water());
    for tolerance in TOLERANCES {
        assert_stated(&folder, &[&layers, &format!("method.tolerance={tolerance}")], &exact, tolerance);
    }
}

#[test]
fn the_depth_of_a_half_space_does_not_change_the_answer() {
    let (folder, layers) = (Folder::with(SECTION), SHALLOW_WATER.setting());
    let [shallow, deep, deeper] =
        [60, 2000, 20000].map(|depth| folder.run("out", &[&layers, &format!("model.window.z=[0, {depth}]")]));
    assert_relative_eq!(deep[..], deeper[..], max_relative = 1e-4);
    for response in [shallow, deep] {
        let error = trace_error(&by_pair(&response, 3), &shallow_water());
        assert!(error < 0.01, "{error}");
    }
}

#[test]
fn pairs_that_are_close_but_distinct_meet_the_tolerance() {
    let folder = Folder::with(
        "model.layers = [{ speed = 1500 }]\nboundary.top = 'absorbing'\noutput.frequencies = [10]",
    );
    let (offsets, s) = ([0.01, 0.4, 3.0, 11.0, 60.0], C::new(0.0, TAU * 10.0 / 1500.0));
    let assert_each = |window: &str, point: &dyn Fn(f64) -> Vec<f64>, green: &dyn Fn(f64) -> C| {
        let survey =
            format!("survey={{ sources = [{:?}], receivers = {:?} }}", point(0.0), offsets.map(point));
        let errors = Vec::from_iter(
            folder
                .run("out", &[window, &survey])
                .iter()
                .zip(offsets)
                .map(|(&u, r)| misfit(&[u], &[green(r)])),
        );
        assert!(errors.iter().all(|&error| error < 0.01), "{window}: {errors:?}");
    };
    assert_each(
        "model.window={ x = [0, 200], z = [0, 200] }",
        &|r| vec![71.3 + 0.8 * r, 83.9 + 0.6 * r],
        &|r| complex_bessel::besselk(0.0, s * r).unwrap() / TAU,
    );
    assert_each(
        "model.window={ x = [0, 100], y = [0, 100], z = [0, 100] }",
        &|r| vec![21.3 + 0.64 * r, 33.1 + 0.48 * r, 27.9 + 0.6 * r],
        &|r| (-s * r).exp() / (4.0 * PI * r),
    );
}

#[test]
fn a_given_grid_has_no_total_until_check_measures_it() {
    let (folder, layers) = (Folder::with(SECTION), SHALLOW_WATER.setting());
    let said = text(&folder.attempt("run", "free", &[&layers]));
    assert!(said.contains("estimated total error") && !said.contains("not included"), "{said}");

    let given = [&layers, "grid.spacing=8"];
    let said = text(&folder.attempt("run", "out", &given));
    assert!(said.contains("the grid's own error is not included") && !said.contains("total error"), "{said}");
    assert!(folder.json("out/summary.json").get("total_error_estimate").is_none());
    let error = trace_error(&by_pair(&folder.run("out", &given), 3), &shallow_water());
    succeeded(&folder.command(&["check", "out"]));
    let measured = folder.json("out/check.json")["total_error"].as_f64().unwrap();
    assert!((0.5..2.0).contains(&(measured / error)), "{measured}, {error}");
}
