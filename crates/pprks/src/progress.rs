//! Progress on standard error: a bar on a terminal, and a line now and then elsewhere.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use pprks_plan::seconds;

/// The pause between two lines where there is no terminal.
const QUIET: Duration = Duration::from_secs(30);
const STEPS: f64 = 1e6;

/// Writes a line to standard error. A closed or full one must not stop the work.
pub(crate) fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// The progress of tasks that are weighted by their predicted time, so that the time left is a fair guess.
pub(crate) struct Progress {
    name: &'static str,
    tasks: usize,
    total: f64,
    start: Instant,
    bar: Option<ProgressBar>,
    /// The tasks and the weight that are done, and the time of the last line.
    done: Mutex<(usize, f64, Instant)>,
}

impl Progress {
    pub(crate) fn new(name: &'static str, tasks: usize, total: f64) -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{prefix:<11} [{bar:30}] {elapsed:>3}  {msg}")
                .expect("the template is valid");
            let bar =
                ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> ")).with_prefix(name);
            bar.set_message(format!("0/{tasks}, about {} left", seconds(total)));
            bar.enable_steady_tick(Duration::from_millis(500));
            bar
        });
        Self { name, tasks, total, start: Instant::now(), bar, done: Mutex::new((0, 0.0, Instant::now())) }
    }

    pub(crate) fn advance(&self, weight: f64) {
        let Ok(mut done) = self.done.lock() else { return };
        (done.0, done.1) = (done.0 + 1, done.1 + weight);
        let left = self.start.elapsed().as_secs_f64() * (self.total / done.1 - 1.0).max(0.0);
        let message = format!("{}/{}, {} left", done.0, self.tasks, seconds(left.round()));
        if let Some(bar) = &self.bar {
            bar.set_position((STEPS * done.1 / self.total) as u64);
            bar.set_message(message);
        } else if done.2.elapsed() > QUIET {
            done.2 = Instant::now();
            note(format_args!("{:<11} {message}", self.name));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
