//! How claimctl reads and writes its own files.

mod file;
mod lock;
mod log;
mod record;
mod replace;

pub(crate) use self::file::{as_text, create_secret, decode, read_up_to, write_private};
pub use self::file::{read_password, read_secret};
pub(crate) use self::lock::{LockFile, lock};
pub(crate) use self::log::Log;
pub(crate) use self::record::RecordFile;
pub(crate) use self::replace::{FileKind, start_of};
