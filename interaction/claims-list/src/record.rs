//! A row of cells, whichever kind of file it came from.

use std::rc::Rc;

use claims_voucher::{Address, Error, Result, invalid};

use crate::{herotag, number};

/// How many non-empty rows are searched for the header and the first recipient.
pub const HEAD_ROWS: usize = 100;

pub const CURRENCY_SIGNS: &str = "$€£¥₹₽₺₩₿";

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub text: String,
    pub kind: Kind,
    /// What a workbook's format shows beside the number, such as `%` or `$`.
    pub unit: Option<Rc<str>>,
    /// Whether a workbook hides the cell's column.
    pub is_hidden: bool,
    /// Whether a workbook shows it as one cell with those above or below it.
    pub is_merged: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Text,
    /// A workbook's own number, spelled with a decimal point and no exponent.
    Float,
    /// A number in JSON, with every digit that was written.
    Json,
    /// A workbook's own date, spelled as in ISO 8601.
    Date,

    /// An error, a length of time or the like. The cell's text says which.
    Unusable,
}

impl Cell {
    pub fn text(text: &str) -> Self {
        Self::new(trim(text), Kind::Text)
    }

    pub fn new(text: impl Into<String>, kind: Kind) -> Self {
        Self {
            text: text.into(),
            kind,
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    pub fn resembles_address(&self) -> bool {
        Address::resembles(&self.text)
    }

    pub fn resembles_herotag(&self) -> bool {
        herotag::resembles(&self.text)
    }

    pub fn resembles_number(&self) -> bool {
        number::resembles(&self.text)
    }

    /// Whether this is zero, in any unit.
    pub fn is_zero(&self) -> bool {
        self.resembles_quantity()
            && number::is_zero(self.text.trim_matches(|sign: char| !sign.is_ascii_digit()))
    }

    /// Whether this is a number, alone or with a unit, as `$5`, `5%` or `5 EGLD`.
    pub fn resembles_quantity(&self) -> bool {
        let bare = self
            .text
            .trim_start_matches(|c| CURRENCY_SIGNS.contains(c) || c == ' ');
        let is_unit = |c: char| c.is_alphabetic() || CURRENCY_SIGNS.contains(c) || "% ".contains(c);
        number::resembles(bare.trim_end_matches(is_unit))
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
    /// Whether a workbook hides the row, or strikes its address out.
    pub is_hidden: bool,
    /// How many cells the file gives it, with any empty ones at its end.
    pub width: usize,
}

impl Record {
    pub fn new(number: u32, cells: Vec<Cell>) -> Self {
        Self {
            number,
            width: cells.len(),
            cells,
            is_hidden: false,
        }
    }

    /// A copy in which all other columns are empty.
    pub fn only(&self, columns: &[usize]) -> Self {
        let mut cells = vec![Cell::default(); columns.last().map_or(0, |last| last + 1)];
        for column in columns {
            cells[*column] = self.cell(*column).cloned().unwrap_or_default();
        }
        Self::new(self.number, cells)
    }

    /// The cell in that column, unless it is empty.
    pub fn cell(&self, column: usize) -> Option<&Cell> {
        self.cells.get(column).filter(|cell| !cell.is_empty())
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The cells as one text.
    pub fn joined(&self) -> String {
        let texts: Vec<_> = self.cells.iter().map(|cell| &*cell.text).collect();
        texts.join(" ")
    }

    pub fn has_address(&self) -> bool {
        self.cells.iter().any(Cell::resembles_address)
    }

    pub fn has_recipient(&self) -> bool {
        self.has_address() || self.cells.iter().any(Cell::resembles_herotag)
    }

    /// Whether it has a recipient, or a word that is about as long as an address.
    pub fn may_be_recipient(&self) -> bool {
        let is_long =
            |cell: &Cell| cell.text.len() >= 40 && cell.text.chars().all(char::is_alphanumeric);
        self.has_recipient() || self.cells.iter().any(is_long)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(Cell::resembles_number)
    }
}

/// The records of a file.
pub struct Table<'a> {
    pub records: Box<dyn Iterator<Item = Result<Record>> + 'a>,
    pub separator: Separator,
    /// The sheet's name, in a workbook.
    pub sheet: Option<&'a str>,
    /// Whether the workbook has other sheets.
    pub is_one_of_many: bool,
}

/// What separates a file's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Commas, which may also have split a number.
    Comma,
    /// Spaces, which may also have split a number or a name.
    Space,
    /// Semicolons, tabs or the like.
    Other,
    /// JSON's own. The first record holds the fields' names, if they have any.
    Json,
    /// A workbook's grid, where no cell can slip into the next column.
    Grid,
}

pub fn unreadable(cause: impl std::fmt::Display) -> Error {
    invalid!("the list cannot be read: {cause}")
}
