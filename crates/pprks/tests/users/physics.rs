//! Results that other tools get wrong, against closed forms.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::study::{METHODS, Study, agree, mentions};

const SPEED: f64 = 1500.0;
const HERTZ: f64 = 10.0;
const RECEIVERS: [[f64; 2]; 2] = [[431.3, 87.9], [250.0, 260.0]];

fn green(dimension: usize, r: f64) -> C {
    let s = C::new(0.0, TAU * HERTZ);
    match dimension {
        1 => SPEED * (-s * r / SPEED).exp() / (2.0 * s),
        2 => complex_bessel::besselk(0.0, s * r / SPEED).unwrap() / TAU,
        _ => (-s * r / SPEED).exp() / (4.0 * PI * r),
    }
}

fn from([x, z]: [f64; 2]) -> [C; 2] {
    RECEIVERS.map(|receiver| green(2, (receiver[0] - x).hypot(receiver[1] - z)))
}

fn uniform() -> Study {
    Study::new(&format!(
        r#"
        model = {{ window = {{ x = [0, 500], z = [0, 300] }}, layers = [{{ speed = {SPEED} }}], spacing = 10 }}
        boundary.top = "absorbing"
        grid.spacing = 10
        survey = {{ sources = [[100, 100]], receivers = {RECEIVERS:?} }}
        output.frequencies = [{HERTZ}]
        "#
    ))
}

#[test]
fn a_point_on_a_pressure_release_surface_is_refused() {
    for key in ["survey.sources", "survey.receivers"] {
        uniform().refuses(
            &["boundary.top=pressure-release", &format!("{key}=[[100, 0]]")],
            &[key, "field is zero"],
        );
    }
}

#[test]
fn a_point_a_third_of_a_cell_deep_matches_the_image_source() {
    let (study, direct, image) = (uniform(), from([100.0, 3.0]), from([100.0, -3.0]));
    let swapped = format!("survey={{ sources = {RECEIVERS:?}, receivers = [[100, 3]] }}");
    for (method, survey) in
        METHODS.iter().flat_map(|method| [(method, "survey.sources=[[100, 3]]"), (method, &swapped)])
    {
        let found = study.response(&[method, "boundary.top=pressure-release", survey]);
        agree(&found, &[0, 1].map(|k| direct[k] - image[k]), 5e-3, &format!("{method} {survey}"));
    }
}

#[test]
fn a_source_between_nodes_is_not_snapped() {
    let (study, source) = (uniform(), [104.3, 103.9]);
    assert!((0..2).all(|k| (from(source)[k] / from([100.0, 100.0])[k] - 1.0).norm() > 5e-3));
    for method in METHODS {
        agree(
            &study.response(&[method, &format!("survey.sources=[{source:?}]")]),
            &from(source),
            2e-3,
            method,
        );
    }
}

#[test]
fn amplitude_and_sign_are_those_of_the_greens_function_on_any_grid() {
    let study = uniform();
    let grids = [
        ("grid={ spacing = 7 }", 5e-3),
        ("grid={ spacing = 17.5 }", 5e-3),
        ("grid={ spacing = 2.5, order = 2 }", 1e-2),
    ];
    for method in METHODS {
        let chosen = study.response(&[method, "grid={}", "method.tolerance=0.002"]);
        agree(&chosen, &from([100.0, 100.0]), 5e-3, method);
        for (grid, tolerance) in grids {
            let context = format!("{method} {grid}");
            agree(&study.response(&[method, grid]), &from([100.0, 100.0]), tolerance, &context);
            let line =
                ["model.window={ z = [0, 300] }", "survey={ sources = [[31.7]], receivers = [[250.2]] }"];
            agree(
                &study.response(&[method, grid, line[0], line[1]]),
                &[green(1, 218.5)],
                tolerance,
                &context,
            );
        }
    }
}

#[test]
fn amplitude_and_sign_hold_in_a_cube() {
    let cube = [
        "model.window={ x = [0, 120], y = [0, 40], z = [0, 40] }",
        "survey={ sources = [[5, 15, 12]], receivers = [[115, 25, 32]] }",
        "grid.spacing=20",
        "method.kind=direct",
    ];
    agree(&uniform().response(&cube), &[green(3, 12_600_f64.sqrt())], 1e-2, "3D");
}

