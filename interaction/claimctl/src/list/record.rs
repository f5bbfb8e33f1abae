//! A row of cells, whichever kind of file it came from.

use super::number;
use crate::Address;

/// How many non-empty rows are searched for the header and the first recipient.
pub const HEAD_ROWS: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub text: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Text,
    /// A workbook's own number, spelled with a decimal point and no exponent.
    Number,
    /// A date, an error or the like. The cell's text says which.
    Unusable,
}

impl Cell {
    pub fn text(text: &str) -> Self {
        Self {
            text: trim(text).to_owned(),
            kind: Kind::Text,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn resembles_address(&self) -> bool {
        Address::resembles(&self.text)
    }

    pub fn resembles_number(&self) -> bool {
        number::resembles(&self.text)
    }
}

/// Trims spaces of every kind, and the invisible marks that come with pasted text.
fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\0' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
    })
}

#[derive(Clone, Debug)]
pub struct Record {
    pub number: u32,
    pub cells: Vec<Cell>,
}

impl Record {
    /// The cell in that column, unless it is empty.
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        self.cells.get(column).filter(|cell| !cell.is_empty())
    }

    /// The columns whose cells pass `test`.
    pub fn columns(&self, test: impl Fn(&Cell) -> bool) -> Vec<usize> {
        (0..self.cells.len())
            .filter(|column| test(&self.cells[*column]))
            .collect()
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn has_address(&self) -> bool {
        self.cells.iter().any(Cell::resembles_address)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(Cell::resembles_number)
    }
}

/// What separates a file's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Commas, which may also have split a number.
    Comma,
    /// Semicolons or tabs.
    Other,
    /// A workbook's grid, where no cell can slip into the next column.
    Grid,
}
