//! Files that one run leaves for the next: a lock, a versioned record and an append-only log.

mod lock;
mod log;
mod record;

pub use self::lock::{LockFile, lock};
pub use self::log::Log;
pub use self::record::RecordFile;
