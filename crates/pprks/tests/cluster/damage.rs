//! Kills, failed writes, damaged files and races.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use pprks_store::is_temporary;

use crate::project::{CLEAN, PROGRAM, Project, STAGES, files, says, succeeds};

#[test]
fn each_of_50_kills_loses_only_unfinished_work() {
    let clean = Project::finished();
    let count = files(&clean.out).len();
    let (mut random, mut kills, mut leftovers) = (fastrand::Rng::with_seed(5), 0, 0);
    while kills < 50 {
        let project = Project::new();
        let mut child = project.case("run", &[]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // As a file appears, not at a time: the kills then hit writers, on a machine of any speed.
        let moment = random.usize(1..count);
        while files(&project.out).len() < moment && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        kills += usize::from(child.wait().unwrap().signal() == Some(libc::SIGKILL));
        for (path, content) in project.contents() {
            let name = path.strip_prefix(&project.out).unwrap();
            if is_temporary(name) {
                leftovers += 1;
            } else if name.extension().unwrap() == "h5" {
                assert!(content == fs::read(clean.out.join(name)).unwrap(), "{name:?} is not whole");
            }
        }
        let done = if project.out.join("plan.h5").exists() { project.status("done") } else { [0; 6] };
        let computed = project.run(&[]);
        assert_eq!([0, 1, 2, 3, 4, 5].map(|stage| done[stage] + computed[stage]), CLEAN.1);
        project.assert_clean();
    }
    assert!(leftovers > 0, "no kill hit a writer");
    println!("{kills} kills left {leftovers} temporary files");
}

#[test]
fn a_truncated_flipped_or_zeroed_file_is_made_again() {
    let (project, mut random) = (Project::finished(), fastrand::Rng::with_seed(7));
    let whole = project.contents();
    let names = ["eikonal/1", "solve/10Hz", "split/10Hz", "compress/basis", "evaluate/3Hz", "transfer"];
    let staged = names.into_iter().zip((0..6).map(Some));
    for (name, stage) in staged.chain([("traces", Some(5)), ("plan", None), ("model", None)]) {
        let path = project.out.join(format!("{name}.h5"));
        let bytes = &whole[&path];
        let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 0x10], &bytes[at + 1..]].concat();
        let cuts =
            [0, 5, random.usize(..bytes.len()), bytes.len() - 1].map(|length| bytes[..length].to_vec());
        let flips = [0, 20, random.usize(512..bytes.len()), bytes.len() - 1].map(flipped);
        let zeroed = [600, bytes.len()].map(|length| [&vec![0; length], &bytes[length..]].concat());
        for damaged in cuts.into_iter().chain(flips).chain(zeroed) {
            fs::write(&path, damaged).unwrap();
            assert_eq!(project.run(&[]), [0, 1, 2, 3, 4, 5].map(|k| u64::from(stage == Some(k))), "{name}");
            assert!(fs::read(&path).unwrap() == *bytes, "{name}");
        }
    }
    project.assert_clean();
}

#[test]
fn a_stage_names_a_bad_input_and_a_command_that_remakes_it() {
    let mut project = Project::new();
    project.out.set_file_name("it's $HOME");
    project.run(&[]);
    succeeds(&mut project.case("plan", &["method.rank=5"]));
    says(&mut project.on("evaluate", &[]), 1, &["basis.h5 is stale", "pprks compress"]);
    fs::write(project.out.join("split/10Hz.h5"), "").unwrap();
    let (_, message) = crate::project::ends(&mut project.on("compress", &[]), 1);
    assert!(message.contains("10Hz.h5 is damaged"), "{message}");
    let remedy = message.rsplit('`').nth(1).unwrap().replacen("pprks", "\"$0\"", 1);
    succeeds(project.program("sh").args(["-c", &remedy, PROGRAM]));
    succeeds(&mut project.on("compress", &[]));
}

/// A limit on the size of files stands in for a full disk, which takes root to make.
#[test]
fn a_write_that_fails_midway_leaves_nothing() {
    for blocks in ["0", "4", "20", "60"] {
        let project = Project::planned(&[]);
        let script = "ulimit -f $1; exec \"$0\" run case.toml --out out";
        says(
            project.program("sh").args(["-c", script, PROGRAM, blocks]),
            1,
            &["cannot write", "free some space"],
        );
        assert_eq!(project.status("damaged"), [0; 6]);
        assert!(!files(&project.out).iter().any(|path| is_temporary(path)));
        project.run(&[]);
        project.assert_clean();
    }
}

#[test]
fn processes_may_be_given_the_same_tasks() {
    let race = |command: &dyn Fn() -> std::process::Command| {
        std::thread::scope(|scope| {
            for mut command in [command(), command(), command()] {
                scope.spawn(move || succeeds(&mut command));
            }
        })
    };
    let (staged, whole) = (Project::planned(&[]), Project::new());
    STAGES.iter().for_each(|stage| race(&|| staged.on(stage, &[])));
    race(&|| whole.case("run", &[]));
    for project in [staged, whole] {
        assert_eq!(project.run(&[]), [0; 6]);
        project.assert_clean();
    }
}

#[test]
fn wavefields_and_snapshots_count_as_results() {
    let (project, views) = (Project::new(), ["output.wavefields=[3]", "output.snapshots=[0.4]"]);
    project.run(&views);
    for name in ["wavefields.h5", "snapshots.h5"] {
        let path = project.out.join(name);
        let whole = fs::read(&path).unwrap();
        fs::write(&path, &whole[..1000]).unwrap();
        assert_eq!(project.run(&views), [0, 0, 0, 0, 0, 1]);
        assert!(fs::read(&path).unwrap() == whole);
    }
}
