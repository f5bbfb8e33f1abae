//! How much an escrow pays at once, and so how much a stolen signer key can take.

use multiversx_sc::{derive_imports::*, imports::*};

use crate::{
    errors::*,
    requirements::{MAX_SECONDS, ensure},
};

const MAX_ALLOWANCE_LENGTH: usize = 32;

#[type_abi]
#[derive(NestedEncode, NestedDecode)]
pub struct RateLimit<M: ManagedTypeApi> {
    /// The most that is paid without delay in any span of `window` seconds. With 0, all waits.
    pub allowance: BigUint<M>,
    pub window: u64,
    /// Seconds that a harvest beyond the allowance waits in the queue.
    pub delay: u64,
}

/// What was paid without delay, in two batches. A payment joins the newer, which becomes the older
/// once the older has lapsed, so it counts for at least one window and less than two. Windows fixed
/// to the clock would let a thief take two allowances, one on each side of a boundary.
#[derive(NestedEncode, TopDecode)]
pub struct Usage<M: ManagedTypeApi> {
    older: BigUint<M>,
    older_lapses: u64,
    newer: BigUint<M>,
    newer_lapses: u64,
}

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
