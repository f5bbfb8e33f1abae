//! A list's file, which can be read as often as it takes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read as _, Seek};
use std::path::{Path, PathBuf};

use claims_voucher::{Error, Result, files, invalid, require};
use sha2::{Digest as _, Sha256};

use crate::format::{json, text, workbook};
use crate::limits::{MAX_BYTES, require_size};
use crate::record::{Table, unreadable};

pub enum Source {
    File(PathBuf),
    Bytes(Vec<u8>),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = Error::file(path);
        let file = File::open(path).map_err(&failed)?;
        let metadata = file.metadata().map_err(&failed)?;
        if metadata.is_file() {
            require_size(metadata.len())?;
            return Ok(Self::File(path.to_owned()));
        }
        // A pipe can't be rewound, and does not know its size.
        let mut bytes = Vec::new();
        file.take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(&failed)?;
        require_size(bytes.len() as u64)?;
        Ok(Self::Bytes(bytes))
    }

    /// The SHA-256 hash of its bytes, in hex.
    pub fn digest(&self) -> Result<String> {
        let digest = match self {
            Self::File(path) => digest_of(path).map_err(Error::file(path))?,
            Self::Bytes(bytes) => Sha256::digest(bytes).into(),
        };
        Ok(hex::encode(digest))
    }

    /// Shows `read` the records of text, JSON, xlsx, ods or xls. The contents tell which, and not the name.
    pub(crate) fn with_table<T>(
        &self,
        sheet: Option<&str>,
        read: impl FnOnce(Table) -> Result<T>,
    ) -> Result<T> {
        match self {
            Self::File(path) => with_table(
                BufReader::new(File::open(path).map_err(Error::file(path))?),
                sheet,
                read,
            ),
            Self::Bytes(bytes) => with_table(Cursor::new(&bytes[..]), sheet, read),
        }
    }
}

fn digest_of(path: &Path) -> io::Result<[u8; 32]> {
    let mut file = BufReader::new(File::open(path)?);
    let mut hash = Sha256::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        hash.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(hash.finalize().into())
}

fn with_table<T>(
    mut source: impl BufRead + Seek,
    sheet: Option<&str>,
    read: impl FnOnce(Table) -> Result<T>,
) -> Result<T> {
    if workbook::starts(source.fill_buf().map_err(unreadable)?) {
        let mut workbook = workbook::Workbook::open(source)?;
        let sheet = workbook.choose(sheet)?;
        return read(workbook.table(&sheet)?);
    }
    require!(
        sheet.is_none(),
        "a sheet was named, but the list is not a workbook"
    );
    let mut text = files::decode(source);
    let mut start = Vec::new();
    text.by_ref()
        .take(text::SAMPLE_BYTES)
        .read_to_end(&mut start)
        .map_err(unreadable)?;
    require!(
        !start.iter().take(4).any(|byte| *byte == 0),
        invalid!("the list is no text, or is in UTF-16 with no byte-order mark")
            .hint("save it as CSV UTF-8")
    );
    if !json::starts(&start) {
        return read(text::read(start, text));
    }
    text.read_to_end(&mut start).map_err(unreadable)?;
    read(json::read(&String::from_utf8_lossy(&start))?)
}
