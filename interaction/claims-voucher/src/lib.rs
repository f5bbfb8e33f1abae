#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod abi;
mod address;
mod amount;
mod claim_type;
mod error;
#[doc(hidden)]
pub mod files;
mod lock;
mod text;
mod time;
mod timing;
mod token;
mod voucher;

pub use address::Address;
pub use amount::{Amount, MAX_DECIMALS};
pub use claim_type::ClaimType;
pub use error::{About, Error, ErrorKind, Problem, Result};
pub use lock::signed::{Domain, Entitlement, Scope};
pub use lock::{KeyChoice, Lock, Locks, MAX_LOCKS, Method, Scheme, Signer, VerifierKind, import};
pub use time::{Seconds, Time};
pub use timing::{PERCENT_DECIMALS, Timing, Vesting};
pub use token::{Denomination, Payment, Token, TokenId};
pub use voucher::{MerkleTree, Voucher, file as voucher_file};
// These are for claimctl's other crates, and may change with any release.
#[doc(hidden)]
pub use {
    abi::Many, lock::BLS_SIGNATURE, lock::sha256, text::counted, text::is_digits, text::quote,
    text::some_of, time::MILLISECONDS_FROM, time::months_and_seconds, token::by_token,
    token::totals_in_words,
};
