//! Every method on a heterogeneous model with both density and Q.

use num_complex::Complex64 as C;
use pprks_formats::npy_bytes;

use crate::study::{Study, agree};

const POINTS: usize = 4;
const COMPRESSED: &str =
    "method={ basis = 'compressed', shifts = { count = 8, min = 0.5, max = 13 }, rank = 24 }";
const METHODS: [&[&str]; 5] = [
    &["method={ basis = 'local', tolerance = 0.01 }"],
    &["method={ basis = 'local', tolerance = 0.001 }"],
    &[COMPRESSED, "grid.coarsening=3"],
    &["method={ kind = 'rks', shifts = { count = 8, min = 0.5, max = 13 } }"],
    &["method.kind=coarse", "grid.coarsening=3"],
];

/// Folded sediments under water, with a cloud of Q = 15.
fn study() -> Study {
    let study = Study::new(
        r#"
        grid.spacing = 7.5
        survey.sources = [[100, 30], [330, 42.5], [620, 30], [410, 380]]
        output.frequencies = [4.3, 8.6, 12.1]
        [model]
        builtin = "layered"
        window = { x = [0, 720], z = [0, 480] }
        smooth = 40
        density = "gardner"
        q = { file = "q.npy", axes = "xz", spacing = 40 }
        reference_frequency = 30
        "#,
    );
    let q = |k: i32| 150.0 - 135.0 * (-f64::from((k / 13 - 8).pow(2) + (k % 13 - 5).pow(2)) / 12.0).exp();
    study.write("q.npy", npy_bytes(&[19, 13], &(0..19 * 13).map(q).collect::<Vec<_>>()));
    study
}

fn trace_error(found: &[C], exact: &[C]) -> f64 {
    let pairs = POINTS * POINTS;
    let of_pair = |pair: usize| {
        let sum = |term: &dyn Fn(usize) -> C| {
            (pair..exact.len()).step_by(pairs).map(|k| term(k).norm_sqr()).sum::<f64>()
        };
        (sum(&|k| found[k] - exact[k]) / sum(&|k| exact[k])).sqrt()
    };
    (0..pairs).map(of_pair).sum::<f64>() / pairs as f64
}

/// `[frequency][source][receiver]` with sources and receivers exchanged.
fn transposed(response: &[C], receivers: usize, sources: usize) -> Vec<C> {
    let pairs = sources * receivers;
    response
        .chunks(pairs)
        .flat_map(|u| (0..pairs).map(move |k| u[k % sources * receivers + k / sources]))
        .collect()
}

/// Whether every combination of the sources does work on the medium: `-Im(response)` has a Cholesky factor.
fn is_passive(response: &[C]) -> bool {
    let mut work: Vec<f64> = response.iter().map(|u| -u.im).collect();
    (0..POINTS).all(|k| {
        for (i, j) in (k + 1..POINTS).flat_map(|i| (k + 1..POINTS).map(move |j| (i, j))) {
            work[i * POINTS + j] -= work[i * POINTS + k] * work[k * POINTS + j] / work[k * POINTS + k];
        }
        work[k * POINTS + k] > 0.0
    })
}

#[test]
fn every_method_is_reciprocal_passive_and_as_accurate_as_it_says() {
    let study = study();
    let check = |response: &[C], context: &str| {
        agree(response, &transposed(response, POINTS, POINTS), 1e-6, &format!("reciprocity {context}"));
        assert!(response.chunks(POINTS * POINTS).all(is_passive), "{context}");
    };
    let exact = study.response(&["method.kind=direct"]);
    check(&exact, "direct");
    for without in ["model.q=default", "model.density=default"] {
        assert!(trace_error(&study.response(&["method.kind=direct", without]), &exact) > 0.05, "{without}");
    }
    for (settings, bound) in METHODS.into_iter().zip([0.01, 0.001, 0.03, 0.03, 0.1]) {
        let found = study.response(settings);
        let summary: serde_json::Value = serde_json::from_str(&study.read("out/summary.json")).unwrap();
        let (error, estimate) = (trace_error(&found, &exact), summary["error_estimate"].as_f64().unwrap());
        println!("{settings:?}: error {error:.1e}, estimate {estimate:.1e}");
        assert!(
            error < bound && (1.0 / 3.0..3.0).contains(&(estimate / error)),
            "{settings:?}: {error}, {estimate}"
        );
        check(&found, settings[0]);
    }
}

#[test]
fn a_source_in_water_and_one_in_rock_can_change_places() {
    let (study, water, rock) = (study(), "[[100, 20], [333, 12.5]]", "[[410, 380], [655.5, 201], [90, 140]]");
    let survey = |sources, receivers| format!("survey={{ sources = {sources}, receivers = {receivers} }}");
    for (method, tolerance) in
        [("method.kind=direct", 1e-9), ("method={ kind = 'pprks', tolerance = 0.001 }", 5e-3)]
    {
        let [down, up] =
            [survey(water, rock), survey(rock, water)].map(|survey| study.response(&[method, &survey]));
        agree(&up, &transposed(&down, 3, 2), tolerance, &format!("swapped {method}"));
    }
}
