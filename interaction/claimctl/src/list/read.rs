//! From a file to a list.

use std::{
    fs::File,
    io::{BufRead, BufReader, Cursor, Read, Seek},
    path::Path,
};

use super::{
    check,
    checked::List,
    format::{
        json,
        limits::{require_size, unreadable},
        text,
        workbook::{self, Workbook},
    },
    options::{MAX_BYTES, Options},
};
use crate::{Error, MAX_DECIMALS, Result, error::require, file};

impl List {
    /// Reads a file of text, JSON, xlsx, ods or xls. Its contents tell which, not its name.
    pub fn read(path: &Path, options: &Options) -> Result<Self> {
        let failed = Error::file(path);
        let file = File::open(path).map_err(&failed)?;
        let metadata = file.metadata().map_err(&failed)?;
        if metadata.is_file() {
            require_size(metadata.len())?;
            return Self::from_source(BufReader::new(file), options);
        }
        // A pipe cannot be rewound, and does not know its size.
        let mut bytes = Vec::new();
        file.take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(&failed)?;
        Self::from_bytes(&bytes, options)
    }

    /// Reads the contents of such a file.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self> {
        require_size(bytes.len() as u64)?;
        Self::from_source(Cursor::new(bytes), options)
    }

    fn from_source(mut source: impl BufRead + Seek, options: &Options) -> Result<Self> {
        require!(
            options.decimals <= MAX_DECIMALS,
            "a token has at most {MAX_DECIMALS} decimals"
        );
        if workbook::starts(source.fill_buf().map_err(unreadable)?) {
            let mut workbook = Workbook::open(source)?;
            let sheet = workbook.choose(options.sheet.as_deref())?;
            let mut list = check::list(workbook.table(&sheet)?, options)?;
            if workbook.sheets().len() > 1 {
                let note = format!("only the sheet {sheet:?} was read");
                list.notes.insert(0, note);
            }
            return Ok(list);
        }
        require!(
            options.sheet.is_none(),
            "a sheet was named, but the list is not a workbook"
        );
        let mut text = file::decode(source).map_err(unreadable)?;
        let mut start = Vec::new();
        (text
            .by_ref()
            .take(json::TELLING_BYTES)
            .read_to_end(&mut start))
        .map_err(unreadable)?;
        let is_json = json::starts(&start);
        let mut text = Cursor::new(start).chain(text);
        if !is_json {
            return check::list(text::read(text)?, options);
        }
        let mut whole = Vec::new();
        text.read_to_end(&mut whole).map_err(unreadable)?;
        // As in other text, what is not UTF-8 can only be in a name or a remark.
        check::list(json::read(&String::from_utf8_lossy(&whole))?, options)
    }
}
