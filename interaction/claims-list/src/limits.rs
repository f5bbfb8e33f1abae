//! The limits on a list's size. They bound the memory and the time that any file can take.

use claims_voucher::{Error, Result, invalid, require};

pub const MAX_ROWS: usize = 5_000_000;
/// In a list's file, in a workbook once unpacked, and in the text of all cells.
pub const MAX_BYTES: u64 = 1 << 30;
pub const MAX_ROW_BYTES: usize = 1 << 20;
/// Up to the last cell of a row that is not empty.
pub const MAX_COLUMNS: usize = 1_000;
/// A workbook's cells that are held in memory at once: all of an ods or xls file's, and those of an xlsx
/// file that have a text or a format of their own.
pub const MAX_HELD_CELLS: u64 = 10_000_000;
/// The text in those cells.
pub const MAX_HELD_BYTES: u64 = 512 << 20;
pub const MAX_ESCROWS: usize = 2_000;

pub fn too_many_rows() -> Error {
    invalid!("the list is over the limit of {MAX_ROWS} rows").hint("split it")
}

pub fn require_size(bytes: u64) -> Result<()> {
    require!(
        bytes <= MAX_BYTES,
        invalid!("the list is over the limit of 1 GiB").hint("split it")
    );
    Ok(())
}

pub fn require_row_size(row: u32, bytes: usize, columns: usize) -> Result<()> {
    require!(
        bytes <= MAX_ROW_BYTES,
        "row {row} is over the limit of 1 MiB"
    );
    require!(
        columns <= MAX_COLUMNS,
        "row {row} is over the limit of {MAX_COLUMNS} columns"
    );
    Ok(())
}

pub fn require_held_size(cells: u64, bytes: u64) -> Result<()> {
    require!(
        cells <= MAX_HELD_CELLS && bytes <= MAX_HELD_BYTES,
        invalid!("the workbook is over the limit of {MAX_HELD_CELLS} cells, or 512 MiB of text")
            .hint("save the list as CSV")
    );
    Ok(())
}

pub fn require_few_escrows(count: usize) -> Result<()> {
    require!(
        count <= MAX_ESCROWS,
        invalid!(
            "it would take {count} escrows or more, one for each token, NFT and schedule, and an \
             airdrop has at most {MAX_ESCROWS}"
        )
        .hint("split the list into several airdrops")
    );
    Ok(())
}
