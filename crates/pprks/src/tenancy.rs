//! One case at a time in a folder.
//!
//! Whatever computes holds a shared lock on the folder, and a new plan needs it alone. A file system without locks
//! does not stop that plan. The run that it displaces then notices before it writes its results, and fails.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::{Duration, Instant};

use pprks_plan::Prepared;
use pprks_run::{Error, Run};

use crate::slurm;

/// Runs of one case that start together get in each other's way for a moment. So long is waited for that to pass.
const PATIENCE: Duration = Duration::from_secs(2);
const PAUSE: Duration = Duration::from_millis(10);

/// While it is held, no other case is planned in the folder.
pub(crate) struct Tenancy {
    _lock: Option<File>,
}

/// Opens a planned folder to compute in it.
pub(crate) fn open(folder: &Path) -> Result<(Run, Tenancy), Error> {
    let lock = File::open(folder).ok().filter(|lock| lock.lock_shared().is_ok());
    Ok((Run::open(folder)?, Tenancy { _lock: lock }))
}

/// Stores a plan in its folder, unless that would change the case under work that is running or queued.
pub(crate) fn create(folder: &Path, prepared: Prepared) -> Result<(Run, Tenancy), Error> {
    let planned = Run::planned(folder, prepared.plan.clone());
    planned.claim()?;
    if folder.exists() && !planned.is_stored() {
        slurm::require_idle(folder)?;
    }
    // A folder that cannot be made is reported when the plan is written.
    let lock = std::fs::create_dir_all(folder).and_then(|()| File::open(folder)).ok();
    let start = Instant::now();
    while let Some(lock) = &lock
        && !(lock.lock_shared().is_ok() && planned.is_stored())
        && matches!(lock.unlock().map(|()| lock.try_lock()), Ok(Err(TryLockError::WouldBlock)))
    {
        if start.elapsed() > PATIENCE {
            return Err(Error::Input(format!(
                "pprks is at work on another case in {}; wait for it to end, or give `--out` another folder",
                folder.display()
            )));
        }
        // Processes pause for different times, so that one of them gets through.
        std::thread::sleep(PAUSE * (1 + (std::process::id() + start.elapsed().subsec_micros()) % 5));
    }
    let run = Run::create(folder, prepared)?;
    let lock = lock.filter(|lock| lock.lock_shared().is_ok());
    run.require_own_plan().map(|()| (run, Tenancy { _lock: lock }))
}
