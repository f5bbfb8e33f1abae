//! What an escrow's manager can do. All of it works during a pause.

use multiversx_sc::imports::*;

use super::{books, funding};
use crate::{
    errors::*,
    events, pause, payout, requirements, roles, storage, token,
    types::{Escrow, MAX_SECONDS, Scheme},
};

#[multiversx_sc::module]
pub trait ManagerModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + books::BooksModule
    + funding::FundingModule
{
    /// Replaces the locks and voids the queue. What each recipient has harvested still counts.
    #[endpoint(setLocks)]
    #[label("escrow")]
    fn set_locks(
        &self,
        id: u64,
        threshold: u8,
        locks: MultiValueEncodedCounted<MultiValue2<Scheme, ManagedBuffer>>,
    ) {
        let escrow = &mut self.load_escrow(id);
        self.require_manager(escrow);
        escrow.queue_generation += 1;
        self.save_escrow(id, escrow);
        self.store_locks(id, threshold, locks);
    }

    /// Limits what one recipient gets in total, after vesting; 0 revokes. A later cap replaces it.
    #[endpoint(setCap)]
    #[label("escrow")]
    fn set_cap(&self, id: u64, recipient: ManagedAddress, cap: BigUint) {
        self.require_manager(&self.load_escrow(id));
        self.require_not_zero(&recipient);
        self.cap_set_event(id, &recipient, &cap);
        self.cap_plus_one(id, &recipient).set(cap + 1u32);
    }

    /// Moves the deadline of an open escrow to a later time, in Unix seconds.
    #[endpoint(extendDeadline)]
    #[label("escrow")]
    fn extend_deadline(&self, id: u64, deadline: u64) {
        let escrow = &mut self.load_escrow(id);
        self.require_manager(escrow);
        self.require_open(escrow);
        require!(deadline > escrow.deadline, DEADLINE_NOT_LATER);
        require!(deadline < MAX_SECONDS, TIME_IN_MILLISECONDS);
        escrow.deadline = deadline;
        self.save_escrow(id, escrow);
        self.deadline_extended_event(id, deadline);
    }

    /// Hands the role to another address.
    #[endpoint(setManager)]
    #[label("escrow")]
    fn set_manager(&self, id: u64, manager: ManagedAddress) {
        let escrow = &mut self.load_escrow(id);
        self.require_manager(escrow);
        self.require_not_zero(&manager);
        self.manager_set_event(id, &manager);
        escrow.terms.manager = Some(manager);
        self.save_escrow(id, escrow);
    }

    /// Closes the escrow for good, voids its queue and refunds the funder. The tokens wait for `refund`
    /// during a pause, if the funder can't take them, or if their issuer holds them back. The VM
    /// refuses the whole call if it is an async call and the refund must go to another shard.
    #[endpoint(cancelEscrow)]
    #[label("escrow")]
    fn cancel_escrow(&self, id: u64) {
        let escrow = &mut self.load_escrow(id);
        self.require_manager(escrow);
        escrow.cancelled = true;
        escrow.queue_generation += 1;
        self.save_escrow(id, escrow);
        self.escrow_cancelled_event(id);
        let funder = escrow.funder.clone();
        let has_a_route = self.can_promise() || !self.is_remote(&funder);
        if escrow.balance > 0u32
            && has_a_route
            && !self.is_paused().get()
            && token::may_leave(&escrow.token, escrow.nonce, &escrow.balance, &funder)
        {
            self.pay_refund(id, escrow, &funder);
        }
    }

    fn require_manager(&self, escrow: &Escrow<Self::Api>) {
        require!(
            escrow.terms.manager == Some(self.blockchain().get_caller()),
            MISSING_ROLE
        );
        require!(!escrow.cancelled, CANCELLED);
    }
}
