//! Groups of arguments that several commands share.

mod code;
mod key;
mod list;
mod network;
mod schedule;
mod site;
mod terms;
mod vouchers;
mod wallet;

use std::fs;
use std::path::Path;

use claims_voucher::{Result, invalid, require};

pub use self::code::*;
pub use self::key::*;
pub use self::list::*;
pub use self::network::*;
pub use self::schedule::*;
pub use self::site::*;
pub use self::terms::*;
pub use self::vouchers::*;
pub use self::wallet::*;

/// Refuses to write over a file that the command reads.
pub fn require_distinct(out: &Path, input: &Path) -> Result<()> {
    let is_same = fs::canonicalize(out)
        .is_ok_and(|out| fs::canonicalize(input).is_ok_and(|input| input == out));
    require!(
        !is_same,
        invalid!("--out would overwrite {}", input.display()).hint("choose another name")
    );
    Ok(())
}
