//! The time and the memory that this process has used.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::resources::field;

const SAMPLING: Duration = Duration::from_millis(20);

/// What a piece of work took.
#[derive(Default, Serialize)]
pub(crate) struct Usage {
    cpu_seconds: f64,
    pub(crate) wall_seconds: f64,
    /// The largest resident size of the process, in bytes.
    peak_memory: u64,
}

impl Usage {
    /// The peak is exact if it is the process's highest so far, and sampled if not. Resetting the kernel's
    /// mark would hide earlier peaks from `time` and from the scheduler's accounts.
    pub(crate) fn of<T>(work: impl FnOnce() -> T) -> (T, Self) {
        let (cpu, wall, mark) = (cpu_seconds(), Instant::now(), size("VmHWM:"));
        let (result, sampled) = std::thread::scope(|scope| {
            let (working, ended) = channel::<()>();
            let sampler = std::thread::Builder::new().spawn_scoped(scope, move || {
                let mut peak = resident();
                while ended.recv_timeout(SAMPLING) == Err(RecvTimeoutError::Timeout) {
                    peak = peak.max(resident());
                }
                peak.max(resident())
            });
            let result = work();
            drop(working);
            (result, sampler.ok().and_then(|sampler| sampler.join().ok()).unwrap_or(0.0))
        });
        let peak_memory = Some(size("VmHWM:")).filter(|&new| new > mark).unwrap_or(sampled) as u64;
        (
            result,
            Self {
                cpu_seconds: cpu_seconds() - cpu,
                wall_seconds: wall.elapsed().as_secs_f64(),
                peak_memory,
            },
        )
    }
}

/// The bytes that the process holds now.
pub(crate) fn resident() -> f64 {
    size("VmRSS:")
}

/// The most that it has held.
pub(crate) fn peak() -> f64 {
    size("VmHWM:")
}

fn size(label: &str) -> f64 {
    field("/proc/self/status".as_ref(), label).map_or(0.0, |kib| 1024.0 * kib)
}

/// The user and system time of all threads so far.
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}
