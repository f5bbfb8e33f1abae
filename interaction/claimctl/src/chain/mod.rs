//! All that talks to a network.
//!
//! A [`Contract`] answers questions through a [`Gateway`]. A [`Wallet`] turns a [`Call`] into a
//! transaction, and follows it to its [`Receipt`]. Its [`Sender`] signs here or leaves that to
//! another tool, and through a multisig safe the call becomes a [`Proposal`].

mod bulk;
mod contract;
mod gateway;
mod herotag;
mod payees;
mod send;

pub use self::bulk::Progress;
pub(crate) use self::bulk::{QUIETLY, ask_each};
pub(crate) use self::contract::*;
pub use self::contract::{
    Call, Claim, Contract, Escrow, QueueEntry, RateLimit, Role, Standing, Terms, Vesting,
};
pub(crate) use self::gateway::*;
pub use self::gateway::{Gateway, Receipt, Transaction};
pub(crate) use self::payees::{contracts_but_safes, require_no_contracts};
pub(crate) use self::send::*;
pub use self::send::{
    Code, Deployment, Journal, Prepared, Proposal, Purpose, Sender, Setup, Signed, Wallet,
    transaction_file,
};
