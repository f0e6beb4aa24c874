//! A scratch folder with a case, in which the command is run.

use std::path::PathBuf;
use std::process::Command;

use num_complex::Complex64 as C;
use pprks_store::{Array, Artifact};

/// The paper's method, and the baseline.
pub(crate) const METHODS: [&str; 2] = ["method.kind=pprks", "method.kind=direct"];

/// A case with traces that takes a few milliseconds.
pub(crate) const PROFILE: &str = r#"
[model]
window = { z = [0, 400] }
layers = [{ speed = 1500 }, { top = 200, speed = 2500 }]
[survey]
sources = [[20.5], [60]]
receivers = [[100], [200], [300.25]]
[time]
duration = 0.4
dt = 0.002
wavelet = { kind = "ricker", peak = 12 }
"#;

pub(crate) struct Study(tempfile::TempDir);

impl Study {
    pub(crate) fn new(case: &str) -> Self {
        let study = Self(tempfile::tempdir().unwrap());
        study.write("case.toml", case);
        study
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Checks the exit status, and gives all that was printed.
    #[track_caller]
    pub(crate) fn pprks(&self, status: i32, arguments: &[&str]) -> String {
        let output =
            Command::new(env!("CARGO_BIN_EXE_pprks")).args(arguments).current_dir(&self.0).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments:?}\n{printed}");
        printed
    }

    #[track_caller]
    fn with_case(&self, status: i32, command: &[&str], settings: &[&str]) -> String {
        let settings: Vec<&str> = settings.iter().flat_map(|setting| ["--set", setting]).collect();
        self.pprks(status, &[command, &["case.toml", "--out", "out"], &settings].concat())
    }

    #[track_caller]
    pub(crate) fn plan(&self, settings: &[&str]) -> String {
        self.with_case(0, &["plan"], settings)
    }

    #[track_caller]
    pub(crate) fn run(&self, settings: &[&str]) -> String {
        self.with_case(0, &["run", "--threads", "1"], settings)
    }

    /// Checks that a run stops as bad input, before any work, and says all this.
    #[track_caller]
    pub(crate) fn refuses(&self, settings: &[&str], words: &[&str]) {
        let _ = std::fs::remove_dir_all(self.path("out"));
        mentions(&self.with_case(2, &["run"], settings), words);
        assert!(!self.path("out/evaluate").exists());
    }

    /// Runs the case, and gives its transfer function.
    #[track_caller]
    pub(crate) fn response(&self, settings: &[&str]) -> Vec<C> {
        self.run(settings);
        Artifact::open(&self.path("out/transfer.h5"), "transfer", None)
            .unwrap()
            .complex("response")
            .unwrap()
            .values
    }

    /// Plans the case, and gives a dataset of its model.
    #[track_caller]
    pub(crate) fn model(&self, settings: &[&str], name: &str) -> Vec<f64> {
        self.plan(settings);
        Artifact::open(&self.path("out/model.h5"), "model", None).unwrap().real(name).unwrap().values
    }

    pub(crate) fn traces(&self) -> Array<f64> {
        Artifact::open(&self.path("out/traces.h5"), "traces", None).unwrap().real("traces").unwrap()
    }
}

#[track_caller]
pub(crate) fn mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no {word:?} in:\n{text:.3000}");
    }
}

/// Checks every value against its own size.
#[track_caller]
pub(crate) fn agree(found: &[C], expected: &[C], tolerance: f64, context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    let errors: Vec<f64> = found.iter().zip(expected).map(|(a, b)| (a / b - 1.0).norm()).collect();
    println!("{context}: {:.1e}", errors.iter().copied().fold(0.0, f64::max));
    assert!(errors.iter().all(|&error| error <= tolerance), "{context}: {errors:?}");
}

/// Speeds in m/s with no symmetry, row by row in depth.
pub(crate) fn speeds(nz: usize, nx: usize) -> Vec<f64> {
    let speed = |k: usize| {
        1500.0 + 3000.0 * (k / nx) as f64 / (nz - 1) as f64 + 200.0 * (k % nx) as f64 / (nx - 1) as f64
    };
    (0..nz * nx).map(|k| speed(k).round()).collect()
}
