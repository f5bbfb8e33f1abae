//! Lists of recipients, as people save them.
//!
//! `format` turns a file into rows of cells, `columns` finds what each column means, `amounts` reads the
//! numbers, and `check` makes a [`List`] or names every bad row. For an airdrop, `campaign` sorts the rows by
//! their tokens and by the schedules that `timing` reads.

mod amounts;
pub mod campaign;
mod check;
mod columns;
mod date;
mod excluded;
mod format;
mod herotag;
mod number;
mod options;
mod record;
mod schedule;
mod source;
mod timing;

use std::io;
use std::io::Write;
use std::path::Path;

#[doc(hidden)]
pub use campaign::{Context, Part, read_csv, require_few_enough, write_csv};
use claims_voucher::{Address, Amount, ClaimType, Entitlement, Error, Problem, Result, Time};
pub use date::DateOrder;
pub use schedule::{Length, Schedule, When, require_no_bare_m};

pub use self::campaign::Lookup;
#[doc(hidden)]
pub use self::campaign::TokenKind;
#[doc(hidden)]
pub use self::campaign::clean_campaign;
use self::format::require_size;
pub use self::number::DecimalMark;
pub use self::options::{Amounts, Column, HiddenRows, MAX_BYTES, MAX_ROWS, Options, Unit};
pub use self::source::Source;

/// What one recipient gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    /// The row's number in the file, from 1.
    pub number: u32,
    /// The recipient.
    pub address: Address,
    /// The kind of claim, in the ledger.
    pub claim_type: ClaimType,
    /// More than zero.
    pub amount: Amount,
    /// The number of its part, while a campaign's list is read.
    pub part: u16,
}

impl Row {
    pub fn new(number: u32, address: Address, amount: Amount) -> Self {
        Self {
            number,
            address,
            claim_type: ClaimType::default(),
            amount,
            part: 0,
        }
    }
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
    pub doubts: Vec<Problem>,
    /// Whether any column is of a schedule.
    pub has_schedules: bool,
}

impl List {
    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn addresses(&self) -> Vec<Address> {
        Vec::from_iter(self.rows.iter().map(|row| row.address))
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
        let list = Source::open(path)?.list(options)?;
        list.require_no_doubts().map(|()| list)
    }

    /// Reads the contents of such a file.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self> {
        require_size(bytes.len() as u64)?;
        let list = Source::Bytes(bytes.into()).list(options)?;
        list.require_no_doubts().map(|()| list)
    }

    pub fn require_no_doubts(&self) -> Result<()> {
        match self.doubts.is_empty() {
            true => Ok(()),
            false => Err(Error::of_rows(self.doubts.clone())),
        }
    }

    /// A list of rows that have been checked, with no address twice.
    pub fn of_rows(rows: Vec<Row>) -> Result<Self> {
        Ok(Self {
            total: Amount::sum(rows.iter().map(|row| row.amount))?,
            rows,
            has_types: false,
            origin: String::new(),
            notes: Vec::new(),
            doubts: Vec::new(),
            has_schedules: false,
        })
    }
}
