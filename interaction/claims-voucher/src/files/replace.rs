//! Writing to a name that the user gave. A slip of the hand can name their list, their key or their
//! only copy of some links, so a command replaces only an earlier file of its own kind.

use std::fs::File;
use std::io::{Read as _, Write};
use std::path::Path;

use super::{decode, write_private};
use crate::{Result, invalid, require};

/// A kind of file that claimctl writes.
pub trait FileKind {
    /// As in "list.csv is not a report".
    fn name(&self) -> String;

    /// Whether the file is one of this kind, by this release or an earlier one. Not if it can't be read.
    fn recognises(&self, path: &Path) -> bool;

    /// Fails if writing to `path` would destroy anything but an earlier file of this kind.
    fn require_replaceable(&self, path: &Path) -> Result<()> {
        let Ok(existing) = path.metadata() else {
            return Ok(());
        };
        require!(
            existing.is_file() && (existing.len() == 0 || self.recognises(path)),
            invalid!(
                "{} exists and is not {}, so it was left alone",
                path.display(),
                self.name()
            )
            .hint("choose another name, or move it away")
        );
        Ok(())
    }

    /// Writes a file that only the user can read, whole or not at all.
    fn replace<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
    ) -> Result<T> {
        self.require_replaceable(path)?;
        write_private(path, fill)
    }
}

/// Enough of a file's text to tell its kind. Empty if it can't be read.
pub fn start_of(path: &Path) -> String {
    let mut start = Vec::new();
    let text = File::open(path).map(decode);
    text.and_then(|text| text.take(1 << 18).read_to_end(&mut start))
        .ok();
    String::from_utf8_lossy(&start).into_owned()
}
