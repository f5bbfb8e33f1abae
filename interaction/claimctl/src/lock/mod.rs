//! Locks, the keys that open them, and whether a proof does.

mod committee;
mod eip712;
mod encoding;
pub mod import;
mod key_file;
mod keystore;
mod locks;
mod method;
mod new_key;
mod opening;
mod passkey;
mod public_key;
mod scheme;
mod secret_key;
pub(crate) mod signed;
mod signer;
mod single;
mod verified;

pub use key_file::KeyChoice;
pub use locks::{Locks, MAX_LOCKS};
pub use method::{Method, VerifierKind};
pub use scheme::Scheme;
pub use signer::Signer;
pub use single::Lock;
