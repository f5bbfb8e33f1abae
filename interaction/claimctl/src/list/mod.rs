//! Lists of recipients, as people save them.
//!
//! `text` and `sheet` turn a file into records, `layout` finds the columns, `number` reads the
//! amounts, and `check` makes a [`List`] or names every bad row.

mod check;
mod layout;
mod number;
mod record;
mod sheet;
mod text;

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek, Write},
    path::Path,
};

pub use layout::Column;
pub use number::DecimalMark;

use crate::{
    Address, Amount, ClaimType, Entitlement, Error, MAX_DECIMALS, Result, Time, Token,
    error::{invalid, require},
};

/// The most rows in a list.
pub const MAX_ROWS: usize = 5_000_000;
/// The most bytes in a list's file, and in a workbook once unpacked.
pub const MAX_BYTES: u64 = 1 << 30;

/// How to read a list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The token's decimals.
    pub decimals: u8,
    /// Add up the rows of a repeated recipient instead of refusing them.
    pub sum_repeats: bool,
    /// The decimal mark, for a list that does not show it.
    pub decimal_mark: Option<DecimalMark>,
    /// What each column holds, from the left, for a list whose header does not say.
    pub columns: Option<Vec<Column>>,
    /// The sheet to read, for a workbook with several lists.
    pub sheet: Option<String>,
    /// The claim type of a row that names none.
    pub claim_type: ClaimType,
    /// Pass over the claim types, so that an address may appear only once, as vouchers need.
    pub ignore_types: bool,
    /// The token being paid. A list that names another is refused.
    pub token: Option<Token>,
    /// The contract that pays. It can't be a recipient.
    pub contract: Option<Address>,
}

impl Options {
    /// The defaults, for a token with so many decimals.
    pub fn new(decimals: u8) -> Self {
        Self {
            decimals,
            sum_repeats: false,
            decimal_mark: None,
            columns: None,
            sheet: None,
            claim_type: ClaimType::default(),
            ignore_types: false,
            token: None,
            contract: None,
        }
    }
}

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
    notes: Vec<String>,
}

impl List {
    /// Reads a CSV, TSV or xlsx file. Its contents tell which, not its name.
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

    /// Reads the contents of a CSV, TSV or xlsx file.
    pub fn from_bytes(bytes: &[u8], options: &Options) -> Result<Self> {
        require_size(bytes.len() as u64)?;
        Self::from_source(Cursor::new(bytes), options)
    }

    fn from_source(mut source: impl BufRead + Seek, options: &Options) -> Result<Self> {
        require!(
            options.decimals <= MAX_DECIMALS,
            "a token has at most {MAX_DECIMALS} decimals"
        );
        match source.fill_buf().map_err(unreadable)? {
            [b'P', b'K', 3, 4, ..] => sheet::read(source, options),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(invalid!(
                "the list is an old .xls workbook or has a password: save it as plain .xlsx or CSV"
            )),
            _ => text::read(source, options),
        }
    }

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
}

fn require_size(bytes: u64) -> Result<()> {
    require!(
        bytes <= MAX_BYTES,
        "the list is over the limit of {} GiB: split it",
        MAX_BYTES >> 30
    );
    Ok(())
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    invalid!("the list cannot be read: {cause}")
}
