//! One frequency of a volume in groups of shots.

use std::fs;
use std::process::Stdio;

use pprks_store::Artifact;

use crate::project::{Project, files, says, succeeds};
use crate::submit::{execute_all, take};

const CASE: &str = r#"
model = { builtin = "layered", window = { x = [0, 400], y = [0, 300], z = [0, 200] }, spacing = 25, smooth = 100 }
method = { kind = "multigrid", tolerance = 0.05, shots_per_task = 2 }
output.frequencies = [6]
[survey]
sources = { from = [40, 40, 30], to = [250, 200, 30], count = 7 }
receivers = { from = [100, 0, 40], to = [140, 90, 40], count = 3, relative = true }
"#;

fn project() -> Project {
    let project = Project::new();
    fs::write(project.root.path().join("case.toml"), CASE).unwrap();
    project
}

fn response(project: &Project) -> Vec<num_complex::Complex64> {
    Artifact::open(&project.out.join("transfer.h5"), "transfer", None)
        .unwrap()
        .complex("response")
        .unwrap()
        .values
}

#[test]
fn groups_give_the_same_numbers_whole_submitted_and_after_a_kill() {
    let whole = project();
    succeeds(&mut whole.case("run", &["method.shots_per_task=7"]));
    assert!(files(&whole.out.join("shots")).is_empty());

    let submitted = project();
    succeeds(&mut submitted.case("plan", &[]));
    succeeds(&mut submitted.on("submit", &["--job-seconds=0"]));
    let jobs = take(&submitted);
    let sizes = Vec::from_iter(jobs.iter().map(|job| (job.size(), job.after())));
    assert_eq!(sizes, [(1, ""), (4, "1"), (1, "2"), (1, "1:3")]);
    execute_all(&submitted, &jobs);
    // The near pairs of a task share their lattice functions, so other groups differ in the last digits.
    for (grouped, whole) in response(&submitted).into_iter().zip(response(&whole)) {
        assert!((grouped / whole - 1.0).norm() < 2e-5);
    }

    let killed = project();
    let mut child = killed
        .case("run", &[])
        .arg("--threads=1")
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let kept = || {
        files(&killed.out.join("shots")).iter().filter(|file| file.extension() == Some("h5".as_ref())).count()
    };
    while kept() == 0 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let kept = kept();
    assert!(kept > 0);
    says(&mut killed.on("shots", &[]), 0, &[&format!("{} computed, {kept} reused", 4 - kept)]);
    succeeds(&mut killed.case("run", &[]));
    assert_eq!(response(&killed), response(&submitted));

    // The groups are not needed beside the whole frequency.
    succeeds(&mut killed.on("prune", &["--intermediates", "--keep=evaluate"]));
    assert!(files(&killed.out.join("shots")).is_empty());
    assert!(succeeds(&mut killed.on("submit", &[])).contains("nothing to submit"));
}
