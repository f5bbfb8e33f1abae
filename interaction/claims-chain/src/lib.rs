//! All that talks to a network.
//!
//! A [`Contract`] answers questions through a [`Gateway`]. A [`Wallet`] turns a [`Call`] into a
//! transaction, and follows it to its [`Receipt`]. Its [`Sender`] signs here or leaves that to
//! another tool, and through a multisig safe the call becomes a [`Proposal`].

#![forbid(unsafe_code)]

mod bulk;
mod contract;
mod gateway;
mod herotag;
pub mod mutex;
mod payees;
pub mod releases;
mod send;
pub mod store;
pub mod verifiers;

pub use self::bulk::{Progress, QUIETLY, ask_each};
pub use self::contract::*;
pub use self::gateway::*;
pub use self::payees::{contracts_but_safes, require_no_contracts};
pub use self::send::*;
