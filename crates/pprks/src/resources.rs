//! The threads and the CPU time of this process.

use pprks_case::Error;

use crate::arguments::Threads;

/// Starts the one pool on which all work runs.
pub(crate) fn start_threads(threads: &Threads) -> Result<(), Error> {
    let count = threads.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(16 << 20);
    pool.build_global()
        .map_err(|error| Error::Failed(format!("cannot start {count} threads: {error}; lower `--threads`")))
}

/// The user and system time of all threads so far.
pub(crate) fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}
