//! A run stored in each format version still opens, whole.

use std::path::Path;
use std::process::Command;

use crate::folder::{Folder, misfit, succeeded, text};

/// A folder whose `out` is a copy of a run under `data/`.
pub(crate) fn copy_of(name: &str) -> Folder {
    let (folder, data) = (Folder::with(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data"));
    assert!(
        Command::new("cp").arg("-R").arg(data.join(name)).arg(folder.path("out")).status().unwrap().success()
    );
    folder
}

#[test]
fn a_run_of_format_1_is_read_by_every_command() {
    let folder = copy_of("format-1");
    let response = folder.file("out", "transfer").complex("response").unwrap().values;
    let traces = folder.traces("out").concat();
    for command in [&["check", "out"][..], &["report", "out"], &["compare", "out", "out"]] {
        succeeded(&folder.command(command));
    }
    // Each stage, from the last back, reads the stored files of those before it.
    std::fs::remove_file(folder.path("out/transfer.h5")).unwrap();
    let stages = ["solve", "split", "compress", "evaluate", "synthesize"];
    for first in (1..stages.len()).rev() {
        assert!(
            text(&folder.command(&[stages[first - 1], "out"])).contains(" 0 computed"),
            "{}",
            stages[first - 1]
        );
        for stage in &stages[first..] {
            let _ = std::fs::remove_dir_all(folder.path("out").join(stage));
            succeeded(&folder.command(&[stage, "out"]));
        }
        assert!(
            misfit(&folder.file("out", "transfer").complex("response").unwrap().values, &response) < 1e-4
        );
        assert!(misfit(&folder.traces("out").concat(), &traces) < 1e-3);
        std::fs::remove_file(folder.path("out/transfer.h5")).unwrap();
    }
}

#[test]
fn a_run_of_format_2_is_read_by_every_command() {
    let folder = copy_of("format-2");
    let (transfer, traces) = (folder.file("out", "transfer"), folder.traces("out").concat());
    let (response, spacing) = (transfer.complex("response").unwrap(), transfer.real("spacing").unwrap());
    assert_eq!(response.shape, [1, 2, 3]);
    assert_eq!(transfer.real("receivers").unwrap().shape, [2, 3, 2]);
    assert!(text(&folder.command(&["status", "out"])).contains("up to date"));
    for command in [&["check", "out"][..], &["report", "out"], &["export", "out"], &["compare", "out", "out"]]
    {
        succeeded(&folder.command(command));
    }
    for stage in ["grid", "evaluate", "synthesize"] {
        assert!(text(&folder.command(&[stage, "out"])).contains(" 0 computed"), "{stage}");
    }
    let synthesized = || {
        std::fs::remove_file(folder.path("out/transfer.h5")).unwrap();
        succeeded(&folder.command(&["synthesize", "out"]));
        let transfer = folder.file("out", "transfer");
        assert_eq!(transfer.real("spacing").unwrap(), spacing);
        misfit(&transfer.complex("response").unwrap().values, &response.values)
            .max(misfit(&folder.traces("out").concat(), &traces))
    };
    assert!(synthesized() < 1e-3);
    // On the stored grids, a later stencil may differ by as much as the case's tolerance.
    std::fs::remove_dir_all(folder.path("out/evaluate")).unwrap();
    succeeded(&folder.command(&["evaluate", "out"]));
    assert!(synthesized() < 0.05);
}
