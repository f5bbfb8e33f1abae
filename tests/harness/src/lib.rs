//! Runs the contract in the Rust VM, through its generated proxy.
//!
//! `ScenarioWorld` lands every promise at once and lets no transfer fail. [`World`] drives the same
//! VM, but holds promises in flight and refuses transfers as the node does.

mod account;
mod call;
mod escrow;
mod receipt;
mod transfer;
mod views;
mod voucher;
mod world;

pub use account::*;
pub use call::*;
pub use claims::claims_proxy::{ClaimType, Scheme};
pub use escrow::*;
pub use receipt::*;
pub use views::*;
pub use voucher::*;
pub use world::*;
