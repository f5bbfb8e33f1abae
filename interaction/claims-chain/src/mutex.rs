//! Taking a mutex, also after a thread that held it has panicked.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// In the sponsor a thread that panics ends the process, so no other goes on with what it left half done.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
