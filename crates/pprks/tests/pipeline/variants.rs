//! The paper's baselines and variants, and small versions of its experiments.

use crate::folder::{Folder, by_pair, succeeded, text, trace_error};

const CASE: &str = r#"
model = { builtin = "layered", window = { x = [0, 900], z = [0, 600] }, spacing = 6, smooth = 150 }
boundary.top = "rigid"
survey.sources = { from = [102, 0], to = [798, 0], count = 4 }
grid = { spacing = 6, order = 2, coarsening = 3 }
method = { shifts = { count = 8, min = 0.5, max = 16 }, rank = 24 }
output.frequencies = [4.3, 10.6, 15.1]
"#;

/// The trace error of each list of overrides, on top of the common ones.
fn errors<const N: usize>(
    folder: &Folder,
    common: &[&str],
    pairs: usize,
    variants: [&[&str]; N],
) -> [f64; N] {
    let exact = by_pair(&folder.run("direct", &[common, &["method.kind=direct"]].concat()), pairs);
    variants
        .map(|variant| trace_error(&by_pair(&folder.run("out", &[common, variant].concat()), pairs), &exact))
}

#[test]
fn every_variant_is_accurate_and_differs_from_the_plain_method() {
    let variants: [&[&str]; 9] = [
        &[],
        &["grid.coarsening=1"],
        &["method.rank=all"],
        &["method.combination=own"],
        &["method.svd=separate"],
        &["method.dispersion=corrected"],
        &["method.dispersion=none"],
        &["method.shifts.damping=1"],
        &["method.families=[{ smooth = 0 }]"],
    ];
    let errors = errors(&Folder::with(CASE), &[], 16, variants);
    assert!(
        errors.iter().all(|&error| error < 0.03) && errors[1..].iter().all(|&error| error != errors[0]),
        "{errors:?}"
    );
    assert!(errors[2] < errors[0] / 2.0 && errors[8] < errors[0], "{errors:?}");
}

#[test]
fn the_corrected_speed_lies_between_no_correction_and_the_matched_stencil() {
    let common = ["method={ shifts = [16], combination = \"own\" }", "output.frequencies=16"];
    let [matched, corrected, none] = errors(
        &Folder::with(CASE),
        &common,
        16,
        [&[], &["method.dispersion=corrected"], &["method.dispersion=none"]],
    );
    assert!(matched < corrected && 3.0 * corrected < none, "{matched}, {corrected}, {none}");
}

#[test]
fn rks_interpolates_at_its_shifts_and_needs_more_of_them() {
    let folder = Folder::with(CASE);
    for order in ["grid.order=2", "grid.order=4"] {
        let [at_shifts] =
            errors(&folder, &[order, "method.shifts=[4.3, 10.6, 15.1]"], 16, [&["method.kind=rks"]]);
        assert!(at_shifts < 1e-7, "{at_shifts}");
    }
    let [rks, pprks] = errors(&folder, &[], 16, [&["method.kind=rks"], &[]]);
    assert!(rks > 3.0 * pprks, "{rks}, {pprks}");
}

#[test]
fn the_baselines_state_their_error() {
    let folder = Folder::with(CASE);
    for kind in ["method.kind=rks", "method.kind=coarse"] {
        let [error] = errors(&folder, &[], 16, [&[kind]]);
        let estimate = folder.json("out/summary.json")["error_estimate"].as_f64().unwrap();
        assert!(error > 1e-3 && (0.5..2.0).contains(&(estimate / error)), "{kind}: {error}, {estimate}");
    }
}

#[test]
fn a_stored_model_serves_new_sources_and_frequencies_without_a_solve() {
    let folder = Folder::with(CASE);
    let stored = [
        "method.subset={ from = [102, 0], to = [798, 0], count = 3 }",
        "method.estimate=false",
        "method.rank=all",
    ];
    folder.run("out", &stored);
    let moved =
        ["survey.sources={ from = [150, 0], to = [750, 0], count = 5 }", "output.frequencies=[7.7, 12.2]"];
    let [error] = errors(&folder, &[&stored[..], &moved].concat(), 25, [&[]]);
    let stages = &folder.json("out/summary.json")["stages"];
    assert!(
        error < 0.01 && ["solve", "split", "compress"].iter().all(|stage| stages[stage]["computed"] == 0),
        "{error}"
    );
}

#[test]
fn flat_layers_need_one_shift_each_however_thick_they_are() {
    let folder = Folder::with(
        "boundary.top = 'absorbing'\ngrid = { spacing = 1, coarsening = 1 }\noutput.frequencies = [13.1, 29.3, 47.9]\n\
         method = { shifts = [1.1, 2.3, 3.7, 4.9], rank = 'all' }",
    );
    for t in [100, 1000] {
        let layers = format!(
            "[{{ speed = 1500 }}, {{ top = {t}, speed = 2500 }}, {{ top = {}, speed = 1800 }}]",
            2 * t
        );
        let model = format!("model={{ layers = {layers}, window = {{ z = [0, {}] }}, spacing = 1 }}", 3 * t);
        let [pprks, rks] = errors(
            &folder,
            &[&model, &format!("survey.sources=[[{}]]", t / 2)],
            1,
            [&[], &["method.kind=rks"]],
        );
        assert!(pprks < 5e-3 && rks > 0.1, "{t}: {pprks}, {rks}");
    }
}

#[test]
fn the_cavity_phase_helps_in_the_borehole() {
    let folder = Folder::with(include_str!("../../cases/borehole.toml"));
    let common =
        ["time=default", "method.tolerance=default", "output.frequencies=[9.3, 13.2, 17]", "method.rank=32"];
    let [with, without] = errors(&folder, &common, 25, [&[], &["method.families=default"]]);
    assert!(with < 0.02 && 1.5 * with < without, "{with}, {without}");
}

#[test]
fn compare_gives_the_papers_two_measures() {
    let folder = Folder::with(CASE);
    let common = [
        "time={ duration = 0.6, wavelet = { peak = 5 } }",
        "output.frequencies=[4, 6, 12]",
        "grid.spacing=12",
        "grid.coarsening=2",
    ];
    let exact = by_pair(&folder.run("direct", &[&common[..], &["method.kind=direct"]].concat()), 16);
    let response = by_pair(
        &folder.run("out", &[&common[..], &["method={ kind = \"coarse\", estimate = false }"]].concat()),
        16,
    );
    let output = folder.command(&["compare", "out", "direct", "--json"]);
    succeeded(&output);
    let measures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let norm = |pair: &[num_complex::Complex64]| {
        pair.iter().zip([1.0, 4.0, 3.0]).map(|(f, w)| w / 8.0 * f.norm_sqr()).sum::<f64>().sqrt()
    };
    let average =
        response.iter().zip(&exact).map(|(f, exact)| (f[1] - exact[1]).norm() / norm(exact)).sum::<f64>()
            / 16.0;
    assert!((measures["average_error"][1].as_f64().unwrap() / average - 1.0).abs() < 1e-12);
    let overall = trace_error(&[folder.traces("out").concat()], &[folder.traces("direct").concat()]);
    assert!((measures["overall_error"].as_f64().unwrap() / overall - 1.0).abs() < 1e-12);
    folder.run("other", &["survey.sources=[[100, 0]]", "method.kind=direct"]);
    assert!(text(&folder.command(&["compare", "out", "other"])).contains("different sources"));
}
