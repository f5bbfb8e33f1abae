//! A list that has passed every check.

use std::io::{self, Write};

use crate::{Address, Amount, ClaimType, Entitlement, Time};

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
    pub(super) rows: Vec<Row>,
    pub(super) total: Amount,
    pub(super) has_types: bool,
    pub(super) origin: String,
    pub(super) notes: Vec<String>,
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
}
