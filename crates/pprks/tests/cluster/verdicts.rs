//! What is said of the results is true of the results that are there.

use std::fs;

use serde_json::Value;

use crate::project::{Project, TOLERANCE, ends, succeeds};

fn status(project: &Project) -> Value {
    serde_json::from_str(&succeeds(&mut project.on("status", &["--json"]))).unwrap()
}

#[test]
fn status_and_submit_show_a_missed_tolerance() {
    let project = Project::planned(&[TOLERANCE]);
    assert!(status(&project)["tolerance_met"].is_null());
    project.run(&[TOLERANCE]);
    assert_eq!(status(&project)["tolerance_met"], true);
    ends(&mut project.case("run", &["method.tolerance=1e-12"]), 3);
    assert!(status(&project)["complete"] == true && status(&project)["tolerance_met"] == false);
    for command in ["status", "submit"] {
        assert!(succeeds(&mut project.on(command, &[])).contains("but the tolerance is not met: round-off"));
    }
}

#[test]
fn the_summary_and_the_check_go_before_their_results_do() {
    let project = Project::finished();
    succeeds(&mut project.on("check", &["--sample=1"]));
    let exist = || ["summary.json", "check.json"].map(|name| project.out.join(name).exists());
    project.run(&[]);
    assert_eq!(exist(), [true, true]);

    // The results cannot be written, as if the run had been killed at that moment.
    fs::remove_file(project.out.join("transfer.h5")).unwrap();
    let mut limited = project.program("sh");
    limited.args(["-c", "ulimit -f 1; exec \"$0\" synthesize out", crate::project::PROGRAM]);
    ends(&mut limited, 1);
    assert_eq!(exist(), [false, false]);
    succeeds(&mut project.on("synthesize", &[]));
    assert_eq!(exist(), [true, false]);

    fs::remove_file(project.out.join("summary.json")).unwrap();
    succeeds(&mut project.on("synthesize", &[]));
    assert_eq!(exist(), [true, false]);
}
