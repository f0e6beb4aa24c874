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
    weights: Vec<f64>,
    total: f64,
    start: Instant,
    bar: Option<ProgressBar>,
    done: Mutex<Done>,
}

struct Done {
    /// Of each task.
    shares: Vec<f64>,
    tasks: usize,
    weight: f64,
    last_line: Instant,
}

impl Progress {
    pub(crate) fn new(name: &'static str, weights: Vec<f64>) -> Self {
        let (total, start) = (weights.iter().sum(), Instant::now());
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{prefix:<11} [{bar:30}] {elapsed:>3}  {msg}")
                .expect("the template is valid");
            let bar =
                ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> ")).with_prefix(name);
            bar.set_message(format!("0/{}, about {} left", weights.len(), seconds(total)));
            bar.enable_steady_tick(Duration::from_millis(500));
            bar
        });
        let done =
            Mutex::new(Done { shares: vec![0.0; weights.len()], tasks: 0, weight: 0.0, last_line: start });
        Self { name, weights, total, start, bar, done }
    }

    pub(crate) fn finish(&self, task: usize) {
        self.done.lock().iter_mut().for_each(|done| done.tasks += 1);
        self.reach(task, 1.0);
    }

    /// Takes note that a share of a task is done.
    pub(crate) fn reach(&self, task: usize, share: f64) {
        let Ok(mut done) = self.done.lock() else { return };
        let gained = share - done.shares[task];
        if gained > 0.0 {
            (done.shares[task], done.weight) = (share, done.weight + gained * self.weights[task]);
        }
        let Some(message) = self.message(&done, self.start.elapsed()) else { return };
        if let Some(bar) = &self.bar {
            bar.set_position((STEPS * done.weight / self.total) as u64);
            bar.set_message(message);
        } else if done.last_line.elapsed() > QUIET {
            done.last_line = Instant::now();
            note(format_args!("{:<11} {message}", self.name));
        }
    }

    fn message(&self, done: &Done, elapsed: Duration) -> Option<String> {
        let share = (done.weight / self.total).min(1.0);
        let left = || seconds((elapsed.as_secs_f64() * (share.recip() - 1.0)).round());
        (share > 0.0).then(|| {
            format!("{}/{}, {:.0} %, {} left", done.tasks, self.weights.len(), 100.0 * share, left())
        })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_known_inside_a_task() {
        let progress = Progress::new("shots", vec![1.0, 3.0]);
        let message = || progress.message(&progress.done.lock().unwrap(), Duration::from_secs(10));
        assert_eq!(message(), None);
        progress.reach(1, 1.0 / 3.0);
        assert_eq!(message().unwrap(), format!("0/2, 25 %, {} left", seconds(30.0)));
        progress.reach(1, 0.1);
        progress.finish(0);
        assert_eq!(message().unwrap(), format!("1/2, 50 %, {} left", seconds(10.0)));
    }
}
