use multiversx_sc::{derive_imports::*, imports::*};

use super::Terms;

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

#[type_abi]
#[derive(TopEncode, TopDecode, NestedEncode, NestedDecode, ManagedVecItem)]
pub struct QueueEntry<M: ManagedTypeApi> {
    /// Counts from 1 since the queue was last empty.
    pub number: u32,
    pub recipient: ManagedAddress<M>,
    pub destination: ManagedAddress<M>,
    pub total: BigUint<M>,
    /// When it can be released, in Unix seconds.
    pub due: u64,
}

/// An amount that has left an escrow's books for someone.
#[type_abi]
#[derive(NestedEncode, NestedDecode, TopDecode)]
pub struct Payout<M: ManagedTypeApi> {
    pub id: u64,
    /// The recipient, or the funder of a refund.
    pub entitled: ManagedAddress<M>,
    pub amount: BigUint<M>,
    pub is_refund: bool,
}

impl<M: ManagedTypeApi> Payout<M> {
    pub(crate) fn harvest(id: u64, recipient: &ManagedAddress<M>, amount: BigUint<M>) -> Self {
        Self {
            id,
            entitled: recipient.clone(),
            amount,
            is_refund: false,
        }
    }

    pub(crate) fn refund(id: u64, funder: &ManagedAddress<M>, amount: BigUint<M>) -> Self {
        Self {
            id,
            entitled: funder.clone(),
            amount,
            is_refund: true,
        }
    }
}
