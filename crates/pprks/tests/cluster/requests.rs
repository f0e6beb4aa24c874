//! What jobs ask for. The second tier measures it against their use.

use std::fs;

use serde_json::Value;

use crate::project::{Project, files, says, succeeds};
use crate::submit::{execute_all, take};

/// The MiB and the minutes of a stage's jobs.
fn asked(project: &Project, stage: &str) -> [f64; 2] {
    let listing: Value = serde_json::from_str(&succeeds(&mut project.on("jobs", &[]))).unwrap();
    let own = listing["stages"].as_array().unwrap().iter().find(|own| own["stage"] == stage).unwrap();
    ["memory_mib", "minutes"].map(|name| own[name].as_f64().unwrap())
}

#[test]
fn the_synthesis_asks_for_its_dearest_frequency_and_its_transforms_and_not_for_its_results() {
    let synthesis = |settings: &[&str]| asked(&Project::planned(settings), "synthesize")[0];
    let large = [
        "model={ builtin = 'layered', window = { x = [0, 6000], z = [0, 3000] }, spacing = 60 }",
        "grid={ spacing = 6 }",
        "time=default",
    ];
    let of_list = |list: &str| {
        synthesis(&[&large[..], &["method={ kind = 'pprks', tolerance = 1e-3 }", list]].concat())
    };
    // The highest is solved directly, and so is never iterated.
    assert!(of_list("output.frequencies=[10, 45]") >= of_list("output.frequencies=[10]"));
    assert!(of_list("output.frequencies=[10]") > 400.0);

    assert!(synthesis(&["time.dt=1e-6", "time.period=30"]) > 2000.0);
    let many = "survey={ sources = { from = [10, 20], to = [200, 20], count = 1000 }, receivers = { from = [10, 30], to = [200, 30], count = 1000 } }";
    assert!(synthesis(&[many, "method.kind=direct", "time.dt=0.001"]) < 1000.0);
}

#[test]
fn a_resubmission_learns_from_jobs_that_ran_failed_or_were_killed() {
    let project = Project::planned(&[]);
    let [memory, minutes] = asked(&project, "evaluate");
    succeeds(&mut project.on("submit", &[]));
    let jobs = take(&project);
    execute_all(&project, &jobs[..5]);
    fs::remove_file(&files(&project.out.join("evaluate"))[0]).unwrap();
    let path = project.out.join("slurm/used/evaluate-0.json");
    let note: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    assert!(note["ending"] == "done" && note["peak_memory"].as_f64() > Some(1e6));
    let after = |ending: &str, key: &str, value: f64| {
        let mut note = note.clone();
        (note["ending"], note[key]) = (ending.into(), value.into());
        fs::write(&path, note.to_string()).unwrap();
        asked(&project, "evaluate")
    };
    let (bytes, seconds) = (memory * 1048576.0, 60.0 * minutes);
    assert!(after("done", "peak_memory", 2.0 * bytes)[0] > 3.0 * memory);
    assert!(after("none", "peak_memory", 0.5 * bytes)[0] > 2.0 * memory);
    assert!(after("none", "wall_seconds", 0.9 * seconds)[1] >= 4.0 * minutes);
    // One that was cancelled early says nothing.
    assert!(
        after("none", "wall_seconds", 0.5)
            .iter()
            .zip([memory, minutes])
            .all(|(next, first)| *next < 1.2 * first)
    );

    let mut starved = project.program("sh");
    starved.args(["-c", &jobs[4].script]).env("SLURM_MEM_PER_NODE", "1");
    says(&mut starved, 2, &["of memory"]);
    assert!(fs::read_to_string(&path).unwrap().contains("lacked-memory"));
}
