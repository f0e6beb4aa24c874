//! After a change, exactly the tasks that depend on it are computed again.

use std::fs;

use crate::project::{CLEAN, Project, TOLERANCE, succeeds};

/// What a finished run computes after a change. Its results must be those of a new folder.
fn recomputed(before: &[&str], change: &str) -> [u64; 6] {
    let (project, fresh, after) = (Project::new(), Project::new(), [before, &[change]].concat());
    project.run(before);
    let counts = project.run(&after);
    fresh.run(&after);
    assert!(project.results() == fresh.results(), "{change}");
    counts
}

#[test]
fn nothing_is_computed_twice_even_after_a_move() {
    let mut project = Project::finished();
    assert_eq!(project.run(&[]), [0; 6]);
    let moved = project.root.path().join("elsewhere");
    fs::rename(&project.out, &moved).unwrap();
    project.out = moved;
    assert_eq!(project.run(&[]), [0; 6]);
    project.assert_clean();
}

#[test]
fn a_new_rank_or_tolerance_reuses_the_solves() {
    assert_eq!(recomputed(&[], "method.rank=5"), [0, 0, 0, 1, CLEAN.1[4], 1]);
    assert_eq!(recomputed(&[], TOLERANCE), [0, 0, 0, 0, CLEAN.1[4], 1]);
}

#[test]
fn one_more_shift_is_the_only_one_solved() {
    let counts = recomputed(&["method.shifts=[1, 4, 10]"], "method.shifts=[1, 4, 7, 10]");
    assert_eq!(counts, [0, 1, 1, 1, CLEAN.1[4], 1]);
}

#[test]
fn one_more_frequency_is_the_only_one_evaluated() {
    for method in ["method.rank=6", TOLERANCE, "method.kind=direct", "method.basis=local"] {
        assert_eq!(recomputed(&[method], "output.frequencies=[3, 4.5, 6]"), [0, 0, 0, 0, 1, 1], "{method}");
    }
}

#[test]
fn a_new_wavelet_within_the_band_redoes_only_the_synthesis() {
    for method in [&[][..], &[TOLERANCE], &["method=default", "grid=default"]] {
        let project = Project::new();
        project.run(method);
        let [_, traces] = project.results();
        let counts = project.run(&[method, &["time.wavelet.peak=3.2", "time.wavelet.delay=0.4"]].concat());
        assert_eq!(counts, [0, 0, 0, 0, 0, 1], "{method:?}");
        assert!(project.results()[1] != traces);
    }
}

#[test]
fn a_model_changed_in_place_redoes_everything() {
    let project = Project::new();
    let settings = ["model={ file = 'speed.bin', axes = 'zx', shape = [21, 31], spacing = 20.0 }"];
    let path = project.root.path().join("speed.bin");
    let mut speed: Vec<u8> = (0..21 * 31).flat_map(|k| (1500.0 + k as f32).to_le_bytes()).collect();
    fs::write(&path, &speed).unwrap();
    let all = project.run(&settings);
    // One sample differs, and neither the file's size nor its time does.
    let time = path.metadata().unwrap().modified().unwrap();
    speed[1200..1204].copy_from_slice(&1900_f32.to_le_bytes());
    fs::write(&path, &speed).unwrap();
    fs::File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
    succeeds(&mut project.case("plan", &settings));
    assert_eq!(project.status("stale"), all);
    assert_eq!(project.run(&settings), CLEAN.1);
}

#[test]
fn status_tells_done_from_missing_stale_and_damaged() {
    let project = Project::planned(&[]);
    assert_eq!(project.status("missing"), CLEAN.1);
    project.run(&[]);
    assert!(succeeds(&mut project.on("status", &[])).contains("up to date"));
    fs::remove_file(project.out.join("eikonal/1.h5")).unwrap();
    fs::write(project.out.join("solve/10Hz.h5"), "something else").unwrap();
    succeeds(&mut project.case("plan", &["method.rank=5"]));
    assert_eq!(project.status("done"), [1, 4, 5, 0, 0, 0]);
    assert_eq!(project.status("missing"), [1, 0, 0, 0, 0, 0]);
    assert_eq!(project.status("damaged"), [0, 1, 0, 0, 0, 0]);
    assert_eq!(project.status("stale"), [0, 0, 0, 1, CLEAN.1[4], 1]);
    let table = succeeds(&mut project.on("status", &[]));
    let row = table.lines().find(|line| line.starts_with("solve")).unwrap();
    assert_eq!(Vec::from_iter(row.split_whitespace()), ["solve", "5", "4", "0", "0", "1", "0", "4"]);
}
