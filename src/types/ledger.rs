use multiversx_sc::{derive_imports::*, imports::*};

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

/// All that a ledger call needs besides the claims, under one key. A read costs more as the ledger
/// grows, and three would take `claim` past the gas that Itheum's clients send.
#[derive(NestedEncode, TopDecode)]
pub struct Ledger<M: ManagedTypeApi> {
    /// A copy of `tokenIdentifier`, which never changes.
    pub token: TokenId<M>,
    /// A copy of `isPaused`, which `switch_pause` alone writes.
    pub paused: bool,
    /// The sum of all claims.
    pub owed: BigUint<M>,
}

#[type_abi]
#[derive(TopEncode, NestedEncode, TopDecode, NestedDecode, ManagedVecItem)]
pub struct DatedClaim<M: ManagedTypeApi> {
    pub amount: BigUint<M>,
    /// When it was last added to or removed from, in Unix seconds.
    pub date: u64,
}
