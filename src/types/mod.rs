//! What the contract stores, emits and returns. Plain data: the rules are in the modules of the same
//! names.

mod escrow;
mod ledger;
mod lock;
mod term;

pub use self::{escrow::*, ledger::*, lock::*, term::*};
