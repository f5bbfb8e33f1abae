//! Escrows: any token behind m of n locks until a deadline.
//!
//! A voucher enters in `harvest`, passes the locks and the terms, may wait in `queue`, and is paid
//! from `books`.

use multiversx_sc::{derive_imports::*, imports::*};

use crate::term::Terms;

pub mod books;
pub mod funding;
pub mod harvest;
pub mod manager;
pub mod queue;
pub mod views;

/// The most payouts in one `harvestMany` or `release`. One to another shard sets aside about
/// 10,000,000 of the 600,000,000 gas that a transaction may have.
pub const MAX_PAYOUTS: usize = 32;

#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode)]
pub struct Escrow<M: ManagedTypeApi> {
    /// Opened the escrow, and is refunded what is left.
    pub funder: ManagedAddress<M>,
    pub token: TokenId<M>,
    pub nonce: u64,
    pub balance: BigUint<M>,
    /// In Unix seconds. Moves by the time paused.
    pub deadline: u64,
    pub cancelled: bool,
    pub terms: Terms<M>,
    /// Names the queue in use. Raising it voids the queue, however long.
    pub queue_generation: u64,
}
