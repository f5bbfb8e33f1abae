//! An airdrop: from a list to a funded escrow and its vouchers, in steps that can be repeated.
//!
//! [`Airdrop::next`] says what is left to pay. The caller approves that, tells [`Airdrop::expect`]
//! before it leaves, and sends it. So whenever a run stops, the folder knows of every payment that
//! can reach the chain, and the next run follows that one and makes no other.

mod airdrop;
mod arrival;
mod funding;
mod issue;
mod plan;
mod record;
mod roll;

pub use airdrop::{Airdrop, Issued};
pub use funding::{Due, Step};
pub use plan::{Origin, Plan};
pub use record::Route;
