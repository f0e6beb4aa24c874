//! Three dimensions, against the Green's function and the direct solve.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::folder::{Folder, by_pair, misfit, succeeded, text, trace_error};

const UNIFORM: &str = r#"
model = { layers = [{ speed = 2000.0 }], window = { x = [0, 240], y = [0, 120], z = [0, 160] }, spacing = 40 }
survey = { sources = [[21.3, 33.1, 47.9]], receivers = [[217.7, 101.9, 133.1]] }
output.frequencies = [10]
method = { kind = "pprks", tolerance = 1e-5 }
"#;

/// With the slowness `p`, and the image of this sign.
fn green(p: C, image: f64) -> C {
    let [direct, mirrored] = [133.1 - 47.9, 133.1 + 47.9].map(|down: f64| {
        let r = down.hypot(217.7 - 21.3).hypot(101.9 - 33.1);
        (-C::new(0.0, TAU * 10.0) * p * r).exp() / (4.0 * PI * r)
    });
    direct + image * mirrored
}

#[test]
fn responses_converge_to_the_green_function_at_the_stencils_order() {
    let folder = Folder::with(UNIFORM);
    for (top, image) in [("absorbing", 0.0), ("pressure-release", -1.0)] {
        // The points are over eight steps apart, where no correction hides the stencil's error.
        for (order, speed, spacings, bound, gains) in
            [(2, 2000.0, [20.0, 10.0], 0.025, 3.6..4.4), (4, 1250.0, [25.0, 12.5], 1e-3, 14.0..f64::INFINITY)]
        {
            let [coarse, fine] = spacings.map(|h| {
                let settings =
                    [format!("boundary.top={top}"), format!("grid={{ order = {order}, spacing = {h} }}")];
                let layers = format!("model.layers=[{{ speed = {speed} }}]");
                misfit(
                    &folder.run("out", &[&settings[0], &settings[1], &layers]),
                    &[green(C::from(1.0 / speed), image)],
                )
            });
            println!("{top}, order {order}: {coarse:.2e}, {fine:.2e}");
            assert!(
                fine < bound && gains.contains(&(coarse / fine)),
                "{top}, order {order}: {coarse}, {fine}"
            );
        }
    }
}

#[test]
fn density_and_q_give_the_lossy_green_function() {
    let settings = [
        "model.density=2200",
        "model.q=10",
        "model.reference_frequency=40",
        "boundary.top=rigid",
        "grid.spacing=20",
    ];
    let g = 0.1_f64.atan() / PI;
    let slowness = (C::new(0.0, 0.25).powf(g) * 2000.0 * (PI * g / 2.0).cos()).inv();
    let error = misfit(&Folder::with(UNIFORM).run("out", &settings), &[2.2 * green(slowness, 1.0)]);
    assert!(error < 1e-3, "{error}");
}

const LAYERED: &str = r#"
[model]
builtin = "layered"
window = { x = [0, 300], y = [0, 240], z = [0, 240] }
spacing = 12
smooth = 40
density = "gardner"
q = 40
reference_frequency = 10
[grid]
spacing = 12
order = 2
[survey]
sources = [[0, 0, 24], [281.3, 33.1, 17.7], [150, 240, 240]]
[output]
frequencies = [5, 11]
"#;

