//! A case in a temporary folder, and its results.

use std::path::PathBuf;
use std::process::{Command, Output};

use num_complex::Complex64 as C;
use pprks_store::Artifact;
use tempfile::TempDir;

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn with(case: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        std::fs::write(folder.path("case.toml"), case).unwrap();
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Output {
        Command::new(env!("CARGO_BIN_EXE_pprks")).args(arguments).current_dir(self.0.path()).output().unwrap()
    }

    /// `pprks VERB case.toml --out OUT`, with overrides.
    pub(crate) fn attempt(&self, verb: &str, out: &str, overrides: &[&str]) -> Output {
        let overrides = overrides.iter().flat_map(|&assignment| ["--set", assignment]);
        self.command(&[verb, "case.toml", "--out", out].into_iter().chain(overrides).collect::<Vec<_>>())
    }

    /// Runs the case, and gives its response.
    pub(crate) fn run(&self, out: &str, overrides: &[&str]) -> Vec<C> {
        succeeded(&self.attempt("run", out, overrides));
        self.file(out, "transfer").complex("response").unwrap().values
    }

    pub(crate) fn file(&self, out: &str, kind: &str) -> Artifact {
        Artifact::open(&self.path(out).join(format!("{kind}.h5")), kind, None).unwrap()
    }

    pub(crate) fn traces(&self, out: &str) -> Vec<Vec<f64>> {
        let traces = self.file(out, "traces").real("traces").unwrap();
        traces.values.chunks(traces.shape[2]).map(<[f64]>::to_vec).collect()
    }

    pub(crate) fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&std::fs::read(self.path(name)).unwrap()).unwrap()
    }
}

/// Standard output and error together.
pub(crate) fn text(output: &Output) -> String {
    format!("{}{}", String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr))
}

pub(crate) fn succeeded(output: &Output) {
    assert!(output.status.success(), "{}", text(output));
}

/// The norm of the difference over that of `exact`.
pub(crate) fn misfit<T: Copy + Into<C>>(values: &[T], exact: &[T]) -> f64 {
    let squares =
        values.iter().zip(exact).map(|(&a, &b)| ((a.into() - b.into()).norm_sqr(), b.into().norm_sqr()));
    let (error, norm) = squares.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
    (error / norm).sqrt()
}

/// The mean misfit over the pairs.
pub(crate) fn trace_error<T: Copy + Into<C>>(pairs: &[Vec<T>], exact: &[Vec<T>]) -> f64 {
    pairs.iter().zip(exact).map(|(pair, exact)| misfit(pair, exact)).sum::<f64>() / exact.len() as f64
}

/// `[pair][frequency]` from `[frequency][pair]`.
pub(crate) fn by_pair(response: &[C], pairs: usize) -> Vec<Vec<C>> {
    (0..pairs).map(|pair| response[pair..].iter().step_by(pairs).copied().collect()).collect()
}
