//! Keeping a second claimctl away from a file or a folder. The system drops a lock when its process ends.

use std::fs::{File, OpenOptions, TryLockError};
use std::path::{Path, PathBuf};
use std::{fs, io};

use claims_voucher::{Error, Result, invalid};

/// Locks a folder, or a file, which is made if it is missing. It fails if another process has it.
pub fn lock(path: &Path) -> Result<File> {
    let busy = || invalid!("another claimctl is running, and holds {}", path.display());
    let mut options = OpenOptions::new();
    options.read(true).write(true).create(true).truncate(false);
    let file = if !path.is_dir() {
        options.open(path)
    } else if cfg!(unix) {
        // Only Unix opens a folder as a file.
        File::open(path)
    } else {
        options.open(path.join(".lock"))
    };
    let file = file.map_err(Error::file(path))?;
    file.try_lock().map_err(|cause| match cause {
        TryLockError::WouldBlock => busy(),
        TryLockError::Error(cause) => Error::file(path)(cause),
    })?;
    // Its holder may have replaced it between the two steps above, and so let go of the old file.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt as _;
        let inode =
            |metadata: io::Result<fs::Metadata>| metadata.ok().map(|metadata| metadata.ino());
        if inode(file.metadata()) != inode(fs::metadata(path)) {
            return Err(busy());
        }
    }
    Ok(file)
}

/// A file that exists only to be locked, and is removed when this is dropped.
#[derive(Debug)]
pub struct LockFile {
    path: PathBuf,
    _file: File,
}

impl LockFile {
    /// Fails if another process has it, and on a file system that can't be written to or has no locks.
    pub fn take(path: PathBuf) -> Result<Self> {
        let _file = lock(&path)?;
        Ok(Self { path, _file })
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

#[test]
fn a_lock_that_cannot_be_taken_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lock");
    let held = LockFile::take(path.clone()).unwrap();
    assert!(LockFile::take(path.clone()).is_err());
    assert!(LockFile::take(path.join("below a file")).is_err());
    drop(held);
    assert!(LockFile::take(path).is_ok());
}
