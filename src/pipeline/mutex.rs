//! Taking a mutex.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic fails only its own cell, so the others go on with what it left.
pub(crate) fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
