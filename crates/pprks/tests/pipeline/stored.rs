//! A run stored in each format version still opens, whole.

use std::path::Path;
use std::process::Command;

use crate::folder::{Folder, misfit, succeeded, text};

#[test]
fn a_run_of_format_1_is_read_by_every_command() {
    let (folder, stored) =
        (Folder::with(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/format-1"));
    assert!(Command::new("cp").arg("-R").arg(stored).arg(folder.path("out")).status().unwrap().success());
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
