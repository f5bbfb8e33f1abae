//! Harvesting with a voucher.

use multiversx_sc::imports::*;

use super::{MAX_PAYOUTS, books, due, queue};
use crate::{
    encoded::Encoded,
    errors::*,
    events, pause, payout,
    refusal::refuse,
    requirements, roles, storage,
    types::{Escrow, Usage},
    voucher::{Statement, Voucher},
};

/// What a harvest draws on.
pub enum Admission<M: ManagedTypeApi> {
    /// This amount, which passed the locks and the terms when it was first sent, and then bounced.
    SetAside(BigUint<M>),
    /// The balance of an open escrow, if the voucher is good.
    ByVoucher,
}

/// What the terms make of a voucher that has opened the locks.
pub enum Outcome<M: ManagedTypeApi> {
    Pay {
        amount: BigUint<M>,
        /// Under a rate limit, the allowance's usage with this amount.
        usage: Option<Usage<M>>,
    },
    /// It is beyond the allowance, and waits until `due`, in Unix seconds.
    Queue { due: u64 },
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
    + due::DueModule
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
            // A payee who can't take the tokens is passed over, and the events say so.
            self.redeem(&voucher, &voucher.recipient);
        }
    }

    /// False if the payee is seen not to take the tokens.
    fn redeem(&self, voucher: &Voucher<Self::Api>, to: &ManagedAddress) -> bool {
        let Voucher {
            id, ref recipient, ..
        } = *voucher;
        let escrow = &mut self.load_escrow(id);
        if let Admission::SetAside(amount) = self.admit(id, escrow, recipient, to) {
            return self.pay_set_aside(id, escrow, recipient, amount, to);
        }
        let has_asked_verifier = self.open_locks(escrow, voucher);
        // Nothing that was read before a verifier ran is used or written back after it.
        let escrow = if has_asked_verifier {
            &mut self.load_escrow(id)
        } else {
            escrow
        };
        match self.apply_terms(escrow, voucher) {
            Outcome::Pay { amount, usage } => {
                if let Some(usage) = usage {
                    self.allowance_usage(id).set(Encoded::of(&usage));
                }
                self.pay_harvest(id, escrow, recipient, amount, to)
            }
            Outcome::Queue { due } => {
                self.enqueue(escrow, voucher, to, due);
                true
            }
        }
    }

    /// The checks that come before the voucher's own.
    fn admit(
        &self,
        id: u64,
        escrow: &Escrow<Self::Api>,
        recipient: &ManagedAddress,
        to: &ManagedAddress,
    ) -> Admission<Self::Api> {
        self.require_not_paused();
        self.require_payee(to);
        // Only a closed escrow and a queue set anything aside.
        if !self.is_open(escrow) || escrow.terms.rate_limit.is_some() {
            let set_aside = self.set_aside(id, recipient).get();
            if set_aside > 0u32 {
                return Admission::SetAside(set_aside);
            }
            self.require_open(escrow);
        }
        Admission::ByVoucher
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

    /// Writes nothing.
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
        require!(amount <= escrow.balance, ESCROW_SHORT);
        let Some(limit) = &escrow.terms.rate_limit else {
            return Outcome::Pay {
                amount,
                usage: None,
            };
        };
        let usage = limit.spend(self.allowance_usage(id).get().decode(), &amount, now);
        if usage.is_some() {
            return Outcome::Pay { amount, usage };
        }
        let queued_total = self.queued_total(id, escrow.queue_generation, recipient);
        require!(*total > queued_total.get(), ALREADY_QUEUED);
        Outcome::Queue {
            due: now + limit.delay,
        }
    }
}