#[test]
fn layers_at_the_edge_and_grazing_paths_do_not_feel_the_domain() {
    let study = uniform();
    let layers = "model.layers=[{ speed = 1500 }, { top = 125, speed = 2200 }, { top = 225, speed = 3000 }]";
    let survey = "survey={ sources = [[5, 5], [5, 295]], receivers = [[495, 5], [495, 295], [5, 150]] }";
    let larger = "model.window={ x = [-500, 1000], z = [-300, 600] }";
    let expected = study.response(&["method.kind=direct", layers, survey, larger]);
    agree(&study.response(&["method.kind=direct", layers, survey]), &expected, 2e-3, "direct");
    agree(
        &study.response(&["method={ kind = 'pprks', tolerance = 0.001 }", layers, survey]),
        &expected,
        5e-3,
        "pprks",
    );
}

#[test]
fn three_points_a_wavelength_bring_a_warning_with_a_spacing_that_serves() {
    let study = uniform();
    let printed = study.plan(&["grid.spacing=50"]);
    mentions(&printed, &["warning", "3.0 points per"]);
    assert!(!study.path("out/evaluate").exists());
    let advice = printed.split("`grid.spacing` to ").nth(1).unwrap().split(' ').next().unwrap();
    agree(&study.response(&[&format!("grid.spacing={advice}")]), &from([100.0, 100.0]), 5e-3, advice);
    let printed = study.run(&["grid.spacing=50"]);
    assert!(printed.find("3.0 points per").unwrap() < printed.rfind("computed").unwrap());
}

fn line(length: f64, time: &str) -> Study {
    Study::new(&format!(
        r#"
        model = {{ window = {{ z = [0, {}] }}, layers = [{{ speed = {SPEED} }}] }}
        boundary.top = "absorbing"
        survey = {{ sources = [[50]], receivers = [[200], [{}]] }}
        time = {{ duration = 1.0, dt = 0.002, {time} }}
        "#,
        length + 100.0,
        length + 50.0
    ))
}

/// In 1D the field is `speed / 2` times the integral of the wavelet, so the derivative of a pulse returns as the pulse.
#[test]
fn a_delayed_wavelet_returns_as_it_was() {
    let bell = |t: f64| (-(PI * HERTZ * t).powi(2)).exp();
    let pulse = |t: f64| t * bell(t) + 0.01 * bell(t - 0.1);
    let slope = |t: f64| (pulse(t + 1e-6) - pulse(t - 1e-6)) / 2e-6;
    let table: String =
        (0..400).map(|n| f64::from(n) * 0.002).map(|t| format!("{t} {}\n", slope(t - 0.3))).collect();
    let wavelets: [(&str, &dyn Fn(f64) -> f64); 2] = [
        ("wavelet = 'w.txt'", &pulse),
        ("wavelet = { kind = 'ricker', peak = 10, delay = 0.3 }", &|t| t * bell(t)),
    ];
    for (wavelet, shape) in wavelets {
        let study = line(450.0, wavelet);
        study.write("w.txt", &table);
        for method in METHODS {
            study.run(&[method, "method.tolerance=0.002"]);
            for (trace, travel) in study.traces().values.chunks(501).zip([0.1, 0.3]) {
                let exact = (0..501).map(|n| SPEED / 2.0 * shape(f64::from(n) * 0.002 - 0.3 - travel));
                let (error, size) =
                    exact.zip(trace).fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b) * (a - b), s + a * a));
                assert!(error < 1e-5 * size, "{method} {wavelet}: {}", f64::sqrt(error / size));
            }
        }
    }
}

#[test]
fn an_arrival_after_the_record_does_not_wrap_around() {
    let study = line(3000.0, "wavelet = { kind = 'ricker', peak = 8 }");
    let peaks = || {
        study
            .traces()
            .values
            .chunks(501)
            .map(|t| t.iter().fold(0.0, |p, u| u.abs().max(p)))
            .collect::<Vec<f64>>()
    };
    for method in METHODS {
        // In 1D nothing spreads, so the near trace shows how strong the late arrival is.
        study.run(&[method]);
        assert!(peaks()[1] < 1e-3 * peaks()[0], "{method}: {:?}", peaks());
    }
    study.run(&[
        "model.window.x=[0, 100]",
        "survey={ sources = [[50, 50]], receivers = [[50, 200], [50, 3050]] }",
        "time.wavelet.peak=4",
    ]);
    let spreading = f64::sqrt(150.0 / 3000.0);
    assert!(peaks()[1] < 1e-3 * spreading * peaks()[0], "2D: {:?}", peaks());
}
