//! Harvesting with a voucher.

use multiversx_sc::imports::*;

use super::{Escrow, MAX_PAYOUTS, books, queue};
use crate::{
    encoded::Encoded,
    errors::*,
    events, pause, payout,
    refusal::refuse,
    requirements, roles, storage,
    term::rate_limit::Usage,
    voucher::{Statement, Voucher},
};

/// What a valid voucher leads to.
pub enum Outcome<M: ManagedTypeApi> {
    /// Pay from the balance, and under a rate limit store this usage.
    Pay(BigUint<M>, Option<Usage<M>>),
    /// Pay what bounced from the queue, or after the escrow had closed.
    PaySetAside(BigUint<M>),
    Queue,
}

#[multiversx_sc::module]
pub trait HarvestModule:
    storage::StorageModule
    + events::EventsModule
    + requirements::RequirementsModule
    + roles::RolesModule
    + pause::PauseModule
    + payout::PayoutModule
    + books::BooksModule
    + queue::QueueModule
{
    /// Pays the caller `total` less what it already had from the escrow, as far as the terms allow.
    /// `expiry` is in Unix seconds, or 0. `proofs` has an entry for each lock, empty to leave it shut.
    #[endpoint]
    #[label("escrow")]
    fn harvest(
        &self,
        id: u64,
        total: BigUint,
        expiry: u64,
        proofs: MultiValueEncoded<ManagedBuffer>,
    ) {
        self.harvest_to(self.blockchain().get_caller(), id, total, expiry, proofs);
    }

    /// As `harvest`, for a recipient who need not be the caller. Pays the recipient.
    #[endpoint(harvestFor)]
    #[label("escrow")]
    fn harvest_for(
        &self,
        recipient: ManagedAddress,
        id: u64,
        total: BigUint,
        expiry: u64,
        proofs: MultiValueEncoded<ManagedBuffer>,
    ) {
        let voucher = Voucher::new(recipient, id, total, expiry, proofs.into_vec_of_buffers());
        require!(self.redeem(&voucher, &voucher.recipient), UNDELIVERABLE);
    }

    /// As `harvest`, with the caller's tokens going to another address.
    #[endpoint(harvestTo)]
    #[label("escrow")]
    fn harvest_to(
        &self,
        destination: ManagedAddress,
        id: u64,
        total: BigUint,
        expiry: u64,
        proofs: MultiValueEncoded<ManagedBuffer>,
    ) {
        let recipient = self.blockchain().get_caller();
        let voucher = Voucher::new(recipient, id, total, expiry, proofs.into_vec_of_buffers());
        require!(self.redeem(&voucher, &destination), UNDELIVERABLE);
    }

    /// As `harvestFor`, for up to 32 vouchers: each a recipient, id, total, expiry and counted proofs.
    /// One bad voucher refuses them all. A recipient who is frozen or not payable stops nobody else.
    #[endpoint(harvestMany)]
    #[label("escrow")]
    fn harvest_many(
        &self,
        vouchers: MultiValueEncoded<
            MultiValue5<ManagedAddress, u64, BigUint, u64, MultiValueEncodedCounted<ManagedBuffer>>,
        >,
    ) {
        require!(!vouchers.is_empty(), EMPTY_BATCH);
        // The vouchers differ in length, so they are counted as they come.
        for (count, voucher) in (1..).zip(vouchers) {
            require!(count <= MAX_PAYOUTS, BATCH_TOO_LARGE);
            let (recipient, id, total, expiry, proofs) = voucher.into_tuple();
            let voucher = Voucher::new(recipient, id, total, expiry, proofs.into_vec_of_buffers());
            self.redeem(&voucher, &voucher.recipient);
        }
    }

    /// False if the payee is seen not to take the tokens.
    fn redeem(&self, voucher: &Voucher<Self::Api>, to: &ManagedAddress) -> bool {
        let Voucher {
            id, ref recipient, ..
        } = *voucher;
        let escrow = &mut self.load_escrow(id);
        if let Some(amount) = self.admit(escrow, recipient, id, to) {
            return self.pay_set_aside(id, escrow, recipient, amount, to);
        }
        // Nothing that was read before a verifier ran is used or written back after it.
        let escrow = if self.open_locks(escrow, voucher) {
            &mut self.load_escrow(id)
        } else {
            escrow
        };
        match self.apply_terms(escrow, voucher) {
            Outcome::Pay(amount, usage) => {
                if let Some(usage) = usage {
                    self.allowance_usage(id).set(Encoded::of(&usage));
                }
                self.pay_harvest(id, escrow, recipient, amount, to)
            }
            _ => {
                self.enqueue(escrow, voucher, to);
                true
            }
        }
    }

    /// Every check of a harvest. Writes nothing.
    fn assess(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
        to: &ManagedAddress,
    ) -> Outcome<Self::Api> {
        if let Some(amount) = self.admit(escrow, &voucher.recipient, voucher.id, to) {
            return Outcome::PaySetAside(amount);
        }
        self.open_locks(escrow, voucher);
        self.apply_terms(escrow, voucher)
    }

    /// What is set aside for the recipient, which passed the locks and the terms when it was first
    /// sent. With nothing set aside, the escrow must be open.
    fn admit(
        &self,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        id: u64,
        to: &ManagedAddress,
    ) -> Option<BigUint> {
        self.require_not_paused();
        self.require_payee(to);
        // Only a closed escrow and a queue set anything aside.
        if !self.is_open(escrow) || escrow.terms.rate_limit.is_some() {
            let set_aside = self.set_aside(id, recipient).get();
            if set_aside > 0u32 {
                return Some(set_aside);
            }
            self.require_open(escrow);
        }
        None
    }

    /// True if a verifier ran.
    fn open_locks(&self, escrow: &Escrow<Self::Api>, voucher: &Voucher<Self::Api>) -> bool {
        require!(voucher.total > 0u32, ZERO_AMOUNT);
        require!(
            voucher.expiry == 0 || self.now() < voucher.expiry,
            VOUCHER_EXPIRED
        );
        let domain = self.domain().get();
        self.locks(voucher.id).get().open(&Statement {
            voucher,
            domain: domain.bytes(),
            token: &escrow.token,
        })
    }

    /// Pays or queues.
    fn apply_terms(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
    ) -> Outcome<Self::Api> {
        let now = self.now();
        let Voucher {
            id,
            ref recipient,
            ref total,
            ..
        } = *voucher;
        require!(now >= escrow.terms.starts_at.unwrap_or(0), NOT_STARTED);
        let amount = self
            .amount_due(id, escrow, recipient, total)
            .unwrap_or_else(|cause| refuse::<Self::Api>(cause));
        let Some(limit) = &escrow.terms.rate_limit else {
            return Outcome::Pay(amount, None);
        };
        if let Some(usage) = limit.spend(self.allowance_usage(id).get().decode(), &amount, now) {
            return Outcome::Pay(amount, Some(usage));
        }
        require!(
            *total
                > self
                    .queued_total(id, escrow.queue_generation, recipient)
                    .get(),
            ALREADY_QUEUED
        );
        Outcome::Queue
    }
}
