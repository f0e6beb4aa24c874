//! Threads, order and batches do not change a bit of the result.

use crate::project::{CLEAN, Project, STAGES, TOLERANCE, files, says, succeeds};

#[test]
fn any_threads_order_and_batches_give_the_same_bytes() {
    let mut random = fastrand::Rng::with_seed(3);
    // The last is large enough for the kernels to share their work among threads.
    let large = ["grid.spacing=4", "grid.coarsening=4", "time.duration=0.15", TOLERANCE];
    for settings in [
        &[][..],
        &[TOLERANCE],
        &["method.basis=local", TOLERANCE],
        &["method.kind=direct"],
        &["method.kind=rks"],
        &["method.kind=coarse"],
        &large,
    ] {
        let reference = Project::new();
        succeeds(reference.case("run", settings).args(["--threads", "1"]));
        let threaded = Project::new();
        succeeds(threaded.case("run", settings).args(["--threads", "7"]));
        assert!(threaded.results() == reference.results(), "{settings:?}");

        let scattered = Project::planned(settings);
        for (stage, count) in STAGES.into_iter().zip(scattered.status("tasks")) {
            let batch = random.u64(1..4);
            let mut order = Vec::from_iter(0..count.div_ceil(batch));
            random.shuffle(&mut order);
            for index in order {
                let [index, batch, threads] = [index, batch, random.u64(1..6)].map(|n| n.to_string());
                succeeds(
                    &mut scattered.on(stage, &["--task", &index, "--batch", &batch, "--threads", &threads]),
                );
            }
        }
        assert!(scattered.results() == reference.results(), "{settings:?}");
        assert_eq!(scattered.summary()["error_estimate"], reference.summary()["error_estimate"]);
    }
}

#[test]
fn a_stage_takes_its_tasks_from_the_option_or_else_from_slurm() {
    let project = Project::planned(&[]);
    let solve = |options: &[&str], index: &str| {
        let mut command = project.on("solve", options);
        command.env("SLURM_ARRAY_TASK_ID", index);
        command
    };
    let solved = || files(&project.out.join("solve"));
    succeeds(&mut solve(&[], "4"));
    assert_eq!(solved(), [project.out.join("solve/10Hz.h5")]);
    says(&mut solve(&["--task", "0-1,1,4"], "2"), 0, &["2 computed, 1 reused"]);
    says(&mut solve(&["--batch", "3"], "1"), 0, &["1 computed, 1 reused"]);
    assert!(succeeds(&mut project.on("status", &["--json"])).contains("\"pending\": \"2\""));

    says(&mut solve(&[], "5"), 2, &["SLURM_ARRAY_TASK_ID 5", "5 task(s)", "--task all"]);
    says(&mut solve(&[], "x"), 2, &["SLURM_ARRAY_TASK_ID is `x`"]);
    says(&mut solve(&["--batch", "3"], "2"), 2, &["in 2 batch(es)"]);
    says(&mut solve(&["--task", "0-99999999999999"], ""), 2, &["--task 99999999999999", "5 task(s)"]);
    says(&mut solve(&["--task", "3-1"], ""), 2, &["rising ranges"]);
    assert_eq!(solved().len(), 4);
    says(&mut solve(&["--task", "all"], "9"), 0, &["1 computed, 4 reused"]);
}

#[test]
fn one_of_10_000_frequencies_is_planned_computed_and_counted() {
    let project =
        Project::planned(&["method.kind=direct", "output.frequencies={ count = 10000, min = 1, max = 6 }"]);
    succeeds(&mut project.on("evaluate", &["--task", "9999"]));
    assert_eq!(files(&project.out.join("evaluate")), [project.out.join("evaluate/6Hz.h5")]);
    assert_eq!(project.status("missing")[4], CLEAN.1[4] - 2 + 9999);
}
