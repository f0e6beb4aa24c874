//! Buffers that tasks hand on to each other.

use std::sync::{Mutex, PoisonError};

/// Idle values. It never holds more than were in use at once.
#[derive(Default)]
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    /// Lends out an idle value, or a new one.
    pub(crate) fn with<R>(&self, run: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut value = idle().pop().unwrap_or_default();
        let result = run(&mut value);
        idle().push(value);
        result
    }
}
