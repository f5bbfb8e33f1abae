//! Whether a row's cells are where the layout expects them.

use super::{layout::Layout, words::REMARK};
use crate::{
    ClaimType, Result, Token,
    amount::is_digits,
    error::require,
    list::record::{Cell, Record, Separator},
};

const FIX: &str = "name the columns address and amount in a header, or pass --columns";

impl Layout {
    /// Refuses a record whose cells may have slipped into other columns.
    pub fn require_fit(&self, record: &Record) -> Result<()> {
        let is_text = !matches!(self.separator, Separator::Grid | Separator::Json);
        let swallowed = |cell: &Cell| {
            (cell.text.split('\n').skip(1)).any(|line| line.to_lowercase().contains("erd1"))
        };
        require!(
            !is_text || !record.cells.iter().any(swallowed),
            "a quotation mark is left open, and takes in the rows below"
        );
        let width = self.given.unwrap_or(self.headings.len());
        if let Some(amount) = self.amount {
            self.require_whole_amount(record, amount, width)?;
        }
        if width == 0 {
            let matters = |cell: &Cell| {
                cell.resembles_address()
                    || cell.resembles_quantity()
                    || ClaimType::spelled(&cell.text).is_some()
            };
            let strays = record.cells.iter().skip(self.width);
            require!(
                record
                    .columns(matters)
                    .into_iter()
                    .all(|column| self.is_read(column))
                    && !strays
                        .into_iter()
                        .any(|cell| cell.text.parse::<Token>().is_ok()),
                "its columns differ from the first recipient's: {FIX}"
            );
        } else if is_text {
            require!(
                record.cells.iter().skip(width).all(Cell::is_empty),
                "it has {} cells for {width} columns: put quotes around any cell that holds the separator",
                record.cells.len()
            );
            require!(
                self.separator != Separator::Space || record.cells.len() == width,
                "it has {} cells for {width} columns, and spaces don't show which is missing",
                record.cells.len()
            );
        }
        self.require_no_rival(record)
    }

    /// The columns were chosen by the first rows, in which a correction may be empty.
    fn require_no_rival(&self, record: &Record) -> Result<()> {
        let tests = [Cell::resembles_address, Cell::resembles_quantity];
        for ((columns, test), what) in self.rivals.iter().zip(tests).zip(["address", "amount"]) {
            for &column in columns {
                require!(
                    self.is_read(column) || !record.cell(column).is_some_and(test),
                    "{} could be its {what} too: delete that, or say which with --columns",
                    self.name(column)
                );
            }
        }
        Ok(())
    }

    fn require_whole_amount(&self, record: &Record, amount: usize, width: usize) -> Result<()> {
        let text = |column: usize| record.cell(column).map_or("", |cell| &cell.text);
        match self.separator {
            Separator::Comma => {
                let next = amount + 1;
                let is_named = self
                    .given
                    .map_or(!self.heading(next).is_empty(), |given| next < given);
                let may_have_slipped = self.given.is_none()
                    && are_groups(text(amount), text(next))
                    && (self.is_ragged || REMARK.names(self.heading(next)));
                require!(
                    (record.cells.len() <= width && is_named && !may_have_slipped)
                        || !is_digits(&text(next).replace('.', "")),
                    "a comma may have split the amount in two: put it in quotes, or {FIX}"
                );
            }
            Separator::Space if self.given.is_none() => {
                let before = amount.checked_sub(1).map_or("", text);
                require!(
                    !are_groups(before, text(amount))
                        && !are_groups(text(amount), text(amount + 1)),
                    "a space may have split the amount in two: take it out, or pass --columns"
                );
            }
            _ => {}
        }
        Ok(())
    }
}

fn are_groups(left: &str, right: &str) -> bool {
    let group = right.split(['.', ',']).next().unwrap_or_default();
    is_digits(left) && left.len() <= 3 && is_digits(group) && group.len() == 3
}
