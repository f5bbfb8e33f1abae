//! All that talks to a network.
//!
//! A [`Contract`] answers questions through a [`Gateway`]. A [`Wallet`] turns a [`Call`] into a
//! transaction, and follows it to its [`Receipt`].

mod call;
mod codec;
mod contract;
mod escrow;
mod gateway;
mod http;
mod receipt;
mod transaction;
mod wallet;

pub use call::Call;
pub use contract::{Claim, Contract, Role, Standing};
pub use escrow::{Escrow, QueueEntry, RateLimit, Terms, Vesting};
pub use gateway::Gateway;
pub use receipt::Receipt;
pub use transaction::Transaction;
pub use wallet::Wallet;
pub(crate) use {transaction::Gas, wallet::would_fail};
