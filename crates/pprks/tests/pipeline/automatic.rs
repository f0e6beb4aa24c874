//! Scripts that were written for the paper's method keep working under the method `auto`.

use approx::assert_relative_eq;
use pprks_store::ForeignFile;

use crate::folder::{Folder, succeeded, text};
use crate::stored::copy_of;

const CASE: &str = r#"
model = { builtin = "layered", window = { x = [0, 300], z = [0, 200] }, spacing = 20 }
survey.sources = [[50, 30], [250, 30]]
output.frequencies = [4, 7]
time = { duration = 0.5, dt = 0.025, wavelet = { peak = 2.5 } }
"#;
const STAGES: [&str; 7] = ["eikonal", "solve", "split", "compress", "grid", "evaluate", "synthesize"];

#[test]
fn stages_run_one_by_one_give_the_numbers_of_a_run() {
    let folder = Folder::with(CASE);
    let (response, summary) = (folder.run("whole", &[]), folder.json("whole/summary.json"));
    let tasks = |stage: &str| summary["stages"][stage]["tasks"].as_u64().unwrap();
    assert!(tasks("grid") > 0 && tasks("solve") == 0, "{summary}");
    for (out, knows_the_grid_stage, by_task) in [("a", true, true), ("b", false, true), ("c", false, false)] {
        succeeded(&folder.attempt("plan", out, &[]));
        for stage in STAGES.into_iter().filter(|&stage| knows_the_grid_stage || stage != "grid") {
            // A script asks for task 0 even of a stage that has none.
            let singly = (0..tasks(stage).max(1)).rev().map(|task| task.to_string());
            for task in if by_task { singly.collect() } else { vec!["all".to_string()] } {
                succeeded(&folder.command(&[stage, out, "--task", &task]));
            }
        }
        let staged = folder.file(out, "transfer").complex("response").unwrap().values;
        assert_relative_eq!(staged[..], response[..], max_relative = 1e-12);
        assert_relative_eq!(folder.traces(out).concat()[..], folder.traces("whole").concat()[..]);
        let stated = &folder.json(&format!("{out}/summary.json"))["total_error_estimate"];
        assert_relative_eq!(stated.as_f64().unwrap(), summary["total_error_estimate"].as_f64().unwrap());
        let status = folder.command(&["status", out, "--json"]).stdout;
        assert_eq!(serde_json::from_slice::<serde_json::Value>(&status).unwrap()["complete"], true, "{out}");
    }
}

#[test]
fn any_key_of_a_basis_keeps_the_papers_method() {
    let folder = Folder::with(CASE);
    let is_automatic = |settings: &[&str]| {
        let output = folder.attempt("plan", "out", settings);
        succeeded(&output);
        text(&output).contains("method      auto")
    };
    assert!(is_automatic(&[]) && is_automatic(&["method.tolerance=0.02"]));
    for key in ["method.basis=auto", "method.basis=local", "method.rank=8", "grid.coarsening=2"] {
        assert!(!is_automatic(&[key]), "{key}");
    }
}

#[test]
fn the_results_hold_every_dataset_of_the_first_format() {
    let folder = copy_of("format-1");
    std::fs::write(folder.path("case.toml"), CASE).unwrap();
    let views = ["output.wavefields=[4]", "output.snapshots=[0.2]"];
    folder.run("auto", &views);
    let contents = |out: &str, kind: &str| {
        let file = ForeignFile::open(&folder.path(&format!("{out}/{kind}.h5"))).unwrap();
        let arrays = file.arrays().unwrap().into_iter();
        let datasets = arrays.map(|array| (array.name, array.shape.map(|shape| shape.len())));
        Vec::from_iter(datasets.chain(file.file_attributes().into_iter().map(|name| (name, None))))
    };
    for kind in ["transfer", "traces", "wavefields", "snapshots"] {
        let (present, mut missing) = (contents("auto", kind), contents("out", kind));
        assert!(!missing.is_empty());
        missing.retain(|item| !present.contains(item));
        assert_eq!(missing, [], "{kind}");
    }
    let [old, new] = ["out", "auto"].map(|out| folder.json(&format!("{out}/summary.json")));
    for key in ["error_estimate", "transfer_error_estimate"] {
        assert!(old[key].is_number() && new[key].is_number(), "{key}");
    }
    assert!(old["stages"].as_object().unwrap().keys().all(|stage| new["stages"][stage].is_object()));
}
