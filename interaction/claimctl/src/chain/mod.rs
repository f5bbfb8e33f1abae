//! All that talks to a network.
//!
//! A [`Contract`] answers questions through a [`Gateway`]. A [`Wallet`] turns a [`Call`] into a
//! transaction, and follows it to its [`Receipt`]. Its [`Sender`] signs here or leaves that to
//! another tool, and through a multisig safe the call becomes a [`Proposal`].

mod account;
mod answer;
mod books;
mod bulk;
mod call;
pub(crate) mod codec;
mod contract;
mod deploy;
mod describe;
mod envelope;
mod escrow;
mod follow;
mod gateway;
mod history;
mod holdings;
mod http;
mod journal;
mod log;
mod network;
mod owner;
mod pace;
mod receipt;
mod safe;
mod sender;
mod signed;
mod storage;
mod totals;
mod transaction;
pub mod transaction_file;
mod trial;
mod wallet;

pub(crate) use books::{Books, Position};
pub use bulk::Progress;
pub(crate) use bulk::ask_each;
pub use call::Call;
pub use contract::{Claim, Contract, Role, Standing};
pub use deploy::{Code, Deployment, Setup};
pub use escrow::{Escrow, QueueEntry, RateLimit, Terms, Vesting};
pub use gateway::Gateway;
pub(crate) use history::{Event, Happenings};
pub use journal::Journal;
pub use receipt::Receipt;
pub use safe::Proposal;
pub use sender::Sender;
pub use signed::{Purpose, Signed};
pub use transaction::Transaction;
pub use wallet::{Prepared, Wallet};
pub(crate) use {
    follow::{Offer, Outcome},
    network::Gas,
    trial::{OTHER_NONCE, would_fail},
    wallet::WINDOW,
};
