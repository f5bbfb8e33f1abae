//! How much an escrow pays at once, and so how much a stolen signer key can take.

use multiversx_sc::imports::*;

use crate::{
    errors::*,
    refusal::ensure,
    types::{MAX_SECONDS, RateLimit, Usage},
};

const MAX_ALLOWANCE_LENGTH: usize = 32;

impl<M: ManagedTypeApi> Default for Usage<M> {
    fn default() -> Self {
        Self {
            older: BigUint::zero(),
            older_lapses: 0,
            newer: BigUint::zero(),
            newer_lapses: 0,
        }
    }
}

impl<M: ManagedTypeApi> RateLimit<M> {
    pub(crate) fn check(&self) {
        // With a longer delay, a thief would get several allowances before it ends.
        ensure::<M>(0 < self.delay && self.delay <= self.window, BAD_RATE_LIMIT);
        ensure::<M>(self.window < MAX_SECONDS, TIME_IN_MILLISECONDS);
        // A payout's callback loads and saves the terms, on fixed gas.
        ensure::<M>(
            self.allowance.to_bytes_be_buffer().len() <= MAX_ALLOWANCE_LENGTH,
            ALLOWANCE_TOO_LARGE,
        );
    }

    /// The usage after paying `amount` now, unless that is beyond the allowance.
    pub(crate) fn spend(
        &self,
        mut usage: Usage<M>,
        amount: &BigUint<M>,
        now: u64,
    ) -> Option<Usage<M>> {
        if now >= usage.newer_lapses {
            usage = Usage::default();
        } else if now >= usage.older_lapses {
            usage.older = core::mem::take(&mut usage.newer);
            usage.older_lapses = usage.newer_lapses;
        }
        usage.newer += amount;
        usage.newer_lapses = now + self.window;
        (&usage.older + &usage.newer <= self.allowance).then_some(usage)
    }
}
