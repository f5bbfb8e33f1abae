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
    /// One bad voucher refuses them all. A recipient who can't take the tokens stops nobody else.
    #[endpoint(harvestMany)]
    #[label("escrow")]
    fn harvest_many(
        &self,
        vouchers: MultiValueEncoded<
            MultiValue5<ManagedAddress, u64, BigUint, u64, MultiValueEncodedCounted<ManagedBuffer>>,
        >,
    ) {
        // The vouchers differ in length, so counting them takes a pass of its own.
        self.require_batch_size(vouchers.clone().into_iter().count(), MAX_PAYOUTS);
        for voucher in vouchers {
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
        let (outcome, asked_verifier) = self.examine(escrow, voucher, to);
        // Nothing that was read before another contract ran is written back.
        let escrow = if asked_verifier {
            &mut self.load_escrow(id)
        } else {
            escrow
        };
        match outcome {
            Outcome::Pay(amount, usage) => {
                if let Some(usage) = usage {
                    self.allowance_usage(id).set(Encoded::of(&usage));
                }
                self.pay_harvest(id, escrow, recipient, amount, to)
            }
            Outcome::PaySetAside(amount) => self.pay_set_aside(id, escrow, recipient, amount, to),
            Outcome::Queue => {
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
        self.examine(escrow, voucher, to).0
    }

    /// As `assess`, and whether a verifier ran on the way.
    fn examine(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
        to: &ManagedAddress,
    ) -> (Outcome<Self::Api>, bool) {
        let Voucher {
            id,
            ref recipient,
            ref total,
            expiry,
            ..
        } = *voucher;
        self.require_not_paused();
        self.require_payee(to);
        // Only a closed escrow and a queue set anything aside.
        if !self.is_open(escrow) || escrow.terms.rate_limit.is_some() {
            // This amount passed the locks and the terms when it was first sent.
            let set_aside = self.set_aside(id, recipient).get();
            if set_aside > 0u32 {
                return (Outcome::PaySetAside(set_aside), false);
            }
            self.require_open(escrow);
        }

        let now = self.now();
        require!(*total > 0u32, ZERO_AMOUNT);
        require!(expiry == 0 || now < expiry, VOUCHER_EXPIRED);
        let domain = self.domain().get();
        let asked_verifier = self.locks(id).get().open(&Statement {
            voucher,
            domain: domain.bytes(),
            token: &escrow.token,
        });
        (self.apply_terms(escrow, voucher, now), asked_verifier)
    }

    fn apply_terms(
        &self,
        escrow: &Escrow<Self::Api>,
        voucher: &Voucher<Self::Api>,
        now: u64,
    ) -> Outcome<Self::Api> {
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
