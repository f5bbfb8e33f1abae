//! The ledger: claims reserved for an address under a claim type. Its interface and storage are
//! those of Itheum's claims contract.

pub mod claim;
mod packed;
pub mod reserve;
