//! Public keys and proofs that were made elsewhere, in the forms that other tools write.

mod keys;
mod proof_files;

pub use keys::{ethereum_lock, lock, verifier_lock};
pub use proof_files::{proofs, read_proofs};

pub use super::encoding::bytes;
