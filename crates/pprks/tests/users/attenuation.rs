//! Constant Q, against Kjartansson's closed forms.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as C;

use crate::study::{METHODS, Study, agree, mentions};

const SPEED: f64 = 2000.0;
const Q: f64 = 20.0;
const REFERENCE: f64 = 100.0;
const HERTZ: [f64; 3] = [2.0, 7.0, 20.0];

/// The phase speed.
fn speed(hertz: f64) -> f64 {
    SPEED * (hertz / REFERENCE).powf(Q.recip().atan() / PI)
}

/// `alpha + i omega / c`, with the decay `alpha = tan(atan(1/Q) / 2) omega / c`.
fn propagation(hertz: f64) -> C {
    C::new((Q.recip().atan() / 2.0).tan(), 1.0) * TAU * hertz / speed(hertz)
}

fn uniform() -> Study {
    Study::new(&format!(
        r#"
        boundary.top = "absorbing"
        survey = {{ sources = [[50]], receivers = [[250], [950]] }}
        output.frequencies = {HERTZ:?}
        [model]
        window.z = [0, 1000]
        layers = [{{ speed = {SPEED} }}]
        q = {Q}
        reference_frequency = {REFERENCE}
        "#
    ))
}

#[test]
fn waves_decay_and_disperse_over_a_decade() {
    let (study, grid) = (uniform(), "grid.spacing=10");
    let exact =
        |green: fn(C, f64) -> C| HERTZ.map(|f| [200.0, 900.0].map(|r| green(propagation(f), r))).concat();
    let section =
        ["model.window.x=[0, 300]", "survey={ sources = [[50, 50]], receivers = [[170, 210], [50, 950]] }"];
    for method in METHODS {
        let line = exact(|k, r| (-k * r).exp() / (2.0 * k));
        agree(&study.response(&[method, grid]), &line, 1e-3, &format!("1D Q {method}"));
        let plane = exact(|k, r| complex_bessel::besselk(0.0, k * r).unwrap() / TAU);
        agree(
            &study.response(&[method, grid, section[0], section[1]]),
            &plane,
            1e-3,
            &format!("2D Q {method}"),
        );
    }
}

/// Loss without its dispersion would spread the pulse evenly about its travel time.
#[test]
fn a_trace_is_causal_and_is_the_integral_of_the_closed_form() {
    let (study, peak, delay) = (uniform(), 30.0, 0.05);
    let time =
        format!("time={{ duration = 0.8, dt = 0.002, wavelet = {{ peak = {peak}, delay = {delay} }} }}");
    let exact = |t: f64| {
        let term = |f: f64| {
            let ricker = 2.0 * f * f / (PI.sqrt() * peak * peak * peak) * (-(f / peak).powi(2)).exp();
            let k = propagation(f);
            (ricker * (C::new(0.0, TAU * f * (t - delay)) - k * 900.0).exp() / (2.0 * k)).re
        };
        2.0 * 0.1 * (0..1200).map(|n| term(0.1 * (f64::from(n) + 0.5))).sum::<f64>()
    };
    let exact: Vec<f64> = (0..401).map(|n| exact(0.002 * f64::from(n))).collect();
    let size = |values: &[f64]| values.iter().map(|u| u * u).sum::<f64>().sqrt();
    for method in METHODS {
        study.run(&[method, &time, "output=default"]);
        let trace = &study.traces().values[401..];
        let error = size(&trace.iter().zip(&exact).map(|(a, b)| a - b).collect::<Vec<_>>()) / size(&exact);
        // The wavelet starts at time zero, and no frequency of its band is faster than at 100 Hz.
        let early = size(&trace[..(900.0 / SPEED / 0.002) as usize]) / size(trace);
        println!("{method}: trace {error:.1e}, before the arrival {early:.1e}");
        assert!(error < 2e-3 && early < 1e-4, "{method}: {error}, {early}");
    }
}

#[test]
fn the_grid_is_made_for_the_phase_speed_in_the_band() {
    let study = uniform();
    // 2000 (20 / 10000)^(atan(1/20) / pi) = 1811.8 m/s, so a wave of 20 Hz is 90.6 m long.
    let printed = study.plan(&["model.reference_frequency=10000", "grid.spacing=10"]);
    mentions(&printed, &["2000 to 2000 m/s", "10000 Hz", "1811.8 m/s", "9.06 points per wavelength"]);
    assert!(!printed.contains("warning"));
    mentions(&study.plan(&["model.reference_frequency=default"]), &["warning", "model.reference_frequency"]);
}

#[test]
fn each_property_makes_results_stale_and_an_infinite_q_does_not() {
    let (study, mut settings) = (uniform(), vec!["model.q=default"]);
    let mut is_reused = |change| {
        study.run(&settings);
        settings.push(change);
        study.plan(&settings);
        !study.pprks(0, &["report", "out"]).contains("stale")
    };
    assert!(is_reused("model.q=inf") && is_reused("model.reference_frequency=5"));
    for change in
        ["model.q=50", "model.q=51", "model.reference_frequency=6", "model.density=900", "model.density=901"]
    {
        assert!(!is_reused(change), "{change}");
    }
}
