//! What can stop a command.

use pprks_formats::FormatError;
use pprks_helmholtz::SolveError;
use pprks_problem::Refusal;
use pprks_store::StoreError;

/// A failure, with its cause and its remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, a file that it names, or an argument is wrong.
    #[error("{0}")]
    Input(String),
    /// A file of the run cannot be read or written.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A task needs the file of an earlier one, which is missing, stale or damaged.
    #[error("{cause}, and so does `{command}`")]
    Upstream {
        /// What is wrong with the file.
        cause: StoreError,
        /// The command that remakes it alone.
        command: String,
    },
    /// A linear system has no accurate solution.
    #[error("the solve at {hertz} Hz failed: {cause}; move that frequency slightly")]
    Solve {
        /// The frequency.
        hertz: f64,
        /// The solver's reason.
        cause: SolveError,
    },
    /// Anything else.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    /// The refusal to overwrite a file of the user's.
    pub fn occupied(path: &std::path::Path) -> Self {
        Self::Input(format!(
            "{} was not written by pprks, and the run would overwrite it; move it, or give `--out` another folder",
            path.display()
        ))
    }

    /// The failure of multigrid at the Laplace frequency `s`, where no factorisation can take over.
    pub fn stalled(s: num_complex::Complex64) -> Self {
        Self::Failed(format!(
            "at {} Hz multigrid stalls, as it can where waves are trapped. Give the model a finite Q, or use \
             `method.kind = \"direct\"` on a machine with the memory for it. Finished work is kept",
            pprks_plan::hertz(s)
        ))
    }

    /// For `map_err` on a solve at the Laplace frequency `s`.
    pub fn solving(s: num_complex::Complex64) -> impl Fn(SolveError) -> Self {
        move |cause| Self::Solve { hertz: pprks_plan::hertz(s), cause }
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<Refusal> for Error {
    fn from(Refusal(cause): Refusal) -> Self {
        Self::Input(cause)
    }
}
