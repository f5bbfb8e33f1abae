//! A file that remembers what a command was about to do, whenever it is stopped.
//!
//! It has a JSON record on each line. One process holds it at a time, by a lock that the system
//! drops when that process ends.

use std::{
    fs::{self, File, OpenOptions, TryLockError},
    io::{self, Read as _, Seek as _, SeekFrom, Write as _},
    marker::PhantomData,
    path::{Path, PathBuf},
};

use serde::{Serialize, de::DeserializeOwned};
use tempfile::NamedTempFile;

use crate::{
    Error, Result,
    error::{invalid, require},
};

#[derive(Debug)]
pub(crate) struct Journal<T> {
    path: PathBuf,
    file: File,
    /// The bytes of its whole records. Any beyond are from a write that was cut short.
    length: u64,
    records: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Journal<T> {
    /// Takes the journal, which is made if it is missing, and reads its records.
    pub fn open(path: &Path) -> Result<(Self, Vec<T>)> {
        let name = path.display();
        require!(
            !path.exists() || path.is_file(),
            "{name} is not an ordinary file"
        );
        let mut file = hold(path).map_err(|cause| match cause {
            TryLockError::WouldBlock => invalid!("another claimctl is running, and holds {name}"),
            TryLockError::Error(cause) => Error::file(path)(cause),
        })?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::file(path))?;

        let damaged = |line| invalid!("line {line} of {name} is damaged, or it is not a journal");
        let (mut records, mut length) = (Vec::new(), 0);
        for line in bytes.split_inclusive(|byte| *byte == b'\n') {
            // Nothing was done on the strength of a record that was cut short. The first is never
            // cut, so this can't take someone's one-line file for an empty journal.
            if !line.ends_with(b"\n") && !records.is_empty() {
                break;
            }
            let record = serde_json::from_slice(line)
                .ok()
                .filter(|_| line.ends_with(b"\n"));
            records.push(record.ok_or_else(|| damaged(records.len() + 1))?);
            length += line.len() as u64;
        }
        let journal = Self {
            // A rewrite must replace the file, and not a symbolic link to it.
            path: fs::canonicalize(path).map_err(Error::file(path))?,
            file,
            length,
            records: PhantomData,
        };
        Ok((journal, records))
    }

    /// Adds records, which are on the disk when this returns.
    pub fn append(&mut self, records: &[T]) -> Result<()> {
        if self.length == 0 {
            return self.rewrite(records);
        }
        let write = |file: &mut File, length| {
            file.set_len(length)?;
            file.seek(SeekFrom::Start(length))?;
            write_records(file, records)
        };
        self.length += write(&mut self.file, self.length).map_err(Error::file(&self.path))?;
        Ok(())
    }

    /// Replaces all records, wholly or not at all.
    pub fn rewrite(&mut self, records: &[T]) -> Result<()> {
        let path = self.path.clone();
        let mut replace = || {
            let folder = path.parent().unwrap_or(&path);
            let mut new = NamedTempFile::new_in(folder)?;
            // Locked before it has the name, so that there is no moment for another to take it.
            new.as_file().lock()?;
            let length = write_records(new.as_file_mut(), records)?;
            (self.file, self.length) = (new.persist(&path)?, length);
            File::open(folder)?.sync_all()
        };
        replace().map_err(Error::file(&path))
    }

    /// Deletes it, when its work is done.
    pub fn remove(mut self) {
        self.length = 0;
    }
}

impl<T> Drop for Journal<T> {
    /// A command that did nothing leaves no file.
    fn drop(&mut self) {
        if self.length == 0 {
            fs::remove_file(&self.path).ok();
        }
    }
}

fn hold(path: &Path) -> std::result::Result<File, TryLockError> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).create(true).truncate(false);
    let file = options.open(path).map_err(TryLockError::Error)?;
    file.try_lock()?;
    // Its holder may have replaced it between the two steps above, and so let go of the old file.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt as _;
        let inode = |metadata: io::Result<fs::Metadata>| metadata.ok().map(|it| it.ino());
        if inode(file.metadata()) != inode(fs::metadata(path)) {
            return Err(TryLockError::WouldBlock);
        }
    }
    Ok(file)
}

fn write_records(file: &mut File, records: &[impl Serialize]) -> io::Result<u64> {
    let mut bytes = Vec::new();
    for record in records {
        serde_json::to_writer(&mut bytes, record)?;
        bytes.push(b'\n');
    }
    file.write_all(&bytes)?;
    file.sync_data()?;
    Ok(bytes.len() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(path: &Path) -> Result<(Journal<String>, Vec<String>)> {
        Journal::open(path)
    }

    #[test]
    fn a_journal_cut_at_any_byte_keeps_its_whole_records_and_takes_more() {
        let folder = tempfile::tempdir().unwrap();
        let (path, whole) = (folder.path().join("journal"), "\"one\"\n\"two\"\n");
        for cut in 6..whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let (mut journal, records) = open(&path).unwrap();
            assert_eq!(records, ["one"]);
            journal.append(&["3".to_owned()]).unwrap();
            drop(journal);
            assert_eq!(open(&path).unwrap().1, ["one", "3"]);
        }
    }

    #[test]
    fn another_file_is_refused_and_left_as_it_is() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        for (text, line) in [("my notes", 1), ("\"one\"\n???\n\"three\"\n", 2)] {
            fs::write(&path, text).unwrap();
            let error = open(&path).err().unwrap().to_string();
            assert!(error.starts_with(&format!("line {line} of")), "{error}");
            assert_eq!(fs::read_to_string(&path).unwrap(), text);
        }
    }

    #[test]
    fn a_journal_has_one_holder_also_after_a_rewrite() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let (mut journal, _) = open(&path).unwrap();
        assert!(open(&path).is_err());
        journal.rewrite(&["new".to_owned()]).unwrap();
        let error = open(&path).err().unwrap().to_string();
        assert!(error.starts_with("another claimctl is running"), "{error}");
        drop(journal);
        assert_eq!(open(&path).unwrap().1, ["new"]);
    }
}
