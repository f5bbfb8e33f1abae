//! Who has harvested what.

mod format;
mod page;
mod row;
mod table;

use std::path::Path;

pub use self::{
    format::Format,
    row::{Row, State, Tally, Totals},
};
use super::issued::Issued;
use crate::{
    Amount, Denomination, Error, Result,
    chain::{Contract, Position, Progress},
    file,
    list::List,
};

impl Tally {
    /// The vouchers' recipients in their order, and then whoever else has drawn on the escrow.
    pub fn of_vouchers(contract: &Contract, issued: &Issued, progress: Progress) -> Result<Self> {
        let escrow = contract.escrow_of(issued.scope())?;
        let books = contract.books(&escrow, issued.recipients(), progress)?;
        let has_drawn =
            |position: &Position| position.harvested.max(position.queued) > Amount::ZERO;
        let mut strangers: Vec<_> = (books.positions.iter())
            .filter(|(address, position)| issued.total(**address).is_none() && has_drawn(position))
            .map(|(address, _)| *address)
            .collect();
        strangers.sort();
        let rows = (issued.recipients().iter().chain(&strangers)).map(|&address| {
            Row::of_escrow(
                address,
                issued.total(address).unwrap_or_default(),
                books.of(address),
            )
        });
        Ok(Self {
            rows: rows.collect(),
            unit: contract.gateway().denomination(&escrow.token)?,
            contract: contract.address(),
            time: contract.now()?,
            is_whole: books.is_whole,
            escrow: Some(escrow),
        })
    }

    /// The rows of a list that was reserved in the ledger, whose token is `unit`.
    pub fn of_ledger(
        contract: &Contract,
        list: &List,
        unit: Denomination,
        progress: Progress,
    ) -> Result<Self> {
        let wanted: Vec<_> = (list.rows().iter())
            .map(|row| (row.address, row.claim_type))
            .collect();
        let claims = contract.claims_of(&wanted, progress)?;
        let rows = (list.rows().iter().zip(claims))
            .map(|(row, claim)| Row::of_ledger(row.address, row.amount, claim));
        Ok(Self {
            rows: rows.collect(),
            unit,
            contract: contract.address(),
            time: contract.now()?,
            is_whole: true,
            escrow: None,
        })
    }

    /// Writes it whole or not at all. Only a page shows the `title`.
    pub fn write(&self, path: &Path, format: Format, title: &str) -> Result<()> {
        file::write_private(path, |out| match format {
            Format::Csv => table::write_csv(self, out).map_err(Error::file(path)),
            Format::Xlsx => out
                .write_all(&table::workbook(self)?)
                .map_err(Error::file(path)),
            Format::Html => page::write(self, title, out).map_err(Error::file(path)),
        })
    }
}
