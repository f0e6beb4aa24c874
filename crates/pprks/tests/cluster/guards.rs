//! Nothing changes a folder's case under its jobs, or what they ask for.

use std::fs;
use std::process::Stdio;

use crate::project::{Project, ends, files, says, succeeds};
use crate::submit::take;

#[test]
fn the_case_is_not_changed_under_queued_jobs_or_a_queue_that_cannot_be_read() {
    let mut project = Project::planned(&[]);
    succeeds(&mut project.on("submit", &[]));
    let (before, other) = (project.contents(), ["method.rank=3"]);
    for command in ["plan", "run"] {
        says(&mut project.case(command, &other), 2, &["still in the queue"]);
    }
    succeeds(&mut project.case("plan", &[]));
    says(project.on("submit", &[]).env("SQUEUE_PARTITION", "other"), 2, &["still in the queue"]);
    take(&project);
    for mut command in [project.on("submit", &[]), project.on("prune", &[]), project.case("plan", &other)] {
        says(command.env("SILENT", "1"), 1, &["may still be in the queue", "Unable to contact"]);
    }
    assert!(project.contents() == before);

    // Jobs know a folder by its path, so a copy has none.
    let moved = project.out.with_file_name("moved");
    fs::rename(&project.out, &moved).unwrap();
    project.out = moved;
    succeeds(project.case("plan", &other).env("SILENT", "1"));
}

#[test]
fn variables_and_abbreviations_do_not_replace_what_is_asked_for() {
    let project = Project::planned(&[]);
    for (word, name) in
        [("--arr=0", "--array"), ("--dep", "--dependency"), ("-Ha0", "--array"), ("--wr=x", "--wrap")]
    {
        says(&mut project.on("submit", &["--", word]), 2, &[&format!("`{name}` cannot")]);
    }
    let variables = [
        "SBATCH_MEM_PER_NODE",
        "SBATCH_TIMELIMIT",
        "SLURM_MEM_PER_NODE",
        "SLURM_CPUS_PER_TASK",
        "SBATCH_ACCOUNT",
    ];
    let mut submit = project.on("submit", &["--", "--mem-per-c=1G", "--wait-all-nodes=0"]);
    says(
        submit.envs(variables.map(|name| (name, "7"))),
        0,
        &["SBATCH_MEM_PER_NODE is ignored", "SBATCH_TIMELIMIT is ignored"],
    );
    let seen = fs::read_to_string(project.root.path().join("environment")).unwrap();
    assert_eq!(variables.map(|name| seen.contains(name)), [false, false, false, false, true]);
    assert!(take(&project).iter().all(|job| job.directive("--mem=").is_none()));
}

#[test]
fn of_two_cases_in_one_folder_the_loser_fails() {
    // A lock stands for a run that is at work.
    let project = Project::planned(&[]);
    let (lock, before) = (fs::File::open(&project.out).unwrap(), project.contents());
    lock.lock_shared().unwrap();
    says(&mut project.case("run", &["method.rank=3"]), 2, &["at work on another case"]);
    assert!(project.contents() == before);
    project.run(&[]);
    project.assert_clean();

    // Where locks do not reach, another plan arrives while a run is held up.
    let (slow, other) = (Project::new(), Project::planned(&["method.rank=3"]));
    let child = slow
        .case("run", &["grid.spacing=4"])
        .arg("--threads=1")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while files(&slow.out.join("eikonal")).is_empty() {
        std::thread::yield_now();
    }
    fs::rename(other.out.join("plan.h5"), slow.out.join("plan.h5")).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("another case was planned")
            && !slow.out.join("transfer.h5").exists()
    );
}

#[test]
fn the_jobs_of_another_case_are_listed_without_a_change() {
    let project = Project::finished();
    let before = project.contents();
    let listing = succeeds(&mut project.on("jobs", &["--case=case.toml", "--set=method.rank=3"]));
    assert!(
        listing.contains("\"compress\"") && !listing.contains("\"split\"") && project.contents() == before
    );
}

#[test]
fn oversize_input_is_refused_before_it_is_made() {
    let project = Project::new();
    let line = "{ from = [0, 20], to = [100, 20], count = 1000000 }";
    let moving = "survey={ sources = { from = [0, 20], to = [9, 20], count = 9000 }, \
                  receivers = { from = [0, 20], to = [9, 20], count = 9000, relative = true } }";
    for (setting, words) in [
        (
            "model={ builtin = 'layered', window = { x = [0, 2e5], z = [0, 2e5] }, spacing = 10 }".into(),
            "4.0e8 samples",
        ),
        (format!("survey.receivers=[{}]", [line; 100].join(", ")), "over the limit"),
        (format!("survey.receivers=[{}]", [line; 9].join(", ")), "of memory"),
        (moving.into(), "of memory"),
        ("method.shifts={ count = 1000000, min = 1, max = 9 }".into(), "`method.shifts` has over"),
    ] {
        let mut capped = project.program("sh");
        capped.args([
            "-c",
            "ulimit -v 1500000; exec \"$@\"",
            "sh",
            crate::project::PROGRAM,
            "run",
            "case.toml",
        ]);
        let (_, message) = ends(capped.args(["--out=out", "--threads=1", "--set", &setting]), 2);
        assert!(message.contains(words) && !project.out.exists(), "{message}");
    }
}
