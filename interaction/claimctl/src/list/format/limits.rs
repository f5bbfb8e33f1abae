//! The refusals that every format shares.

use std::fmt::Display;

use crate::{
    Error, Result,
    error::{invalid, require},
    list::options::MAX_BYTES,
};

/// The most cells of an ods or xls sheet, which unlike an xlsx one is held in memory whole.
pub const MAX_CELLS: u64 = 10_000_000;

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
