//! The ledger: claims reserved for an address under a claim type. Its interface and storage are
//! those of Itheum's claims contract.

use multiversx_sc::{derive_imports::*, imports::*};

pub mod claim;
mod packed;
pub mod reserve;

#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode, Clone, Copy, PartialEq, Eq, Debug)]
pub enum ClaimType {
    Reward,
    Airdrop,
    Allocation,
    Royalty,
}

impl ClaimType {
    pub const ALL: [Self; 4] = [Self::Reward, Self::Airdrop, Self::Allocation, Self::Royalty];
}

#[type_abi]
#[derive(TopEncode, NestedEncode, TopDecode, NestedDecode, ManagedVecItem)]
pub struct DatedClaim<M: ManagedTypeApi> {
    pub amount: BigUint<M>,
    /// When it was last added to or removed from, in Unix seconds.
    pub date: u64,
}
