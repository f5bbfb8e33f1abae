//! A list's file, which can be read as often as it takes.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read as _, Seek};
use std::path::Path;

use claims_voucher::{Address, Error, MAX_DECIMALS, Result, files, require};

use super::campaign::{Context, Lookup, Part, deal};
use super::check::Checked;
use super::format::{Workbook, json, require_size, text, unreadable, workbook};
use super::options::{MAX_BYTES, Options};
use super::record::Table;
use super::{List, check, excluded};

pub enum Source<'a> {
    File(&'a Path),
    Bytes(Cow<'a, [u8]>),
}

impl<'a> Source<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let failed = Error::file(path);
        let file = File::open(path).map_err(&failed)?;
        let metadata = file.metadata().map_err(&failed)?;
        if metadata.is_file() {
            return require_size(metadata.len()).map(|()| Self::File(path));
        }
        // A pipe cannot be rewound, and does not know its size.
        let mut bytes = Vec::new();
        file.take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(&failed)?;
        require_size(bytes.len() as u64).map(|()| Self::Bytes(bytes.into()))
    }

    /// The list, with any doubts about it.
    pub fn list(&self, options: &Options) -> Result<List> {
        Ok(self.check(options, None)?.0)
    }

    /// A campaign's parts in their order, and a list with no rows that has the notes and the doubts.
    pub fn parts(&self, options: &Options, context: &Context) -> Result<(Vec<Part>, List)> {
        let (mut list, parts) = self.check(options, Some(context))?;
        Ok((deal(&mut list, parts)?, list))
    }

    /// Every address of a file that names those to leave out.
    pub fn addresses(&self, lookup: Option<&dyn Lookup>) -> Result<BTreeSet<Address>> {
        Ok(self
            .with_table(None, |table| excluded::read(table, lookup))?
            .0)
    }

    fn check(&self, options: &Options, context: Option<&Context>) -> Result<Checked> {
        require!(
            options.decimals <= MAX_DECIMALS,
            "a token has at most {MAX_DECIMALS} decimals"
        );
        let check = |table: Table| check::list(table, options, context);
        let ((mut list, parts), sheet) = self.with_table(options.sheet.as_deref(), check)?;
        (list.notes).splice(
            ..0,
            sheet.map(|it| format!("only the sheet {it:?} was read")),
        );
        Ok((list, parts))
    }

    /// Also returns the name of the sheet that was read, if there are several.
    fn with_table<T>(
        &self,
        sheet: Option<&str>,
        read: impl FnOnce(Table) -> Result<T>,
    ) -> Result<(T, Option<String>)> {
        match self {
            Self::File(path) => {
                let file = File::open(path).map_err(Error::file(path))?;
                with_table(BufReader::new(file), sheet, read)
            }
            Self::Bytes(bytes) => with_table(Cursor::new(&bytes[..]), sheet, read),
        }
    }
}

fn with_table<T>(
    mut source: impl BufRead + Seek,
    sheet: Option<&str>,
    read: impl FnOnce(Table) -> Result<T>,
) -> Result<(T, Option<String>)> {
    if workbook::starts(source.fill_buf().map_err(unreadable)?) {
        let mut workbook = Workbook::open(source)?;
        let sheet = workbook.choose(sheet)?;
        let result = read(workbook.table(&sheet)?)?;
        return Ok((result, (workbook.sheets().len() > 1).then_some(sheet)));
    }
    require!(
        sheet.is_none(),
        "a sheet was named, but the list is not a workbook"
    );
    let mut text = files::decode(source).map_err(unreadable)?;
    let mut start = Vec::new();
    (text
        .by_ref()
        .take(json::TELLING_BYTES)
        .read_to_end(&mut start))
    .map_err(unreadable)?;
    let is_json = json::starts(&start);
    let text = Cursor::new(start).chain(text);
    if !is_json {
        return Ok((read(text::read(text)?)?, None));
    }
    let whole = json::load(text)?;
    // As in other text, what is not UTF-8 can only be in a name or a remark.
    Ok((read(json::read(&String::from_utf8_lossy(&whole))?)?, None))
}
