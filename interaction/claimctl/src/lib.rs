//! From a spreadsheet to paid recipients of the `claims` contract.
//!
//! A [`list`] is read and checked. It is then signed into [`Voucher`]s, or batched and sent by
//! [`reserve`]. [`chain`] holds all that talks to a gateway; the rest works offline.
//!
//! A backend issues a voucher like this:
//!
//! ```
//! use claimctl::{Amount, Entitlement, Scheme, Scope, Signer, Time, Voucher};
//!
//! # let (secret, domain) = ([7; 32], "ab".repeat(32));
//! let signer = Signer::from_secret(Scheme::Ed25519, &secret)?;
//! let scope = Scope { domain: domain.parse()?, escrow: 1, token: None };
//! let entitlement = Entitlement {
//!     recipient: "erd1qyu5wthldzr8wx5c9ucg8kjagg0jfs53s8nr3zpz3hypefsdd8ssycr6th".parse()?,
//!     total: Amount::from_tokens("12.5", 18)?,
//!     expiry: Time::NEVER,
//! };
//! let mut voucher = Voucher::new(scope, entitlement)?;
//! voucher.sign(0, &signer)?;
//!
//! assert!(voucher.call_data().starts_with("harvest@01@ad78ebc5ac620000@@"));
//! # Ok::<(), claimctl::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

/// Serializes a type through its `Display` and `FromStr`.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(
                &self,
                out: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                out.serialize_str(&self.to_string())
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(
                input: D,
            ) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(input)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}

mod address;
mod airdrop;
mod amount;
mod builds;
pub mod chain;
mod claim_type;
#[doc(hidden)]
pub mod cli;
mod date;
mod error;
mod escrow_ids;
pub mod link;
pub mod list;
mod lock;
mod mutex;
mod push;

mod report;
pub mod reserve;
mod schedule;
pub mod site;
pub mod sponsor;
mod store;
mod time;
mod token;
mod upgrade;
pub mod verifiers;
pub mod verify;
mod voucher;
mod watch;

pub use address::Address;
pub use amount::{Amount, MAX_DECIMALS};
pub use claim_type::ClaimType;
pub use error::{About, Error, ErrorKind, Problem, Result};
use error::{counted, quote};
pub use escrow_ids::EscrowIds;
pub use link::Link;
pub use lock::signed::{Domain, Entitlement, Scope};
pub use lock::{KeyChoice, Lock, Locks, MAX_LOCKS, Method, Scheme, Signer, VerifierKind, import};
pub use time::{Seconds, Time};
pub use token::{Denomination, Payment, Token, TokenId};
pub use voucher::{MerkleTree, Voucher, file as voucher_file};
