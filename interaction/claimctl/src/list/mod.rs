//! Lists of recipients, as people save them.
//!
//! `format` turns a file into records, `columns` finds what each column means, `amounts` reads the
//! numbers, and `check` makes a [`List`] or names every bad row.

mod amounts;
mod check;
mod checked;
mod columns;
mod format;
mod number;
mod options;
mod read;
mod record;
mod split;

pub use checked::{List, Row};
pub use number::DecimalMark;
pub use options::{Amounts, Column, HiddenRows, MAX_BYTES, MAX_ROWS, Options, Unit};
