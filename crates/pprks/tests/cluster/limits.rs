//! CPUs, memory, disk, and the user's own files.

use std::fs;

use crate::project::{Project, STAGES, ends, says, succeeds};

#[test]
fn threads_follow_the_allotted_cpus() {
    let project = Project::finished();
    let threads = |variables: &[(&str, &str)], options: &[&str]| {
        succeeds(project.case("run", &[]).envs(variables.iter().copied()).args(options));
        project.summary()["threads"].as_u64().unwrap() as usize
    };
    assert_eq!(threads(&[("SLURM_CPUS_PER_TASK", "1"), ("SLURM_CPUS_ON_NODE", "64")], &[]), 1);
    assert_eq!(threads(&[("SLURM_CPUS_ON_NODE", "1")], &[]), 1);
    assert_eq!(threads(&[("SLURM_CPUS_PER_TASK", "1")], &["--threads", "3"]), 3);
    assert_eq!(
        threads(&[("SLURM_CPUS_PER_TASK", "9999")], &[]),
        std::thread::available_parallelism().unwrap().get()
    );
}

#[test]
fn tasks_take_turns_where_only_one_fits() {
    let project = Project::planned(&[]);
    let run = pprks_case::Run::open(&project.out).unwrap();
    let all = pprks_case::Stage::ALL.iter().flat_map(|&stage| (0..run.tasks(stage)).map(move |k| (stage, k)));
    let largest = all.map(|(stage, task)| run.cost(stage, task).memory).fold(0.0, f64::max);
    let memory = format!("{}K", 1.1 * largest / 1024.0);
    says(project.case("run", &[]).args(["--threads", "4", "--memory", &memory]), 0, &["run 1 at a time"]);
    project.assert_clean();
    if cfg!(target_os = "linux") {
        let peaks = STAGES.map(|stage| project.summary()["stages"][stage]["peak_memory"].as_f64().unwrap());
        assert!(peaks.iter().all(|peak| (1e6..1e9).contains(peak)), "{peaks:?}");
    }
}

#[test]
fn a_case_that_cannot_fit_the_memory_is_refused_before_any_work() {
    let project = Project::new();
    says(
        project.case("run", &[]).args(["--memory", "1MB"]),
        2,
        &["needs about", "1 MiB is at hand", "grid.spacing"],
    );
    says(project.case("run", &[]).args(["--memory", "16"]), 2, &["a unit"]);
    let by_cpu = [("SLURM_MEM_PER_CPU", "1"), ("SLURM_CPUS_ON_NODE", "2")];
    says(project.case("run", &[]).envs(by_cpu), 2, &["2 MiB is at hand (the Slurm job's limit)"]);
    assert!(!project.out.exists());

    let (plan, warning) = ends(project.case("plan", &[]).env("SLURM_MEM_PER_NODE", "3"), 0);
    assert!(plan.contains("memory a task") && warning.contains("warning: a task of"), "{warning}");
    says(project.on("solve", &[]).env("SLURM_MEM_PER_NODE", "3"), 2, &["a task of solve", "3 MiB"]);
    // To Slurm, 0 is all of the node's memory.
    succeeds(project.case("run", &[]).env("SLURM_MEM_PER_NODE", "0"));
    // What is done needs none.
    succeeds(project.case("run", &[]).args(["--memory", "1M"]));
}

#[test]
fn a_case_that_cannot_fit_the_disk_is_refused_before_any_work() {
    let project = Project::new();
    let petabytes = [
        "method.kind=direct",
        "survey.sources={ from = [50, 40], to = [550, 40], count = 3000 }",
        "time.duration=1000",
        "time.dt=2.5e-5",
    ];
    says(
        project.case("run", &petabytes).args(["--memory", "1e9T"]),
        2,
        &["tasks write about", "TiB", "is free"],
    );
    assert!(!project.out.exists());
    says(&mut project.case("plan", &petabytes), 0, &["warning: the remaining tasks write"]);
    says(&mut project.on("submit", &[]), 2, &["tasks write about"]);
}

#[test]
fn the_users_own_files_are_not_overwritten() {
    let hdf5 = b"\x89HDF\r\n\x1a\n and so on".as_slice();
    let names = ["model.h5", "plan.h5", "transfer.h5", "traces.h5", "eikonal/0.h5"];
    for (name, content) in
        names.map(|name| (name, hdf5)).into_iter().chain([("summary.json", b"{}".as_slice())])
    {
        let project = Project::new();
        pprks_store::write_atomic(&project.out.join(name), content).unwrap();
        let before = project.contents();
        says(&mut project.case("run", &[]), 2, &[name, "not written by pprks", "--out"]);
        assert!(project.contents() == before, "{name}");
    }
    let project = Project::finished();
    fs::write(project.out.join("transfer.h5"), hdf5).unwrap();
    for mut command in [project.case("plan", &[]), project.on("synthesize", &[]), project.on("submit", &[])] {
        says(&mut command, 2, &["transfer.h5 was not written by pprks"]);
    }
    assert_eq!(fs::read(project.out.join("transfer.h5")).unwrap(), hdf5);
}
