//! A file of JSON records, one to a line, to which a command adds before it acts.
//!
//! One process holds it at a time. A line that a crash cut short is dropped when it is next opened.

use std::fs::File;
use std::io::{Read as _, Seek as _, SeekFrom, Write as _};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::{fs, io};

use claims_voucher::{Error, Result, invalid, require};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use super::lock;

#[derive(Debug)]
pub struct Log<T> {
    path: PathBuf,
    file: File,
    /// The bytes of its whole records. Any beyond are from a write that was cut short.
    length: u64,
    records: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Log<T> {
    /// Takes the journal, which is made if it is missing, and reads its records.
    pub fn open(path: &Path) -> Result<(Self, Vec<T>)> {
        let name = path.display();
        require!(
            !path.exists() || path.is_file(),
            "{name} is not an ordinary file"
        );
        let mut file = lock(path)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(Error::file(path))?;

        let damaged = |line| invalid!("line {line} of {name} is damaged, or it is not a journal");
        let mut records = Vec::new();
        let mut length = 0;
        for line in bytes.split_inclusive(|byte| *byte == b'\n') {
            // A command acts only after its record is whole, so a cut one can be dropped. The first
            // is written in one step, so a cut first line means that this is somebody's other file.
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

impl<T> Drop for Log<T> {
    /// A command that did nothing leaves no file.
    fn drop(&mut self) {
        if self.length == 0 {
            fs::remove_file(&self.path).ok();
        }
    }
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

    fn open(path: &Path) -> Result<(Log<String>, Vec<String>)> {
        Log::open(path)
    }

    #[test]
    fn a_journal_cut_at_any_byte_keeps_its_whole_records_and_takes_more() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let whole = "\"one\"\n\"two\"\n";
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
