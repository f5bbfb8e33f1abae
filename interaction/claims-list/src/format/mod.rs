//! The kinds of file that hold a list. Each gives rows of cells, and judges none of them.

pub mod json;
mod looks;
mod ods;
pub mod text;
pub mod workbook;
mod xls;
mod xlsx;
mod xml;

use std::fmt::Display;
use std::io;

use claims_voucher::{Error, Result, invalid, require};

pub use self::workbook::Workbook;
use super::options::MAX_BYTES;
/// The most cells of an ods or xls sheet, which unlike an xlsx one is held in memory whole.
pub const MAX_CELLS: u64 = 10_000_000;

/// The longest line of text, and the longest value in any format. It bounds the memory that one row takes.
pub const MAX_VALUE_BYTES: usize = 1 << 20;

pub fn too_long(what: &str) -> io::Error {
    io::Error::other(format!("{what} is over the limit of 1 MiB"))
}

pub fn require_size(bytes: u64) -> Result<()> {
    require!(
        bytes <= MAX_BYTES,
        "the list is over the limit of {} GiB: split it",
        MAX_BYTES >> 30
    );
    Ok(())
}

pub fn unreadable(cause: impl Display) -> Error {
    invalid!("the list cannot be read: {cause}")
}
