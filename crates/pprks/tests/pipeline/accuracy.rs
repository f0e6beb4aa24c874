//! The tolerance and the statement of accuracy, against direct solves of the same operator.

use crate::folder::{Folder, by_pair, succeeded, text, trace_error};

const CASE: &str = r#"
model = { builtin = "layered", window = { x = [0, 900], z = [0, 600] }, spacing = 5 }
survey.sources = { from = [101, 17], to = [803, 23], count = 3 }
grid.spacing = 5
method.kind = "pprks"
output.frequencies = [4, 9, 14, 19]
"#;

fn assert_stated(folder: &Folder, error: f64, tolerance: f64) {
    let estimate = folder.json("out/summary.json")["error_estimate"].as_f64().unwrap();
    assert!(
        error < tolerance && (1.0 / 3.0..3.0).contains(&(estimate / error)),
        "{error}, {estimate}, {tolerance}"
    );
}

#[test]
fn each_basis_meets_each_tolerance_and_states_its_error() {
    let folder = Folder::with(CASE);
    let exact = by_pair(&folder.run("direct", &["method.kind=direct"]), 9);
    for (basis, tolerance) in [("auto", 0.05), ("auto", 1e-3), ("local", 1e-5), ("compressed", 0.01)] {
        let response =
            folder.run("out", &[&format!("method={{ basis = \"{basis}\", tolerance = {tolerance} }}")]);
        assert_stated(&folder, trace_error(&by_pair(&response, 9), &exact), tolerance);
    }
}

#[test]
fn a_dense_line_of_receivers_meets_the_tolerance() {
    let folder = Folder::with(CASE);
    let line = "survey.receivers={ from = [3, 12], to = [897, 12], count = 60 }";
    let exact = by_pair(&folder.run("direct", &[line, "method.kind=direct"]), 180);
    assert_stated(&folder, trace_error(&by_pair(&folder.run("out", &[line]), 180), &exact), 0.01);
    assert_eq!(folder.json("out/summary.json")["stages"]["eikonal"]["tasks"], 3);
}

#[test]
fn traces_meet_the_tolerance_and_check_measures_their_error() {
    let folder = Folder::with(CASE);
    let overrides = ["time={ duration = 1.0, wavelet = { peak = 6 } }", "grid.spacing=7.5", "output=default"];
    folder.run("direct", &[&overrides[..], &["method.kind=direct"]].concat());
    folder.run("out", &overrides);
    let error = trace_error(&folder.traces("out"), &folder.traces("direct"));
    assert_stated(&folder, error, 0.01);
    succeeded(&folder.command(&["check", "out"]));
    let measured = folder.json("out/check.json")["error"].as_f64().unwrap();
    assert!((measured / error - 1.0).abs() < 0.1, "{measured}, {error}");
}

#[test]
fn a_poor_basis_without_a_tolerance_is_reported_and_not_hidden() {
    let folder = Folder::with(CASE);
    let exact = by_pair(&folder.run("direct", &["method.kind=direct"]), 9);
    let poor = ["method={ shifts = [2, 6], rank = 6 }", "grid.coarsening=4"];
    let said = text(&folder.attempt("run", "out", &poor));
    assert!(said.contains("outside the shifts' band") && said.contains("above 5 %"), "{said}");
    assert_stated(&folder, trace_error(&by_pair(&folder.run("out", &poor), 9), &exact), 10.0);
}

#[test]
fn a_tolerance_below_round_off_writes_the_result_and_ends_with_status_3() {
    let folder = Folder::with(CASE);
    let exact = by_pair(&folder.run("direct", &["method.kind=direct", "grid.spacing=10"]), 9);
    let output = folder.attempt("run", "out", &["method.tolerance=1e-14", "grid.spacing=10"]);
    assert!(output.status.code() == Some(3) && text(&output).contains("round-off"), "{}", text(&output));
    let response = folder.file("out", "transfer").complex("response").unwrap().values;
    assert!(trace_error(&by_pair(&response, 9), &exact) < 1e-8);
}

#[test]
fn stages_run_one_by_one_give_the_same_bytes() {
    let folder = Folder::with(CASE);
    let method = ["method={ shifts = [3, 11], rank = 10, tolerance = 0.003 }", "grid.spacing=10"];
    folder.run("whole", &method);
    succeeded(&folder.attempt("plan", "out", &method));
    assert!(text(&folder.command(&["split", "out"])).contains("pprks eikonal out --task 0"));
    for (stage, tasks) in
        [("solve", 2), ("eikonal", 3), ("split", 2), ("compress", 1), ("evaluate", 4), ("synthesize", 1)]
    {
        (0..tasks)
            .rev()
            .for_each(|task| succeeded(&folder.command(&[stage, "out", "--task", &task.to_string()])));
    }
    let [whole, staged] =
        ["whole/transfer.h5", "out/transfer.h5"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert!(whole == staged);
}

#[test]
fn one_dimension_goes_through_the_same_pipeline() {
    let folder = Folder::with(CASE);
    let overrides = [
        "model.window={ z = [0, 600] }",
        "survey.sources=[[17], [333]]",
        "grid.spacing=2",
        "output.frequencies=[9, 30]",
    ];
    let exact = by_pair(&folder.run("direct", &[&overrides[..], &["method.kind=direct"]].concat()), 4);
    let response = folder.run("out", &[&overrides[..], &["method.basis=local"]].concat());
    assert!(trace_error(&by_pair(&response, 4), &exact) < 0.01);
}
