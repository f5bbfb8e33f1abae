//! The funder's side: opening, funding and refunding an escrow.

use multiversx_sc::imports::*;

use super::books;
use crate::{
    encoded::Encoded,
    errors::*,
    events, pause, payout, requirements, roles, storage,
    types::{Escrow, Locks, MAX_SECONDS, Scheme, Term, Terms, Usage},
};

#[multiversx_sc::module]
pub trait FundingModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + books::BooksModule
{
    /// Locks the one payment behind `threshold` of `locks` until `deadline`, in Unix seconds, and
    /// returns the escrow's id. For anyone. Without a `Manager` term, nobody can change the escrow.
    #[payable]
    #[endpoint(openEscrow)]
    #[label("escrow")]
    #[allow_multiple_var_args]
    fn open_escrow(
        &self,
        deadline: u64,
        threshold: u8,
        locks: MultiValueEncodedCounted<MultiValue2<Scheme, ManagedBuffer>>,
        terms: MultiValueEncoded<Term<Self::Api>>,
    ) -> u64 {
        let payment = self.call_value().single();
        self.require_token(&payment.token_identifier, payment.token_nonce);
        require!(deadline > self.now(), DEADLINE_PAST);
        require!(deadline < MAX_SECONDS, TIME_IN_MILLISECONDS);
        let escrow = &mut Escrow {
            funder: self.blockchain().get_caller(),
            token: payment.token_identifier.clone(),
            nonce: payment.token_nonce,
            balance: BigUint::zero(),
            deadline,
            cancelled: false,
            terms: Terms::checked(terms, deadline),
            queue_generation: 0,
        };

        let id = self.escrow_count().get() + 1;
        self.escrow_count().set(id);
        self.credit_escrow(id, escrow, payment.amount.as_big_uint());
        self.paid_in(id).set(&escrow.balance);
        if escrow.terms.rate_limit.is_some() {
            self.allowance_usage(id).set(Encoded::of(&Usage::default()));
        }
        self.escrow_opened_event(id, Encoded::of(escrow));
        self.store_locks(id, threshold, locks);
        id
    }

    /// Adds the one payment to an open escrow. For its funder or manager.
    #[payable]
    #[endpoint(fundEscrow)]
    #[label("escrow")]
    fn fund_escrow(&self, id: u64) {
        let escrow = &mut self.load_escrow(id);
        let caller = self.blockchain().get_caller();
        require!(
            caller == escrow.funder || escrow.terms.manager.as_ref() == Some(&caller),
            MISSING_ROLE
        );
        self.require_open(escrow);
        let amount = self.require_payment(&escrow.token, escrow.nonce);
        self.credit_escrow(id, escrow, &amount);
        let paid_in = self.paid_in(id);
        let before = paid_in.get();
        if before > 0u32 {
            paid_in.set(before + &amount);
        }
        self.escrow_funded_event(id, &caller, &amount);
    }

    /// Pays what is left to the funder, once the escrow has closed and its queue is empty. For anyone.
    #[endpoint]
    #[label("escrow")]
    fn refund(&self, id: u64) {
        let escrow = &mut self.load_escrow(id);
        let funder = escrow.funder.clone();
        self.refund_escrow(id, escrow, &funder);
    }

    /// As `refund`, to another address. For the funder, who may be frozen or not payable.
    #[endpoint(refundTo)]
    #[label("escrow")]
    fn refund_to(&self, destination: ManagedAddress, id: u64) {
        let escrow = &mut self.load_escrow(id);
        require!(
            self.blockchain().get_caller() == escrow.funder,
            MISSING_ROLE
        );
        self.require_payee(&destination);
        self.refund_escrow(id, escrow, &destination);
    }

    fn refund_escrow(&self, id: u64, escrow: &mut Escrow<Self::Api>, to: &ManagedAddress) {
        self.require_not_paused();
        require!(!self.is_open(escrow), DEADLINE_NOT_REACHED);
        require!(
            self.queue(id, escrow.queue_generation).is_empty(),
            QUEUE_NOT_EMPTY
        );
        require!(escrow.balance > 0u32, ESCROW_EMPTY);
        require!(self.pay_refund(id, escrow, to), UNDELIVERABLE);
    }

    /// May call a verifier, so it comes after every other write.
    fn store_locks(
        &self,
        id: u64,
        threshold: u8,
        locks: MultiValueEncodedCounted<MultiValue2<Scheme, ManagedBuffer>>,
    ) {
        let locks = Locks::checked(threshold, locks);
        self.locks(id).set(&locks);
        self.locks_set_event(id, locks);
    }
}
