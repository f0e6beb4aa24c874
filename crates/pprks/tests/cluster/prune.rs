//! `pprks prune`.

use std::fs;

use crate::project::{CLEAN, Project, files, says, succeeds};

const SMALL: [&str; 3] = ["--intermediates", "--keep", "eikonal,compress,evaluate"];

#[test]
fn stale_files_and_leftovers_go_and_nothing_else() {
    let (project, fresh) = (Project::finished(), Project::finished());
    project.run(&[
        "output.frequencies=[1.23456789012345678, 2.5]",
        "method.shifts={ count = 4, min = 1, max = 10 }",
    ]);
    project.run(&[]);
    let write = |name: &str, content: &[u8]| fs::write(project.out.join(name), content).unwrap();
    write(".0123456789abcdef.pprks-partial", b"half");
    write("solve/.0123456789abcdef.pprks-partial", b"half");
    let copy = fs::read(project.out.join("evaluate/3Hz.h5")).unwrap();
    let copies =
        ["copy.h5", "evaluate/3Hz copy.h5", "evaluate/3Hz_2.h5", "evaluate/3Hz.h5.old", "solve/best.h5"];
    let others = ["notes.txt", "solve/99Hz.h5", "eikonal/7.h5", "split/.mine.pprks-partial"];
    copies.iter().for_each(|name| write(name, &copy));
    others.iter().for_each(|name| write(name, b"the user's own"));
    std::os::unix::fs::symlink("3Hz.h5", project.out.join("evaluate/8Hz.h5")).unwrap();

    let before = project.contents();
    assert!(succeeds(&mut project.on("prune", &["--dry-run"])).contains("evaluate/2.5Hz.h5"));
    assert!(project.contents() == before);
    succeeds(&mut project.on("prune", &[]));
    let own = [&copies[..], &others, &["evaluate/8Hz.h5"]].concat();
    let clean =
        files(&fresh.out).into_iter().map(|path| project.out.join(path.strip_prefix(&fresh.out).unwrap()));
    let mut expected: Vec<_> = own.iter().map(|name| project.out.join(name)).chain(clean).collect();
    expected.sort();
    assert_eq!(files(&project.out), expected);

    succeeds(&mut project.on("prune", &["--intermediates"]));
    assert!(own.iter().all(|name| project.out.join(name).symlink_metadata().is_ok()));
}

#[test]
fn a_pruned_run_computes_only_what_its_results_need() {
    let project = Project::finished();
    succeeds(&mut project.on("prune", &SMALL));
    assert_eq!(project.status("pruned"), [0, 5, 5, 0, 0, 0]);
    assert_eq!(project.run(&["output.frequencies=[3, 4, 6]"]), [0, 0, 0, 0, 1, 1]);
    assert_eq!(project.run(&["method.rank=5"]), [0, 5, 5, 1, CLEAN.1[4], 1]);

    project.run(&[]);
    succeeds(&mut project.on("prune", &["--intermediates"]));
    let kept = [project.out.clone(), project.out.join("report")];
    assert!(files(&project.out).iter().all(|path| kept.iter().any(|folder| path.parent() == Some(folder))));
    assert_eq!(project.run(&[]), [0; 6]);
    assert!(succeeds(&mut project.on("submit", &[])).contains("nothing to submit"));
    project.assert_clean();
    fs::remove_file(project.out.join("traces.h5")).unwrap();
    assert_eq!(project.run(&[]), CLEAN.1);
    project.assert_clean();
}

#[test]
fn an_unfinished_run_keeps_what_its_remaining_tasks_read() {
    let project = Project::planned(&[]);
    for (stage, tasks) in [("eikonal", "all"), ("solve", "all"), ("split", "0-2")] {
        succeeds(&mut project.on(stage, &["--task", tasks]));
    }
    succeeds(&mut project.on("prune", &["--intermediates"]));
    assert_eq!(project.status("done"), [2, 2, 3, 0, 0, 0]);
    assert_eq!(project.run(&[]), [0, 0, 2, 1, CLEAN.1[4], 1]);
    project.assert_clean();
}

#[test]
fn a_folder_without_a_plan_is_left_alone() {
    let project = Project::finished();
    fs::remove_file(project.out.join("plan.h5")).unwrap();
    let before = project.contents();
    says(&mut project.on("prune", &SMALL), 2, &["holds no plan"]);
    assert!(project.contents() == before);
}
