//! Locks, the keys that open them, and whether a proof does.

mod committee;
mod eip712;
mod encoded;
mod method;

pub mod import;
mod key_file;
mod keystore;
mod locks;

mod passkey;
mod public_key;
mod scheme;
mod secret_key;
pub(crate) mod signed;
mod signer;
mod single;
mod verified;

pub use key_file::KeyChoice;
pub use locks::Locks;
pub use method::Method;
pub use scheme::{Scheme, VerifierKind};
pub use signer::Signer;
pub use single::{Lock, MAX_LOCKS};

pub use self::committee::BLS_SIGNATURE;
pub(crate) use self::signed::node;
pub use self::signed::sha256;
