//! Every storage key. The first six keys are Itheum's, and no other may start with one of them.

use multiversx_sc::imports::*;

use crate::{
    encoded::Encoded,
    types::{ClaimType, Escrow, Ledger, Locks, QueueEntry, Usage},
};

#[multiversx_sc::module]
pub trait StorageModule {
    #[storage_mapper("tokenIdentifier")]
    fn claim_token(&self) -> SingleValueMapper<TokenId>;

    /// The same key, for the view: decoded, an unset token would read as EGLD.
    #[storage_get("tokenIdentifier")]
    fn encoded_claim_token(&self) -> Encoded<Self::Api, TokenId>;

    #[storage_mapper("isPaused")]
    fn is_paused(&self) -> SingleValueMapper<bool>;

    #[storage_mapper("claim")]
    fn claim_amount(
        &self,
        address: &ManagedAddress,
        claim_type: ClaimType,
    ) -> SingleValueMapper<BigUint>;

    #[storage_mapper("claimDate")]
    fn claim_date(&self, address: &ManagedAddress, claim_type: ClaimType)
    -> SingleValueMapper<u64>;

    #[storage_mapper("privilegedAddresses")]
    fn privileged(&self) -> SetMapper<ManagedAddress>;

    #[storage_mapper("depositorAddresses")]
    fn depositors(&self) -> SetMapper<ManagedAddress>;

    #[storage_mapper("version")]
    fn format_version(&self) -> SingleValueMapper<u64>;

    /// Empty until the claim token is set.
    #[storage_mapper("ledger")]
    fn ledger(&self) -> SingleValueMapper<Encoded<Self::Api, Ledger<Self::Api>>>;

    /// The sum of all escrow balances and set-aside amounts in one token.
    #[storage_mapper("owed")]
    fn owed_by_escrows(&self, token: &TokenId, nonce: u64) -> SingleValueMapper<BigUint>;

    /// See [`crate::pause`].
    #[storage_mapper("pauseClock")]
    fn pause_clock(&self) -> SingleValueMapper<u64>;

    #[storage_mapper("batchUsed")]
    fn batch_used(&self, key: &ManagedBuffer) -> SingleValueMapper<bool>;

    #[storage_mapper("batchCount")]
    fn batch_count(&self) -> SingleValueMapper<u64>;

    /// The accepted batch keys in order, from 0.
    #[storage_mapper("batchKey")]
    fn batch_key(&self, index: u64) -> SingleValueMapper<ManagedBuffer>;

    #[storage_mapper("domain")]
    fn domain(&self) -> SingleValueMapper<Encoded<Self::Api, ManagedByteArray<32>>>;

    #[storage_mapper("lastEscrow")]
    fn escrow_count(&self) -> SingleValueMapper<u64>;

    /// How many escrow balances, set-aside amounts and payouts on their way are not zero.
    #[storage_mapper("holdings")]
    fn escrow_holdings(&self) -> SingleValueMapper<u64>;

    /// Go through `load_escrow` and `save_escrow`, which allow for the time paused.
    #[storage_mapper("escrow")]
    fn stored_escrow(&self, id: u64) -> SingleValueMapper<Encoded<Self::Api, Escrow<Self::Api>>>;

    /// All that was paid into the escrow. Until a refund it equals the balance plus all that was
    /// harvested, so a reader can tell whether a gateway has listed every harvest. An escrow from
    /// before format 2 has none.
    #[storage_mapper("paidIn")]
    fn paid_in(&self, id: u64) -> SingleValueMapper<BigUint>;

    #[storage_mapper("locks")]
    fn locks(&self, id: u64) -> SingleValueMapper<Encoded<Self::Api, Locks<Self::Api>>>;

    /// What has left the escrow's balance for this recipient. This is the replay protection.
    #[storage_mapper("harvested")]
    fn harvested(&self, id: u64, recipient: &ManagedAddress) -> SingleValueMapper<BigUint>;

    /// The part of `harvested` that bounced from the queue, or after the escrow had closed.
    #[storage_mapper("setAside")]
    fn set_aside(&self, id: u64, recipient: &ManagedAddress) -> SingleValueMapper<BigUint>;

    /// The recipient's cap plus one, so that an empty value means no cap and not a cap of zero.
    #[storage_mapper("cap")]
    fn cap_plus_one(&self, id: u64, recipient: &ManagedAddress) -> SingleValueMapper<BigUint>;

    #[storage_mapper("usage")]
    fn allowance_usage(&self, id: u64) -> SingleValueMapper<Encoded<Self::Api, Usage<Self::Api>>>;

    #[storage_mapper("queue")]
    fn queue(
        &self,
        id: u64,
        generation: u64,
    ) -> QueueMapper<Encoded<Self::Api, QueueEntry<Self::Api>>>;

    /// The highest total that waits in the queue for this recipient.
    #[storage_mapper("waiting")]
    fn queued_total(
        &self,
        id: u64,
        generation: u64,
        recipient: &ManagedAddress,
    ) -> SingleValueMapper<BigUint>;
}
