//! Running long work while the interpreter stays alive.
//!
//! The work gets threads of its own, and the caller waits without the GIL. On Ctrl-C the caller returns at once,
//! and the work ends at its next report of progress. No thread outlives its call for longer, so a process may fork.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pprks::{Error, Watch};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often the caller looks for a signal and shows the progress.
const POLL: Duration = Duration::from_millis(50);
/// As in the command: the factorisation recurses.
const STACK_BYTES: usize = 16 << 20;

/// What the work and its caller share.
#[derive(Default)]
struct Shared {
    is_abandoned: AtomicBool,
    /// The latest step and its share, until the caller has seen them.
    progress: Mutex<Option<(&'static str, f64)>>,
}

/// The threads of a call, and who is told of its progress.
#[pyclass(frozen, module = "pprks._native")]
#[derive(Default)]
pub(crate) struct Worker {
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
}

/// Bad input is a `ValueError`, in the words of the command.
pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Input(message) => PyValueError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

#[pymethods]
impl Worker {
    #[new]
    fn new(threads: Option<usize>, progress: Option<Py<PyAny>>) -> Self {
        Self { threads, progress }
    }
}

impl Worker {
    /// Does the work, and gives its result unless a signal or the progress callback raises first.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(Watch) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let threads = self.threads.unwrap_or_else(|| pprks::command::allowance().0);
        // A panic drops the sender, by which the caller learns of it.
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).panic_handler(drop);
        let pool = pool.build().map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start {threads} threads: {error}; lower `threads`"))
        })?;
        let ((sender, mut receiver), shared) = (channel(), Arc::new(Shared::default()));
        let own = shared.clone();
        pool.spawn(move || drop(sender.send(work(Watch::new(&|step, share| own.report(step, share))))));
        loop {
            let waiting = &mut receiver;
            let received = py.detach(move || waiting.recv_timeout(POLL));
            if let Err(raised) = py.check_signals().and_then(|()| self.show(py, &shared)) {
                shared.is_abandoned.store(true, Ordering::Relaxed);
                return Err(raised);
            }
            match received {
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "a fault in pprks, as printed above; please report it",
                    ));
                }
            }
        }
    }

    fn show(&self, py: Python, shared: &Shared) -> PyResult<()> {
        let latest = shared.progress.lock().ok().and_then(|mut progress| progress.take());
        self.progress
            .iter()
            .zip(latest)
            .try_for_each(|(callback, latest)| callback.call1(py, latest).map(drop))
    }
}

impl Shared {
    fn report(&self, step: &'static str, share: f64) -> Result<(), Error> {
        if let Ok(mut progress) = self.progress.lock() {
            *progress = Some((step, share));
        }
        match self.is_abandoned.load(Ordering::Relaxed) {
            true => Err(Error::Failed("interrupted".into())),
            false => Ok(()),
        }
    }
}
