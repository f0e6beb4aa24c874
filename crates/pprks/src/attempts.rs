//! What the jobs of a folder have used, so that the next submission asks for enough.
//!
//! A job that is killed can say nothing, and many sites keep no accounts. So each job keeps a note of its use up to
//! date while it runs, and marks it when it ends.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use pprks_plan::Stage;
use pprks_run::{Error, Run};
use pprks_store::Key;
use serde::{Deserialize, Serialize};

use crate::{resources, summary, usage};

/// The variable by which a script tells its job of [`Order`]: its fields in their order, with spaces between.
pub(crate) const VARIABLE: &str = "PPRKS_JOB";
const FOLDER: &str = "slurm/used";
/// A note is renewed once the memory or the time has grown by this factor. Both are looked at this often.
const NEWS: f64 = 1.2;
const WATCH: Duration = Duration::from_millis(20);
/// A job that stopped short after this share of its memory or time is taken to have run out of it. The note lags,
/// and a job that was cancelled costs the next no more than a larger request.
const NEARLY_ALL: f64 = 0.4;
/// The next then asks for this many times as much.
const MORE_MEMORY: f64 = 2.5;
const MORE_TIME: f64 = 4.0;

/// What a job was sent with.
#[derive(Clone, Serialize, Deserialize)]
struct Order {
    stage: String,
    /// The bytes, and the seconds of wall clock, that were asked for.
    memory: f64,
    seconds: f64,
    /// The predicted seconds of wall clock of its stage's longest job.
    predicted: f64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Ending {
    /// It is running, or was killed.
    None,
    Done,
    LackedMemory,
    Failed,
}

#[derive(Serialize, Deserialize)]
struct Attempt {
    /// That of the run's results.
    key: Key,
    order: Order,
    /// The bytes that the job had, which a user's option may have made other than were asked for.
    limit: f64,
    peak_memory: f64,
    wall_seconds: f64,
    ending: Ending,
}

/// The words that a script gives to [`VARIABLE`].
pub(crate) fn order(stage: &str, memory: f64, seconds: f64, predicted: f64) -> String {
    format!("{stage} {memory:.0} {seconds:.0} {predicted:.3}")
}

fn key(run: &Run) -> Key {
    run.file(Stage::Synthesize, 0).key
}

/// Does a job's work, and keeps its note. Outside the jobs of `submit` there is none.
pub(crate) fn recorded<T>(run: &Run, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let Some((path, order)) = own_order(run.folder()) else { return work() };
    let limit = resources::of_the_job().unwrap_or(order.memory);
    let (key, start) = (key(run), Instant::now());
    let note = |ending: Ending| {
        let (peak_memory, wall_seconds) = (usage::peak(), start.elapsed().as_secs_f64());
        let attempt = Attempt { key, order: order.clone(), limit, peak_memory, wall_seconds, ending };
        // The work does not depend on its note.
        let _ = summary::write_json(&path, &attempt);
        [peak_memory, wall_seconds.max(order.seconds * NEARLY_ALL / 2.0)]
    };
    let result = std::thread::scope(|scope| {
        let ((working, ended), note) = (channel::<()>(), &note);
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut noted = note(Ending::None);
            while ended.recv_timeout(WATCH) == Err(RecvTimeoutError::Timeout) {
                if usage::peak() > NEWS * noted[0] || start.elapsed().as_secs_f64() > NEWS * noted[1] {
                    noted = note(Ending::None);
                }
            }
        });
        let result = work();
        drop(working);
        result
    });
    note(match &result {
        Ok(_) => Ending::Done,
        // Every refusal for want of memory says so in these words.
        Err(error) if error.to_string().contains(" of memory") => Ending::LackedMemory,
        Err(_) => Ending::Failed,
    });
    result
}

/// The path of this job's note, and its order. The script adds the job's first task to the variable.
fn own_order(folder: &Path) -> Option<(PathBuf, Order)> {
    let words = std::env::var(VARIABLE).ok()?;
    let [stage, memory, seconds, predicted, tasks] = Vec::from_iter(words.split(' '))[..] else {
        return None;
    };
    let first: usize = tasks.split([',', '-']).next()?.parse().ok()?;
    let [memory, seconds, predicted] = [memory, seconds, predicted].map(|word| word.parse().ok());
    let order = Order { stage: stage.into(), memory: memory?, seconds: seconds?, predicted: predicted? };
    let is_a_name = stage.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
    is_a_name.then(|| (folder.join(FOLDER).join(format!("{stage}-{first}.json")), order))
}

/// The notes of the jobs that have worked on a run's plan.
pub(crate) struct Experience(Vec<Attempt>);

/// What the jobs of one stage have shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lesson {
    /// The most bytes that one has used, and its wall clock over the predicted.
    pub(crate) peak_memory: f64,
    pub(crate) slowness: f64,
    /// The bytes and the seconds to ask for at least, because one has run out of them.
    pub(crate) memory: f64,
    pub(crate) seconds: f64,
}

impl Experience {
    pub(crate) fn of(run: &Run) -> Self {
        let paths =
            run.folder().join(FOLDER).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let read = |path: PathBuf| serde_json::from_slice::<Attempt>(&std::fs::read(path).ok()?).ok();
        let attempts = Vec::from_iter(paths.filter_map(read));
        let key = (!attempts.is_empty()).then(|| key(run));
        Self(attempts.into_iter().filter(|attempt| Some(attempt.key) == key).collect())
    }

    pub(crate) fn lesson(&self, stage: &str) -> Lesson {
        let mut lesson = Lesson::default();
        for attempt in self.0.iter().filter(|attempt| attempt.order.stage == stage) {
            let Attempt { order, limit, peak_memory, wall_seconds, ending, .. } = attempt;
            let was_killed = *ending == Ending::None;
            lesson.peak_memory = lesson.peak_memory.max(*peak_memory);
            lesson.slowness = lesson.slowness.max(wall_seconds / order.predicted.max(1.0));
            if *ending == Ending::LackedMemory || was_killed && *peak_memory > NEARLY_ALL * limit {
                lesson.memory = lesson.memory.max(MORE_MEMORY * limit.max(*peak_memory));
            }
            if was_killed && *wall_seconds > NEARLY_ALL * order.seconds {
                lesson.seconds = lesson.seconds.max(MORE_TIME * order.seconds);
            }
        }
        lesson
    }
}
