//! A panic ends the command as any other failure does.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use pprks_run::Error;

static PLACE: Mutex<Option<String>> = Mutex::new(None);

/// Silences panics, unless a backtrace is asked for: some are caught, and mean only a damaged input file.
pub(crate) fn silence() {
    let standard = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if let Ok(mut place) = PLACE.lock() {
            *place = panic.location().map(|at| format!(" at {}:{}", at.file(), at.line()));
        }
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            standard(panic);
        }
    }));
}

/// Does the work, and turns a panic in it into an error.
pub(crate) fn caught<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        let place = PLACE.lock().ok().and_then(|place| place.clone()).unwrap_or_default();
        Err(Error::Failed(format!(
            "a fault in pprks{place}: {cause}. Finished work is kept; please report this with the case file"
        )))
    })
}
