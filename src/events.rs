//! Every event. Together they rebuild every balance: see `docs/events.md`.

use crate::{
    encoded::Encoded,
    types::{ClaimType, Escrow, Locks},
};

#[multiversx_sc::module]
pub trait EventsModule {
    #[event("harvestPaused")]
    fn harvest_paused_event(&self, #[indexed] operator: &ManagedAddress);

    #[event("harvestUnpaused")]
    fn harvest_unpaused_event(&self);

    #[event("privilegedAddressAdded")]
    fn privileged_address_added_event(&self, #[indexed] address: &ManagedAddress);

    #[event("privilegedAddressRemoved")]
    fn privileged_address_removed_event(&self, #[indexed] address: &ManagedAddress);

    #[event("depositorAddressAdded")]
    fn depositor_address_added_event(&self, #[indexed] address: &ManagedAddress);

    #[event("depositorAddressRemoved")]
    fn depositor_address_removed_event(&self, #[indexed] address: &ManagedAddress);

    /// The operator is the contract itself when a payout bounced and the claim is back.
    #[event("claimAdded")]
    fn claim_added_event(
        &self,
        #[indexed] operator: &ManagedAddress,
        #[indexed] address: &ManagedAddress,
        #[indexed] claim_type: ClaimType,
        #[indexed] amount: &BigUint,
    );

    #[event("claimRemoved")]
    fn claim_removed_event(
        &self,
        #[indexed] address: &ManagedAddress,
        #[indexed] claim_type: ClaimType,
        #[indexed] amount: &BigUint,
    );

    #[event("claimCollected")]
    fn claim_collected_event(
        &self,
        #[indexed] address: &ManagedAddress,
        #[indexed] claim_type: ClaimType,
        #[indexed] amount: &BigUint,
    );

    #[event("batchAccepted")]
    fn batch_accepted_event(&self, #[indexed] key: &ManagedBuffer);

    #[event("surplusSwept")]
    fn surplus_swept_event(
        &self,
        #[indexed] token: &TokenId,
        #[indexed] nonce: u64,
        #[indexed] to: &ManagedAddress,
        #[indexed] amount: &BigUint,
    );

    #[event("escrowOpened")]
    fn escrow_opened_event(
        &self,
        #[indexed] id: u64,
        #[indexed] escrow: Encoded<Self::Api, Escrow<Self::Api>>,
    );

    #[event("locksSet")]
    fn locks_set_event(
        &self,
        #[indexed] id: u64,
        #[indexed] locks: Encoded<Self::Api, Locks<Self::Api>>,
    );

    #[event("escrowFunded")]
    fn escrow_funded_event(
        &self,
        #[indexed] id: u64,
        #[indexed] from: &ManagedAddress,
        #[indexed] amount: &BigUint,
    );

    #[event("escrowHarvested")]
    fn escrow_harvested_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] amount: &BigUint,
        #[indexed] destination: &ManagedAddress,
    );

    #[event("harvestBounced")]
    fn harvest_bounced_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] amount: &BigUint,
    );

    #[event("harvestSetAside")]
    fn harvest_set_aside_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] amount: &BigUint,
    );

    #[event("setAsideHarvested")]
    fn set_aside_harvested_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] amount: &BigUint,
        #[indexed] destination: &ManagedAddress,
    );

    #[event("harvestQueued")]
    fn harvest_queued_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] total: &BigUint,
        #[indexed] destination: &ManagedAddress,
    );

    /// The entry has left the queue. `escrowHarvested` follows if it paid anything.
    #[event("harvestReleased")]
    fn harvest_released_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] total: &BigUint,
    );

    #[event("escrowRefunded")]
    fn escrow_refunded_event(
        &self,
        #[indexed] id: u64,
        #[indexed] funder: &ManagedAddress,
        #[indexed] amount: &BigUint,
        #[indexed] destination: &ManagedAddress,
    );

    #[event("refundBounced")]
    fn refund_bounced_event(
        &self,
        #[indexed] id: u64,
        #[indexed] funder: &ManagedAddress,
        #[indexed] amount: &BigUint,
    );

    #[event("capSet")]
    fn cap_set_event(
        &self,
        #[indexed] id: u64,
        #[indexed] recipient: &ManagedAddress,
        #[indexed] cap: &BigUint,
    );

    #[event("deadlineExtended")]
    fn deadline_extended_event(&self, #[indexed] id: u64, #[indexed] deadline: u64);

    #[event("managerSet")]
    fn manager_set_event(&self, #[indexed] id: u64, #[indexed] manager: &ManagedAddress);

    #[event("escrowCancelled")]
    fn escrow_cancelled_event(&self, #[indexed] id: u64);
}
