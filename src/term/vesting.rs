//! How much of a voucher's total has unlocked.

use multiversx_sc::imports::*;

use crate::{errors::*, refusal::ensure, types::Vesting};

const MAX_DECIMALS: usize = 18;

impl<M: ManagedTypeApi> Vesting<M> {
    pub(crate) fn check(&self, deadline: u64) {
        ensure::<M>(self.upfront.scale() <= MAX_DECIMALS, TOO_MANY_DECIMALS);
        ensure::<M>(
            *self.upfront.as_raw_units() <= self.whole(),
            UPFRONT_ABOVE_ONE,
        );
        ensure::<M>(
            self.start <= self.cliff && self.cliff <= self.end && self.end < deadline,
            VESTING_OUT_OF_ORDER,
        );
        ensure::<M>(
            0 < self.step && self.step <= self.end - self.start,
            BAD_VESTING_STEP,
        );
    }

    /// Rounds down on the way, and is exactly `total` from the end on.
    pub(crate) fn vested(&self, total: &BigUint<M>, now: u64) -> BigUint<M> {
        if now < self.start {
            return BigUint::zero();
        }
        if now >= self.end {
            return total.clone();
        }
        let upfront = total * self.upfront.as_raw_units() / self.whole();
        if now < self.cliff {
            return upfront;
        }
        let elapsed = now - self.start;
        let accrued = BigUint::from(elapsed - elapsed % self.step);
        (total - &upfront) * accrued / BigUint::from(self.end - self.start) + upfront
    }

    /// A share of 1, in the raw units of `upfront`.
    fn whole(&self) -> BigUint<M> {
        BigUint::from(10u32).pow(self.upfront.scale() as u32)
    }
}
