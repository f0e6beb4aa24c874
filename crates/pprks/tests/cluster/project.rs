//! A case and its run folder, worked on through the command line.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_pprks");
pub(crate) const STAGES: [&str; 6] = ["eikonal", "solve", "split", "compress", "evaluate", "synthesize"];
/// A tolerance that the case meets only by iteration.
pub(crate) const TOLERANCE: &str = "method.tolerance=1e-3";

/// The case, run once without any trouble.
pub(crate) static CLEAN: LazyLock<([Vec<u8>; 2], [u64; 6])> = LazyLock::new(|| {
    let project = Project::finished();
    (project.results(), project.status("tasks"))
});

pub(crate) struct Project {
    pub(crate) root: TempDir,
    pub(crate) out: PathBuf,
}

impl Project {
    pub(crate) fn new() -> Self {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join("case.toml"), include_str!("case.toml")).unwrap();
        Self { out: root.path().join("out"), root }
    }

    pub(crate) fn planned(settings: &[&str]) -> Self {
        let project = Self::new();
        succeeds(&mut project.case("plan", settings));
        project
    }

    pub(crate) fn finished() -> Self {
        let project = Self::new();
        project.run(&[]);
        project
    }

    /// A program that sees no scheduler, wherever the tests run, but the stand-ins under `slurm/`.
    pub(crate) fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        let path = format!("{}/tests/cluster/slurm:{}", env!("CARGO_MANIFEST_DIR"), env!("PATH"));
        command.current_dir(&self.root).env_clear().env("PATH", path).env("QUEUE", self.root.path());
        command
    }

    /// `pprks run` or `pprks plan`.
    pub(crate) fn case(&self, name: &str, settings: &[&str]) -> Command {
        let mut command = self.program(PROGRAM);
        command.args([name, "case.toml", "--out"]).arg(&self.out);
        command.args(settings.iter().flat_map(|setting| ["--set", setting]));
        command
    }

    /// A command that takes the run folder.
    pub(crate) fn on(&self, name: &str, options: &[&str]) -> Command {
        let mut command = self.program(PROGRAM);
        command.arg(name).arg(&self.out).args(options);
        command
    }

    /// Runs the case, and gives the number of tasks that each stage computed.
    pub(crate) fn run(&self, settings: &[&str]) -> [u64; 6] {
        succeeds(&mut self.case("run", settings));
        column(&self.summary(), "computed")
    }

    pub(crate) fn summary(&self) -> Value {
        serde_json::from_slice(&fs::read(self.out.join("summary.json")).unwrap()).unwrap()
    }

    pub(crate) fn status(&self, state: &str) -> [u64; 6] {
        column(&serde_json::from_str(&succeeds(&mut self.on("status", &["--json"]))).unwrap(), state)
    }

    /// A file's bytes depend on its content alone, so equal bytes are equal numbers.
    pub(crate) fn results(&self) -> [Vec<u8>; 2] {
        ["transfer.h5", "traces.h5"].map(|name| fs::read(self.out.join(name)).unwrap())
    }

    #[track_caller]
    pub(crate) fn assert_clean(&self) {
        assert!(self.results() == CLEAN.0, "the results differ from a clean run's");
    }

    /// Every file of the run folder with its content.
    pub(crate) fn contents(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        files(&self.out).into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
    }
}

fn column(json: &Value, name: &str) -> [u64; 6] {
    STAGES.map(|stage| json["stages"][stage][name].as_u64().unwrap())
}

/// The files under a folder, which may be changing, sorted.
pub(crate) fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut found: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    found.sort();
    found
}

/// Gives standard output and standard error.
#[track_caller]
pub(crate) fn ends(command: &mut Command, status: i32) -> (String, String) {
    let Output { status: found, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
    assert_eq!(found.code(), Some(status), "{command:?}\n{stdout}{stderr}");
    (stdout, stderr)
}

#[track_caller]
pub(crate) fn succeeds(command: &mut Command) -> String {
    ends(command, 0).0
}

/// The command ends with this status, and says all these words on standard error.
#[track_caller]
pub(crate) fn says(command: &mut Command, status: i32, words: &[&str]) {
    let (_, message) = ends(command, status);
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}
