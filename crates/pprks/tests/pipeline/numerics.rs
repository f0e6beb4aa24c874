//! A folder of older numerics serves as it is, but no result of it passes for a new run's.

use crate::folder::{misfit, succeeded, text};
use crate::stored::copy_of;

#[test]
fn an_older_folder_is_checked_exported_and_reported_but_run_computes_it_again() {
    let folder = copy_of("format-1");
    let stored =
        || ["transfer.h5", "traces.h5"].map(|name| std::fs::read(folder.path("out").join(name)).unwrap());
    let (before, traces) = (stored(), folder.traces("out").concat());
    for command in ["check", "export", "report"] {
        let output = folder.command(&[command, "out"]);
        succeeded(&output);
        assert!(!text(&output).contains("stale"), "{}", text(&output));
    }
    assert!(stored() == before && folder.json("out/check.json")["total_error"].is_number());
    assert!(folder.path("out/traces.sgy").exists());
    assert!(std::fs::read_to_string(folder.path("out/report.html")).unwrap().contains("Shot gathers"));

    std::fs::copy(folder.path("out/case.toml"), folder.path("case.toml")).unwrap();
    folder.run("out", &[]);
    for (name, stage) in folder.json("out/summary.json")["stages"].as_object().unwrap() {
        assert!(stage["reused"] == 0 && stage["computed"] != 0, "{name}: {stage}");
    }
    assert!(!folder.path("out/traces.sgy").exists());
    let change = misfit(&folder.traces("out").concat(), &traces);
    assert!(change < 0.05, "{change}");
}