#[test]
fn both_bases_are_within_a_percent_of_the_direct_solve_and_say_how_far() {
    let folder = Folder::with(LAYERED);
    let exact = by_pair(&folder.run("direct", &["method.kind=direct"]), 9);
    for (method, bound) in [
        ("method={ basis = 'local' }", 0.01),
        ("method={ shifts = [4, 7, 10, 12], rank = 'all' }", 0.01),
        ("method={ tolerance = 1e-6 }", 1e-6),
    ] {
        let response = folder.run("out", &["grid.coarsening=2", method]);
        let error = trace_error(&by_pair(&response, 9), &exact);
        let estimate = folder.json("out/summary.json")["error_estimate"].as_f64().unwrap();
        println!("{method}: {error:.2e}, estimated {estimate:.2e}");
        assert!(
            error < bound && (bound < 1e-3 || (0.5..2.0).contains(&(estimate / error))),
            "{method}: {error}, {estimate}"
        );
        for f in response.chunks(9) {
            assert!(
                (0..9).all(|k| (f[k] / f[k % 3 * 3 + k / 3] - 1.0).norm() < 1e-9),
                "{method} is not reciprocal"
            );
            // Sources of any strengths deliver power: -Im F is positive definite.
            let m = |i: usize, j: usize| -f[3 * i + j].im;
            let minor = |i: usize, j: usize| m(1, i) * m(2, j) - m(1, j) * m(2, i);
            let determinant = m(0, 0) * minor(1, 2) - m(0, 1) * minor(0, 2) + m(0, 2) * minor(0, 1);
            assert!(m(2, 2) > 0.0 && minor(1, 2) > 0.0 && determinant > 0.0, "{method} is not passive");
        }
    }
}

/// The patch of a source in open water has a resonance every few percent of frequency.
#[test]
fn no_frequency_falls_on_a_resonance_of_a_patch() {
    let settings = [
        "model.window={ x = [0, 400], y = [0, 240], z = [0, 240] }",
        "boundary.top=absorbing",
        "survey={ sources = [[100, 120, 120], [340, 120, 120]] }",
        "grid={ spacing = 20, coarsening = 2 }",
        "method={ basis = 'local' }",
        "output.frequencies={ count = 7, min = 7.5, max = 9 }",
    ];
    for (k, response) in Folder::with(UNIFORM).run("out", &settings).chunks(4).enumerate() {
        let exact = C::new(0.0, -TAU * (7.5 + 0.25 * k as f64) * 240.0 / 2000.0).exp() / (4.0 * PI * 240.0);
        assert!(misfit(&response[1..2], &[exact]) < 2e-3, "{k}: {}", misfit(&response[1..2], &[exact]));
    }
}

#[test]
fn a_carpet_of_receivers_meets_the_tolerance_on_any_number_of_threads() {
    let folder = Folder::with(UNIFORM);
    let receivers: Vec<[f64; 3]> =
        (0..20).map(|k| [120.0 + 30.0 * f64::from(k / 4), 40.0 * f64::from(k % 4), 13.0]).collect();
    let settings =
        [&format!("survey.receivers={receivers:?}")[..], "grid.spacing=12.5", "method.tolerance=0.005"];
    let response = folder.run("out", &settings);
    let exact = receivers.iter().map(|[x, y, z]| {
        let [direct, mirrored] = [z - 47.9, z + 47.9].map(|down| {
            let r = down.hypot(x - 21.3).hypot(y - 33.1);
            C::new(0.0, -TAU * 10.0 * r / 2000.0).exp() / (4.0 * PI * r)
        });
        vec![direct - mirrored]
    });
    assert!(trace_error(&by_pair(&response, 20), &Vec::from_iter(exact)) < 0.005);
    let stored = std::fs::read(folder.path("out/evaluate/10Hz.h5")).unwrap();
    std::fs::remove_dir_all(folder.path("out/evaluate")).unwrap();
    succeeded(&folder.command(&["evaluate", "out", "--threads", "3"]));
    assert!(stored == std::fs::read(folder.path("out/evaluate/10Hz.h5")).unwrap());
}

#[test]
fn the_example_plans_and_a_volume_too_large_is_refused_at_once() {
    let folder = Folder::with("");
    succeeded(&folder.command(&["init", "layered-3d", "--out", "demo"]));
    succeeded(&folder.command(&["plan", "demo/case.toml", "--out", "demo"]));
    let output =
        folder.command(&["run", "demo/case.toml", "--out", "demo", "--set", "output.frequencies=90"]);
    assert!(output.status.code() == Some(2) && text(&output).contains("of memory"), "{}", text(&output));
}
