//! Lists of recipients, as people save them.
//!
//! `format` turns a file into rows of cells, `columns` finds what each column means, `amounts` reads the
//! numbers, and `check` makes a [`List`] or names every bad row.

mod amounts;
mod check;
mod columns;
mod format;
mod number;
mod options;
mod record;

use std::fs::File;
use std::io;
use std::io::{BufRead, BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

use self::format::{Workbook, json, require_size, text, unreadable, workbook};
pub use self::number::DecimalMark;
pub use self::options::{Amounts, Column, HiddenRows, MAX_BYTES, MAX_ROWS, Options, Unit};
use crate::{
    Address, Amount, ClaimType, Entitlement, Error, MAX_DECIMALS, Problem, Result, Time, require,
    store,
};

/// What one recipient gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row's number in the file, from 1.
    pub number: u32,
    /// The recipient.
    pub address: Address,
    /// The kind of claim, in the ledger.
    pub claim_type: ClaimType,
    /// More than zero.
    pub amount: Amount,
}

/// A checked list: not empty, in the file's order, with each address at most once per claim type.
#[derive(Clone, Debug)]
pub struct List {
    rows: Vec<Row>,
    total: Amount,
    has_types: bool,
    origin: String,
    notes: Vec<String>,
    /// Reasons to refuse it that a release did not know of. A list that has been paid is read in
    /// spite of them, so that its payment can be finished or repeated.
    pub(crate) doubts: Vec<Problem>,
    /// Whether its amounts look like base units, although they were read as whole tokens.
    pub(crate) may_be_base_units: bool,
}

impl List {
    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The sum of all amounts.
    pub fn total(&self) -> Amount {
        self.total
    }

    /// What each row is owed, as vouchers that expire at `expiry` say it.
    pub fn entitlements(&self, expiry: Time) -> impl Iterator<Item = Entitlement> + Send + '_ {
        self.rows.iter().map(move |row| Entitlement {
            recipient: row.address,
            total: row.amount,
            expiry,
        })
    }

    /// Which column the amounts came from, and in what unit. Show this to the user.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// What was skipped, summed or inferred while reading. Show these to the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Writes the list as CSV, in base units. The header says so, and reading honours it.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let type_column = if self.has_types { "type," } else { "" };
        writeln!(out, "address,{type_column}amount_base_units")?;
        for Row {
            address,
            claim_type,
            amount,
            ..
        } in &self.rows
        {
            if self.has_types {
                writeln!(out, "{address},{claim_type},{amount}")?;
            } else {
                writeln!(out, "{address},{amount}")?;
            }
        }
        out.flush()
    }

    /// Reads a file of text, JSON, xlsx, ods or xls. Its contents tell which, not its name.
    pub fn read(path: &Path, options: &Options) -> Result<Self> {
        let list = Self::read_with_doubts(path, options)?;
        list.require_no_doubts().map(|()| list)
    }

    /// Reads the contents of such a file.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self> {
        require_size(bytes.len() as u64)?;
        let list = Self::from_source(Cursor::new(bytes), options)?;
        list.require_no_doubts().map(|()| list)
    }

    pub(crate) fn require_no_doubts(&self) -> Result<()> {
        match self.doubts.is_empty() {
            true => Ok(()),
            false => Err(Error::Rows(self.doubts.clone())),
        }
    }

    pub(crate) fn read_with_doubts(path: &Path, options: &Options) -> Result<Self> {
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
        let mut text = store::decode(source).map_err(unreadable)?;
        let mut start = Vec::new();
        (text
            .by_ref()
            .take(json::TELLING_BYTES)
            .read_to_end(&mut start))
        .map_err(unreadable)?;
        let is_json = json::starts(&start);
        let text = Cursor::new(start).chain(text);
        if !is_json {
            return check::list(text::read(text)?, options);
        }
        let whole = json::load(text)?;
        // As in other text, what is not UTF-8 can only be in a name or a remark.
        check::list(json::read(&String::from_utf8_lossy(&whole))?, options)
    }
}
